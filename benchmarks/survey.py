"""How well a survey's model places and predicts circuits, and how long a survey takes.

python benchmarks/survey.py [placing | coverage | speed]
"""

import itertools
import warnings
from dataclasses import replace

import numpy as np
from _tables import chosen, print_head, print_row, timed
from qiskit.circuit.library import quantum_volume

from qiskit_kerdock import IonTrapSimulator, survey, transpile_ms

IONS, RUNS = 10, 12


def uneven_trap(rng):
    """Errors vary by 25%. Two ions and two pairs are about five times worse than the others."""
    ions, pairs = range(IONS), list(itertools.combinations(range(IONS), 2))
    slow, blind, *ends = rng.permutation(IONS).tolist()
    bad_pairs = [tuple(sorted(ends[:2])), tuple(sorted(ends[2:4]))]

    def varied(keys, usual, bad):
        return {key: usual * np.exp(0.25 * rng.normal()) * (5 if key in bad else 1) for key in keys}

    backend = IonTrapSimulator.forte(
        IONS,
        angle_share=0.7,
        ion_errors=varied(ions, 2e-4, []) | {slow: 2e-3},
        pair_errors=varied(pairs, 4e-3, bad_pairs),
        ion_readout_errors={k: (v / 2, 1.5 * v) for k, v in varied(ions, 5e-3, [blind]).items()},
    )
    return backend, [(slow,), (blind,), *bad_pairs]


def unshrunk(result):
    rows = result.table[result.table.name == "EPG_2q"].itertuples()
    pairs = {tuple(ion.index for ion in row.components): row.value.n for row in rows}
    return replace(result.error_model, pair_errors={p: e for p, e in pairs.items() if e >= 0})


def placing():
    ratios = "true error over the least possible", "predicted over true error"
    print_head("budget", "model", "runs that use a faulty ion or pair", *ratios)
    for budget in (2e5, 1e6, None):
        found = {"survey": [], "raw": []}
        for seed in range(RUNS):
            backend, faults = uneven_trap(np.random.default_rng(seed))
            result = survey(backend, seed=seed, budget=budget, progress=False)
            circuit = quantum_volume(4, seed=seed)
            circuit.measure_all()

            def placed(model, circuit=circuit, backend=backend):
                return transpile_ms(circuit, backend, error_model=model, initial_layout="best")

            truth = backend.error_model
            best = 1 - truth.success_probability(placed(truth))
            for name, model in (("survey", result.error_model), ("raw", unshrunk(result))):
                native = placed(model)
                used = {tuple(sorted(native.find_bit(q).index for q in g.qubits)) for g in native}
                true, predicted = (1 - each.success_probability(native) for each in (truth, model))
                found[name].append((bool(used & set(faults)), true / best, predicted / true))
        for name, rows in found.items():
            faulty, loss, ratio = np.transpose(rows)
            print_row(
                f"{budget:,.0f}" if budget else "default",
                name,
                f"{faulty.sum():.0f} of {RUNS}",
                f"{loss.mean():.2f}",
                f"{ratio.mean():.2f} ({ratio.min():.2f} to {ratio.max():.2f})",
            )


def coverage():
    found = {}
    for seed in range(40):
        backend, _ = uneven_trap(np.random.default_rng(seed))
        model = backend.error_model
        for row in survey(backend, seed=seed, progress=False).table.itertuples():
            ions = [ion.index for ion in row.components]
            truth = {
                "readout_error_0": model.misreads(ions[0])[0],
                "readout_error_1": model.misreads(ions[0])[1],
                "EPG_1q": model.gate_error(ions[:1]),
                "EPG_2q": model.gate_error(ions[:2]),
                "angle_share": model.angle_share,
            }.get(row.name)
            if truth:
                low, high = row.interval_95
                cells = row.quality == "good", low <= truth <= high, row.value / truth
                found.setdefault(row.name, []).append((*cells[:2], cells[2].n - 1, cells[2].s))
    print_head("result", "flagged", "coverage", "bias", "σ")
    for name, rows in found.items():
        rows = np.array(rows)
        _, covers, bias, error = rows[rows[:, 0] > 0].mean(axis=0)
        cells = f"{1 - rows[:, 0].mean():.1%}", f"{covers:.1%}", f"{bias:+.1%}", f"{error:.0%}"
        print_row(f"`{name}`", *cells)


def speed():
    survey(IonTrapSimulator.forte(2), progress=False)
    print()
    for together in (False, True):
        result, running = timed(survey, IonTrapSimulator.forte(), seed=1, simultaneous=together)
        print(f"simultaneous={together}: {running + timed(result.figure)[1]:.0f} s")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in chosen(placing, coverage, speed):
        part()
