"""Both reduced chains against the full chain on all pairs of Paulis, and against dense twirls."""

import itertools

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector, random_statevector
from scipy import sparse

from qiskit_kerdock import (
    BinaryField,
    Kerdock3Design,
    MSWalkChain,
    MSWalkDesign,
    PSLGate,
    TransvectionChain,
    TransvectionGate,
)


def anticommute(m, p, q):
    return np.bitwise_count((p >> m) & q ^ (q >> m) & p & (2**m - 1)).astype(int) & 1


def pair_step(m, images):
    """The average over Pauli permutations, acting on ordered pairs."""
    size = 16**m
    columns = [(image[:, None] * 4**m + image).ravel() for image in images]
    rows = np.tile(np.arange(size), len(columns))
    return sparse.csr_array((np.full(len(rows), 1 / len(columns)), (rows, np.concatenate(columns))))


def transvection_step(m, axes):
    paulis = np.arange(4**m)
    return pair_step(m, [paulis ^ anticommute(m, paulis, h) * h for h in axes])


def group_average(m, generators):
    """Uniform on each orbit of the pairs, as (members, spread) with members @ spread the matrix."""
    _, orbit = sparse.csgraph.connected_components(generators)
    members = np.eye(orbit.max() + 1)[orbit]
    return members, (members / members.sum(axis=0)).T


def linear_images(m, matrix):
    bits = (np.arange(4**m)[:, None] >> np.arange(2 * m)) & 1
    return (bits @ matrix % 2) @ (1 << np.arange(2 * m))


def full_operator(m, walk, t):
    """The rows of the whole ensemble's matrix, one per orbit, and the orbits."""
    weights = [(h >> m | h & (2**m - 1)).bit_count() for h in range(4**m)]
    if walk:
        step = transvection_step(m, [h for h in range(4**m) if weights[h] == 2])
        orders = [
            np.eye(2 * m, dtype=int)[[*p, *(m + np.array(p))]]
            for p in itertools.permutations(range(m))
        ]
        closing = transvection_step(m, [h for h in range(4**m) if weights[h] == 1])
        closing += pair_step(m, [linear_images(m, order) for order in orders])
    else:
        step = transvection_step(m, range(1, 4**m))
        matrices = [[[1, x], [0, 1]] for x in range(2**m)] + [[[0, 1], [1, 0]]]
        symplectics = [PSLGate(m, g).to_clifford().symplectic_matrix for g in matrices]
        closing = pair_step(m, [linear_images(m, s.astype(int)) for s in symplectics])
    members, rows = group_average(m, closing)
    for _ in range(t):
        rows = rows @ step
    return rows, members


@pytest.mark.parametrize("walk", [False, True])
@pytest.mark.parametrize(("m", "t"), [(2, 0), (2, 1), (2, 4), (3, 0), (3, 2), (3, 9)])
def test_distance_frame_potential_and_rate_match_the_full_chain(walk, m, t):
    chain = MSWalkChain(m) if walk else TransvectionChain(m)
    rows, members = full_operator(m, walk, t)
    members_of_limit, limit_rows = group_average(m, transvection_step(m, range(1, 4**m)))
    gap = rows - rows @ members_of_limit @ limit_rows
    first, second = np.divmod(members.argmax(axis=0), 4**m)
    proper = (first != second) & (first > 0) & (second > 0)
    assert np.isclose(chain.mixing_distance(t), np.abs(gap[proper]).sum(axis=1).max() / 2)
    sizes = members.sum(axis=0)
    assert np.isclose(chain.frame_potential(t), sizes @ (rows**2).sum(axis=1))
    assert np.isclose(np.linalg.norm(np.sqrt(sizes)[:, None] * gap, 2), chain.rate**t)


def threefold_twirl(unitaries, state):
    cubes = [np.kron(np.kron(u, u), u) for u in unitaries]
    return sum(cube @ state @ cube.conj().T for cube in cubes) / len(cubes)


def haar_twirl(state):
    """The projection on the span of the six permutations of the registers."""
    basis = np.eye(64).reshape(4, 4, 4, 64)
    span = np.array(
        [basis.transpose(*order, 3).ravel() for order in itertools.permutations(range(3))]
    ).T
    return (span @ np.linalg.lstsq(span, state.ravel())[0]).reshape(64, 64)


@pytest.mark.parametrize("walk", [False, True])
def test_epsilon_bounds_the_exact_threefold_twirl_on_two_qubits(walk):
    labels = ["".join(letters) for letters in itertools.product("IXYZ", repeat=2)]
    paulis = [Operator.from_label(label).data for label in labels]
    steps = [TransvectionGate(p).to_matrix() for p in labels[1:] if not walk or "I" not in p]
    if walk:
        words = ["", "H", "S", "HS", "SH", "HSH"]
        singles = [
            np.linalg.multi_dot([np.eye(2), np.eye(2), *(Operator.from_label(g).data for g in w)])
            for w in words
        ]
        group = [
            np.kron(a, b) @ swap
            for a in singles
            for b in singles
            for swap in (np.eye(4), np.eye(4)[[0, 2, 1, 3]])
        ]
    else:
        times = BinaryField(2).multiply
        entries = [
            e
            for e in itertools.product(range(4), repeat=4)
            if times(e[0], e[3]) ^ times(e[1], e[2]) == 1
        ]
        group = [PSLGate(2, [e[:2], e[2:]]).to_matrix() for e in entries]
    for vector in (Statevector.from_int(0, 64), random_statevector(64, seed=1)):
        state = np.outer(vector.data, vector.data.conj())
        exact, distances = haar_twirl(state), []
        for t in range(9):
            design = (MSWalkDesign if walk else Kerdock3Design)(2, num_transvections=t)
            gap = threefold_twirl(paulis, threefold_twirl(group, state)) - exact
            distances.append(np.linalg.norm(gap, "nuc"))
            assert distances[-1] <= design.epsilon
            assert np.linalg.norm(gap) <= design.chain.rate**t + 1e-12
            state = threefold_twirl(steps, state)
        assert distances[-1] < 1e-3 < distances[0]
