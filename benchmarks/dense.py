"""Vectors and matrices beside Qiskit, pytket and BQSKit: two-qubit gates and seconds.

python benchmarks/dense.py [--without BQSKit]
"""

import argparse
import time

import numpy as np
from _circuits import BASIS, SEED, generator, pair_gates, summed_error, wrap
from _tables import print_head, print_row, timed
from compilers import by_pytket, by_qiskit
from qiskit.circuit.library import StatePreparation, UnitaryGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Statevector, random_clifford, random_statevector, random_unitary

from qiskit_kerdock import transpile_ms
from qiskit_kerdock.compiler.dense.layouts import least_gates

MOST_BQSKIT_QUBITS = 3  # its search takes far longer on more


def givens(n, first, second):
    matrix, cosine, sine = np.eye(2**n), np.cos(0.7), np.sin(0.7)
    matrix[np.ix_([first, second], [first, second])] = [[cosine, -sine], [sine, cosine]]
    return matrix


def with_terms(n, terms, is_even=False):
    vector = np.zeros(2**n, complex)
    vector[terms] = 1 if is_even else generator().normal(size=(len(terms), 2)) @ [1, 1j]
    return vector / np.linalg.norm(vector)


INPUTS = {
    **{f"random unitary {n}": random_unitary(2**n, seed=SEED).data for n in (3, 4, 5)},
    **{f"random state {n}": random_statevector(2**n, seed=SEED).data for n in (3, 4, 5, 6, 8)},
    "controlled Givens 3": givens(3, 5, 6),
    "double excitation 4": givens(4, 3, 12),
    "one excitation 8": with_terms(8, [1 << k for k in range(8)]),
    "four terms 10": with_terms(10, generator().choice(1024, 4, replace=False)),
    "Dicke, three ones 8": with_terms(8, [k for k in range(256) if k.bit_count() == 3], True),
    "stabilizer state 8": Statevector(random_clifford(8, seed=SEED).to_circuit()).data,
}


def as_circuit(array):
    return wrap(StatePreparation(array) if array.ndim == 1 else UnitaryGate(array))


def by_us(array, level, objective="gates"):
    options = {"optimization_level": level, "qubits_initially_zero": array.ndim == 1}
    return transpile_ms(as_circuit(array), basis_gates=BASIS, objective=objective, **options)


def with_pytket(array):
    """It starts from Qiskit's decomposition."""
    return min(pair_gates(each) for each in by_pytket(as_circuit(array), False))


def with_bqskit(array):
    import bqskit
    from bqskit.ir.gates import RZZGate, U3Gate
    from bqskit.qis import StateVector, UnitaryMatrix

    n = len(array).bit_length() - 1
    if n > MOST_BQSKIT_QUBITS:
        return None
    model = bqskit.MachineModel(n, gate_set={RZZGate(), U3Gate()})
    wanted = StateVector(array) if array.ndim == 1 else UnitaryMatrix(array)
    return bqskit.compile(wanted, model, seed=SEED, num_workers=1).count(RZZGate())


COMPILERS = {
    "Qiskit": lambda array: pair_gates(by_qiskit(as_circuit(array))),
    "pytket": with_pytket,
    "BQSKit": with_bqskit,
    "level 2": lambda array: pair_gates(by_us(array, 2)),
    "level 3": lambda array: pair_gates(by_us(array, 3)),
}


def cell(name, array):
    clock = time.perf_counter if name == "BQSKit" else time.process_time  # it starts processes
    try:
        gates, seconds = timed(COMPILERS[name], array, clock=clock)
    except QiskitError:  # its decomposition can lose precision on a special vector
        return "fails"
    return "" if gates is None else f"{gates} / {seconds:.2g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--without", nargs="+", default=[], choices=COMPILERS)
    names = [name for name in COMPILERS if name not in parser.parse_args().without]
    by_us(with_terms(4, [1, 2, 7, 12]), 2)  # load the kernels before any clock starts
    print_head("input", "lower bound", *names, "error")
    for label, array in INPUTS.items():
        n, columns = len(array).bit_length() - 1, 1 if array.ndim == 1 else len(array)
        bound = least_gates(n, columns) if label.startswith("random") else ""
        cells = [cell(name, array) for name in names]
        errors = " → ".join(
            f"{summed_error(by_us(array, 2, each)):.1f}" for each in ("gates", "error")
        )
        print_row(label, bound, *cells, errors)


if __name__ == "__main__":
    main()
