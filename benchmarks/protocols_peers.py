"""The whole-trap protocols beside their nearest peers, each once and on the same noise.

python benchmarks/protocols_peers.py [pairs|angle|cycle|unitarity ...]

The peers have no MS gate, so their noise follows a CX, which is one up to one-qubit gates.
"""

import importlib.util
import itertools
import math
import warnings

import numpy as np
from _coverage import ms_layer
from _tables import chosen, print_head, print_row, timed
from qiskit.circuit.library import RZXGate
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, coherent_unitary_error, depolarizing_error
from qiskit_experiments.library import LayerFidelity, PurityRB, StandardRB
from uncertainties import ufloat

from qiskit_kerdock import AngleRB, CycleBenchmark, IonTrapSimulator, PairMapRB, UnitarityRB

ERROR, SHOTS, LENGTHS = 0.01, 500, [1, 10, 25, 50]
BASIS = ["cx", "sx", "x", "rz"]


def peer_backend(over_rotation=0.0):
    error, model = depolarizing_error(ERROR / 0.75, 2), NoiseModel(BASIS)
    if over_rotation:
        extra = RZXGate(over_rotation * math.pi / 2).to_matrix()
        error = error.compose(coherent_unitary_error(extra))
    model.add_all_qubit_quantum_error(error, "cx")
    return AerSimulator(noise_model=model, seed_simulator=1)


def own_backend(n, over_rotation=0.0):
    return IonTrapSimulator(n, "rxx", 0, ERROR, over_rotation=over_rotation, seed_simulator=1)


def values(experiment, name, **options):
    experiment.analysis.set_options(plot=False)
    table = (
        experiment.run(shots=SHOTS, **options).block_for_results().analysis_results(dataframe=True)
    )
    return list(table[table.name == name].value)


def peer_values(experiment, name):
    experiment.set_transpile_options(basis_gates=BASIS)
    return values(experiment, name, backend_run=True)


def pairs():
    def ours():
        return np.mean(values(PairMapRB(range(4), LENGTHS, own_backend(4), seed=1), "EPG_2q"))

    def theirs():
        runs = (
            StandardRB(pair, LENGTHS, peer_backend(), 4, seed, full_sampling=True)
            for seed, pair in enumerate(itertools.combinations(range(4), 2))
        )
        return np.mean([peer_values(run, "EPG_cx")[0] for run in runs])

    return "mean error of 6 pairs", ERROR, ours, "qiskit-experiments `StandardRB`", theirs


def angle():
    def ours():
        experiment = AngleRB(math.pi / 2, [0, 1], LENGTHS, own_backend(2), seed=1)
        return values(experiment, "EPG_2q")[0]

    def theirs():
        import pygsti
        from pygsti.processors import CliffordCompilationRules, QubitProcessorSpec

        qubits, singles = ["Q0", "Q1"], [f"Gc{k}" for k in range(24)]
        spec = QubitProcessorSpec(2, [*singles, "Gcnot"], qubit_labels=qubits, geometry="line")
        rules = {
            kind: CliffordCompilationRules.create_standard(spec, kind, what, verbosity=0)
            for kind, what in (
                ("absolute", ("paulis", "1Qcliffords")),
                ("paulieq", ("1Qcliffords", "allcnots")),
            )
        }
        # A CNOT in every other layer, on average.
        design = pygsti.protocols.DirectRBDesign(
            spec,
            rules,
            [2 * length for length in LENGTHS],
            10,
            qubits,
            "edgegrab",
            [0.5],
            seed=1,
            verbosity=0,
        )
        strengths = {"Gcnot": 1.25 * ERROR}  # a process infidelity
        model = pygsti.models.create_crosstalk_free_model(spec, depolarization_strengths=strengths)
        counts = pygsti.data.simulate_data(model, design.all_circuits_needing_data, SHOTS, seed=1)
        protocol = pygsti.protocols.RB(defaultfit="A-fixed", bootstrap_samples=50)
        fit = protocol.run(pygsti.protocols.ProtocolData(design, counts)).fits["A-fixed"]
        return 2 * 0.8 * ufloat(fit.estimates["r"], fit.stds["r"])  # r is a process infidelity

    peer = theirs if importlib.util.find_spec("pygsti") else None
    return "error of the gate at π/2", ERROR, ours, "pyGSTi's direct RB", peer


def cycle():
    layer, lengths = ms_layer(4), [2, 10, 24, 50]

    def ours():
        experiment = CycleBenchmark(layer, range(4), lengths, own_backend(4), 2, 1, num_paulis=10)
        return values(experiment, "process_infidelity")[0]

    def theirs():
        gates = {"two_qubit_gate": "cx", "one_qubit_basis_gates": BASIS[1:]}
        experiment = LayerFidelity(
            range(4), [[(0, 1), (2, 3)]], lengths, peer_backend(), 20, 1, **gates
        )
        table = experiment.run(shots=SHOTS, backend_run=True).block_for_results()
        return 1 - table.analysis_results("LF", dataframe=True).iloc[0].value

    planted = 1 - (1 - 1.25 * ERROR) ** 2
    return "infidelity of two gates", planted, ours, "qiskit-experiments `LayerFidelity`", theirs


def unitarity():
    def ours():
        experiment = UnitarityRB([0, 1], LENGTHS, own_backend(2, 0.15), seed=1)
        return values(experiment, "EPC_incoherent")[0]

    def theirs():
        experiment = PurityRB([0, 1], LENGTHS, peer_backend(0.15), 10, 1, full_sampling=True)
        return peer_values(experiment, "EPC_pur")[0]

    planted = 0.75 * (1 - (1 - ERROR / 0.75) ** 1.5)
    return "incoherent error per Clifford", planted, ours, "qiskit-experiments `PurityRB`", theirs


def cells(function):
    value, seconds = timed(function)
    return f"{value:.2uS}", f"{seconds:.1f} s"


def main():
    warnings.simplefilter("ignore")
    print_head(
        "quantity", "true value", "our result", "our time", "other tool", "its result", "its time"
    )
    for comparison in chosen(pairs, angle, cycle, unitarity):
        quantity, planted, ours, name, theirs = comparison()
        ours()  # the first use loads the kernels
        peer = cells(theirs) if theirs else ("not installed", "")
        print_row(quantity, f"{planted:.3g}", *cells(ours), name, *peer)


if __name__ == "__main__":
    main()
