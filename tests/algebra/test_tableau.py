import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Pauli, Statevector, random_clifford

from qiskit_kerdock.algebra.amplitude import vacuum_phase
from qiskit_kerdock.algebra.random_bits import draw_keys, next_word, stream_words
from qiskit_kerdock.algebra.tableau import Tableau
from tests.support.circuits import stim_of_clifford


@given(st.sampled_from([1, 2, 5, 63, 64, 65]), st.integers(0, 2**32))
def test_product_and_inverse_agree_with_stim(n, seed):
    a, b = random_clifford(n, seed), random_clifford(n, seed + 1)
    first, second = Tableau.from_clifford(a), Tableau.from_clifford(b)
    assert first.to_clifford() == a
    product = stim_of_clifford(a).then(stim_of_clifford(b))
    assert stim_of_clifford(first.then(second).to_clifford()) == product
    assert stim_of_clifford(first.inverse().to_clifford()) == stim_of_clifford(a).inverse()


@given(st.integers(0, 2**32))
def test_vacuum_phase_agrees_with_the_state_vector(seed):
    rng, circuit, rotations = np.random.default_rng(seed), QuantumCircuit(4), []
    for _ in range(25):
        (i, j), p, q, turns = (
            rng.choice(4, 2, replace=False),
            rng.integers(1, 4),
            rng.integers(4),
            rng.integers(-2, 4),
        )
        rotations.append((i, j, p, q, turns))
        gate = PauliEvolutionGate(Pauli("IXZY"[q] + "IXZY"[p]), turns * np.pi / 4)
        circuit.compose(gate.definition, [i, j], inplace=True)
    amplitude = Statevector(circuit).data[0]
    if abs(amplitude) > 1e-9:
        assert np.isclose(
            np.exp(1j * vacuum_phase(np.array(rotations), 4)), amplitude / abs(amplitude)
        )
    else:
        with pytest.raises(ValueError, match="is zero"):
            vacuum_phase(np.array(rotations), 4)


def test_the_kernels_stream_is_numpys_sfc64():
    key = draw_keys(1, 5)[0]
    expected, step = stream_words(key, 20), numba.njit(next_word)
    assert [step(key) % 2**64 >> 1 for _ in range(20)] == expected.tolist()
