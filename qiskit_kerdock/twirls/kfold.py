"""The paper's k-fold twirl: the same random U on each of k registers."""

from __future__ import annotations

import functools

import numpy as np
from qiskit.circuit import QuantumCircuit, QuantumRegister
from qiskit.quantum_info import Choi, Operator, SuperOp

from qiskit_kerdock._checks import MAX_BATCH, Seed, check_int
from qiskit_kerdock._compiled import chunks
from qiskit_kerdock.circuits.limits import MAX_WIDTH
from qiskit_kerdock.designs.design import Design
from qiskit_kerdock.native.cliffords import synth_cliffords_ms
from qiskit_kerdock.twirls.choices import MAX_INSTRUCTIONS

MAX_CHANNEL_QUBITS = 6


def _check(design: Design, k: int, num_twirls: int) -> None:
    if not isinstance(design, Design):
        raise TypeError(f"design must be a design such as Kerdock3Design(2), got {design!r}.")
    check_int(f"k, for {design.num_qubits} qubits each,", k, 1, MAX_WIDTH // design.num_qubits)
    check_int("num_twirls", num_twirls, 1, MAX_BATCH)


def kfold_twirl_circuits(
    design: Design, k: int, num_twirls: int = 1, seed: Seed = None
) -> list[QuantumCircuit]:
    """Build the paper's k-fold twirl: circuits that apply one random U to each of k registers.

    Args:
        design: The design from which U is drawn.
        k: The number of registers.
        num_twirls: The number of circuits.
        seed: An int or a numpy Generator.

    Returns:
        The circuits.

    Raises:
        TypeError: If ``design`` is no design.
        ValueError: If ``k`` or ``num_twirls`` is below 1, or the circuits are too large.

    >>> from qiskit_kerdock import Kerdock3Design
    >>> [register.size for register in kfold_twirl_circuits(Kerdock3Design(2), 3)[0].qregs]
    [2, 2, 2]
    """
    _check(design, k, num_twirls)
    if k * num_twirls * design.num_qubits**2 > MAX_INSTRUCTIONS:
        raise ValueError(
            f"{num_twirls:,} circuits on {k}×{design.num_qubits} qubits are too large to build; "
            f"keep num_twirls × k × qubits² within {MAX_INSTRUCTIONS:,}."
        )
    registers = [QuantumRegister(design.num_qubits, f"copy{index}") for index in range(k)]
    circuits = []
    for unitary in synth_cliffords_ms(design.sample_batch(num_twirls, seed).to_cliffords()):
        circuits.append(QuantumCircuit(*registers))
        for register in registers:
            circuits[-1].compose(unitary, register, inplace=True)
    return circuits


def kfold_twirl_channel(
    design: Design, k: int, num_twirls: int = 1000, seed: Seed = None
) -> SuperOp:
    """Average the channel ρ ↦ U^⊗k·ρ·U†^⊗k over the samples of :func:`kfold_twirl_circuits`.

    Args:
        design: The design from which U is drawn.
        k: The number of registers.
        num_twirls: The number of samples.
        seed: An int or a numpy Generator.

    Returns:
        The channel as a ``SuperOp``. Its entries are within about 1/√num_twirls of the design's
        exact twirl.

    Raises:
        TypeError: If ``design`` is no design.
        ValueError: If the registers have more than 6 qubits in all.

    >>> from qiskit_kerdock import Kerdock3Design
    >>> kfold_twirl_channel(Kerdock3Design(1), 2, num_twirls=50, seed=1).dim
    (4, 4)
    """
    _check(design, k, num_twirls)
    if k * design.num_qubits > MAX_CHANNEL_QUBITS:
        raise ValueError(
            f"A channel on {k}×{design.num_qubits} qubits is too large to build (the limit is "
            f"{MAX_CHANNEL_QUBITS} in all); use kfold_twirl_circuits."
        )
    samples, size = design.sample_batch(num_twirls, seed), 4 ** (k * design.num_qubits)
    choi = np.zeros((size, size), complex)
    for part in chunks(num_twirls, 512):
        unitaries = [Operator(c).data for c in synth_cliffords_ms(samples[part].to_cliffords(), 0)]
        vectors = np.array([functools.reduce(np.kron, [u] * k).ravel("F") for u in unitaries])
        choi += vectors.T @ (vectors.conj() / num_twirls)
    return SuperOp(Choi(choi))
