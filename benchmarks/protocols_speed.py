"""The CPU time of a map of every pair, and of the simulator beside Aer on the same noise.

python benchmarks/protocols_speed.py [IONS]
"""

import sys

from _tables import print_head, print_row, timed

from qiskit_kerdock import IonTrapSimulator, KerdockRB, MirrorRB, PairMapRB


def run_map(experiment):
    data = experiment.run().block_for_results()
    assert data.figure(0) is not None


def simulate(backend, circuits, **options):
    assert backend.run(circuits, **options).result().success


def main():
    ions = int(sys.argv[1]) if sys.argv[1:] else 36
    backend = IonTrapSimulator.forte(seed_simulator=1)
    run_map(PairMapRB(range(4), [1, 100], backend, seed=1))  # loads the kernels
    print_head("map", "circuits", "two-qubit gates", "time")
    for name, simultaneous in (("one pair at a time", False), ("disjoint pairs at once", True)):
        experiment = PairMapRB(range(ions), [1, 30, 100], backend, None, simultaneous, 4, seed=1)
        spent, cost = timed(run_map, experiment)[1], experiment.cost()
        cells = f"{cost.circuits:,}", f"{cost.two_qubit_gates:,}", f"{spent:.1f} s"
        print_row(f"{len(experiment.pairs)} pairs, {name}", *cells)

    print_head("circuits", "`IonTrapSimulator`", "Aer")
    batches = {
        "RB on 2 qubits": (KerdockRB(range(2), [1, 30, 100], backend, 10, 1), "density_matrix"),
        "RB on 5 qubits": (KerdockRB(range(5), [1, 5, 15], backend, 10, 1), "density_matrix"),
        "mirror RB on 36 qubits": (MirrorRB(range(36), [1, 4], backend, 1, 1), "stabilizer"),
    }
    for name, (experiment, method) in batches.items():
        circuits, model = experiment.transpiled_circuits(), backend.options.noise_model
        simulate(backend, circuits[0])
        _, here = timed(simulate, backend, circuits)
        # The simulator leaves any noise model but its own to Aer.
        other = IonTrapSimulator.forte(noise_model=model, method=method)
        _, aer = timed(simulate, other, circuits)
        print_row(f"{len(circuits)} of {name}", f"{here:.3f} s", f"{aer:.2f} s")


if __name__ == "__main__":
    main()
