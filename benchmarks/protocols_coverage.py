"""How often the pair map, angle RB, cycle benchmark and unitarity RB cover a planted error.

python benchmarks/protocols_coverage.py [RUNS [WORD ...]]
"""

import functools
import itertools
import math

import numpy as np
from _coverage import Case, command_line, measure, ms_layer, over_rotation, simulated
from _tables import print_head, print_row

from qiskit_kerdock import AngleRB, CycleBenchmark, IonTrapSimulator, PairMapRB, UnitarityRB

PLANTED, SHOTS = 0.02, 300
KINDS = ("depolarizing", "dephasing", "coherent")
PAIRS = list(itertools.combinations(range(5), 2))


def noise(kind, error=PLANTED, angle=math.pi / 2):
    """The simulator's argument that gives a gate of this angle this average infidelity."""
    return {
        "depolarizing": {"two_qubit_error": error},
        "dephasing": {"dephasing": 1 - math.sqrt(1 - 1.25 * error)},
        "coherent": {"over_rotation": over_rotation(error, angle)},
    }[kind]


def runs_of(kind, *arguments, n, errors, **options):
    """Several results of one run share it."""
    backend = IonTrapSimulator(n, readout_error=(0.005, 0.015), **errors)
    run = simulated(lambda seed: kind(*arguments, backend, seed=seed, **options), SHOTS)
    return functools.cache(run)


def pair_map_cases():
    for kind in KINDS:
        size = {"simultaneous": True, "num_samples": 8 if kind == "coherent" else 4}
        run = runs_of(PairMapRB, range(5), [1, 6, 20], n=5, errors=noise(kind), **size)
        yield f"pair map, {kind}", run, {"EPG_2q": PLANTED, "EPG_2q_median": PLANTED}
    uneven = PLANTED * np.geomspace(0.6, 1.6, len(PAIRS))
    errors = {"pair_errors": dict(zip(PAIRS, uneven, strict=True))}
    run = runs_of(PairMapRB, range(5), [1, 6, 20], n=5, errors=errors)
    planted = {"EPG_2q_median": np.median(uneven), "EPG_2q_spread": uneven.std(ddof=1)}
    yield "pair map, uneven pairs", run, planted


def angle_cases():
    # An over-rotation that mattered at a small angle would wreck the inverse.
    settings = [(math.pi / 2, kind) for kind in KINDS]
    for angle, kind in [*settings, (0.8, "coherent"), (0.02, "depolarizing"), (0.02, "dephasing")]:
        run = runs_of(AngleRB, angle, [0, 1], [1, 20, 60], n=2, errors=noise(kind, 0.01, angle))
        yield f"angle {angle:.3g}, {kind}", run, {"EPG_2q": 0.01}


def cycle_cases():
    settings = [(2, PLANTED, [0, 10], kind) for kind in KINDS[1:]]
    settings += [(8, 0.01, [0, 10], kind) for kind in KINDS]
    settings += [(36, 0.004, [0, 8], "depolarizing")]
    for n, error, lengths, kind in settings:
        size = {"num_samples": 4 if n == 2 or kind == "coherent" else 2, "num_paulis": 10}
        run = runs_of(
            CycleBenchmark, ms_layer(n), range(n), lengths, n=n, errors=noise(kind, error), **size
        )
        truth = 1 - (1 - 1.25 * error) ** (n // 2)
        yield f"cycle, {n} qubits, {kind}", run, {"process_infidelity": truth}


def unitarity_cases():
    half = noise("depolarizing", PLANTED / 2) | noise("coherent", PLANTED / 2)
    mixtures = {kind: (noise(kind), float(kind == "coherent")) for kind in KINDS}
    for kind, (errors, share) in (mixtures | {"half coherent": (half, 0.5)}).items():
        run = runs_of(UnitarityRB, [0, 1], [1, 5, 14], n=2, errors=errors)
        planted = {"EPG_2q": PLANTED, "EPG_2q_incoherent": PLANTED * (1 - share)}
        yield f"unitarity, {kind}", run, planted | {"coherent_share": share}


def main():
    (runs, is_wanted), alarms = command_line(200), {}
    print_head("case", "result", "true value", "mean found", "σ", "coverage", "flagged")
    groups = (pair_map_cases(), angle_cases(), cycle_cases(), unitarity_cases())
    for name, run, planted in itertools.chain(*groups):
        if not is_wanted(name):
            continue
        for row, (result, truth) in enumerate(planted.items()):
            found = measure(Case(run, truth, result), runs)
            is_good = found[:, 3] > 0
            value, error, covered = found[is_good, :3].mean(axis=0)
            cells = f"{truth:.3g}", f"{value:.3g}", f"{error:.1g}", f"{covered:.1%}"
            print_row("" if row else name, f"`{result}`", *cells, f"{1 - is_good.mean():.1%}")
        if name.startswith("pair map"):
            tables = (run(seed).analysis_results(dataframe=True) for seed in range(runs))
            alarms[name] = [[*map(bool, t.iloc[0][["outliers", "bad_ions"]])] for t in tables]
    print_head("case", "runs with a false outlier", "runs with a false bad ion")
    for name, raised in alarms.items():
        print_row(name, *(f"{share:.1%}" for share in np.mean(raised, axis=0)))


if __name__ == "__main__":
    main()
