"""The MS-only walk beside a Kerdock3Design sample, and a check of the walk's worst start.

python benchmarks/walk.py
"""

import numpy as np
from _tables import print_head, print_row, timed

from qiskit_kerdock import KerdockRB, MSWalkChain, MSWalkDesign


def gates_and_depth(m, design):
    """Means over the elements of an RB sequence, which is how each design reaches the hardware."""
    count = 100 if m <= 16 else 10
    (circuit,) = KerdockRB(range(m), [count], None, 1, 1, design).circuits()
    costs, depths, gates = [], {}, 0
    for instruction in circuit.data:
        if instruction.name == "rxx":
            level = 1 + max(depths.get(qubit, 0) for qubit in instruction.qubits)
            depths |= dict.fromkeys(instruction.qubits, level)
            gates += 1
        elif instruction.name == "barrier":
            costs.append((gates, max(depths.values(), default=0)))
            depths, gates = {}, 0
    return np.mean(costs[:count], axis=0)


def main():
    walk = "walk at 0.01: gates", "depth", "gates at 0.1", "at 0.001", "at ε = 0.01"
    print_head("qubits", "Kerdock: gates", "depth", *walk, "set-up, s")
    for m in (4, 8, 12, 16, 20, 24, 28, 32, 36, 48, 64):
        design, taken = timed(MSWalkDesign, m)
        costs = [*gates_and_depth(m, "kerdock3"), *gates_and_depth(m, design)]
        strict, loose = (design.chain.mixing_time(distance) for distance in (0.001, 0.1))
        cells = [
            *(f"{cost:.0f}" for cost in costs),
            loose,
            strict,
            design.chain.steps_for_epsilon(0.01),
            f"{taken:.2f}",
        ]
        print_row(m, *cells)
    for m in range(2, 21):
        chains = MSWalkChain(m, exhaustive=True), MSWalkChain(m, exhaustive=False)
        times = [[chain.mixing_time(d) for d in (0.001, 0.01, 0.1, 0.5)] for chain in chains]
        assert times[0] == times[1], (m, times)
    print("\nFrom 2 to 20 qubits, all starts and the extreme starts give the same t.")


if __name__ == "__main__":
    main()
