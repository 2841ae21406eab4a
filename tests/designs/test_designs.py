import hashlib
import math
import pickle

import numpy as np
import pytest
from qiskit.quantum_info import Clifford
from scipy.stats import chisquare

from qiskit_kerdock import (
    CliffordDesign,
    Kerdock2Design,
    Kerdock3Design,
    MSWalkDesign,
    synth_clifford_ms,
)
from tests.support.circuits import stim_of_circuit, stim_of_clifford

KINDS = [Kerdock2Design, Kerdock3Design, CliffordDesign, MSWalkDesign]


def frequencies(array):
    return np.unique(array.reshape(len(array), -1), axis=0, return_counts=True)[1]


@pytest.mark.parametrize(
    ("design", "size"),
    [
        (Kerdock2Design(3), 504),
        (Kerdock3Design(2), 720),
        (CliffordDesign(2), 720),
        (Kerdock3Design(1), 6),
        # Transvections are odd elements of S6, so a fixed number of them reaches one coset of A6.
        (Kerdock3Design(2, num_transvections=12), 360),
    ],
    ids=repr,
)
def test_matrices_and_signs_are_uniform(design, size):
    batch = design.sample_batch(30_000, seed=1)
    for counts, expected in (
        (frequencies(batch.symplectic_matrices()), size),
        (frequencies(batch.signs()), 4**design.num_qubits),
    ):
        assert len(counts) == expected
        assert chisquare(counts).pvalue > 1e-3


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        (Kerdock2Design(2), 9),
        (Kerdock2Design(3), 17),
        (Kerdock3Design(2), 6),
        (Kerdock3Design(3), 6),
        (CliffordDesign(3), 6),
        (Kerdock3Design(3, num_transvections=1), None),
        (MSWalkDesign(3, num_transvections=2), None),
    ],
    ids=repr,
)
def test_sampled_third_frame_potential(design, expected):
    """Averaged over Paulis, |Tr(U†V)|⁶ is the squared number of vectors on which the two agree."""
    m, count = design.num_qubits, 3000 if isinstance(design, MSWalkDesign) else 100_000
    matrices = design.sample_batch(count, seed=2).symplectic_matrices()
    rows = (matrices @ (1 << np.arange(2 * m))).astype(np.uint8)
    images = np.zeros((count, 1), np.uint8)
    for column in rows.T:
        images = np.hstack([images, images ^ column[:, None]])
    shifts = range(1, 1 + 400_000 // count)
    values = np.mean([(images == np.roll(images, s, 0)).sum(axis=1) ** 2 for s in shifts], axis=0)
    assert design.frame_potential() == pytest.approx(expected or design.frame_potential())
    assert abs(values.mean() - design.frame_potential()) < 5 * values.std() / math.sqrt(count) < 1.5


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("m", [1, 2, 3, 7, 36])
def test_the_circuit_equals_the_tableau_signs_included(kind, m):
    for sample in kind(m).sample_batch(3 if m < 36 else 1, seed=m):
        assert Clifford(sample.to_circuit()) == sample.to_clifford()
        assert stim_of_circuit(synth_clifford_ms(sample.to_clifford())) == stim_of_clifford(
            sample.to_clifford()
        )


@pytest.mark.parametrize("m", [64, 65, 512])
def test_wide_samples_are_the_product_of_their_factors(m):
    sample = Kerdock3Design(m, num_transvections=3).sample(1)
    *gates, pauli = (factor.operation for factor in sample.factors)
    total = stim_of_clifford(gates[0].to_clifford())
    for gate in gates[1:]:
        total = total.then(stim_of_clifford(gate.to_clifford()))
    assert total.then(stim_of_clifford(Clifford(pauli))) == stim_of_clifford(sample.to_clifford())
    assert stim_of_clifford(CliffordDesign(m).sample(1).to_clifford()) != total


def test_factors_are_the_papers():
    names = [factor.operation.name for factor in Kerdock3Design(3).sample(1).factors]
    assert names == ["transvection"] * 14 + ["psl", "pauli"]
    walk = MSWalkDesign(4).sample(1).to_circuit()
    assert (walk.count_ops()["transvection"], walk.data[-1].name) == (18, "permutation")


@pytest.mark.parametrize("kind", KINDS)
def test_batches_repeat_single_draws(kind):
    design, rng = kind(np.int64(5)), np.random.default_rng(3)
    batch = design.sample_batch(np.int32(4), seed=np.uint8(3))
    assert batch.to_cliffords() == [design.sample(rng).to_clifford() for _ in range(4)]
    assert batch[1:][-1].to_clifford() == pickle.loads(pickle.dumps(batch[3])).to_clifford()
    assert pickle.loads(pickle.dumps(design)) == design != kind(4)
    assert len(design.sample_batch(0)) == 0


def test_seeds_mean_the_same_on_every_platform_and_release():
    digest = hashlib.sha256()
    for design in [kind(5) for kind in KINDS] + [Kerdock3Design(93), Kerdock3Design(2)]:
        batch = design.sample_batch(20, seed=2024)
        digest.update(batch.symplectic_matrices().tobytes() + batch.signs().tobytes())
    assert digest.hexdigest()[:16] == "050fdd8c4e5374aa"


def test_what_each_design_reports():
    assert (Kerdock2Design(3).epsilon, CliffordDesign(3).epsilon, MSWalkDesign(1).epsilon) == (
        2,
        0,
        0,
    )
    assert 0 < Kerdock3Design(512).epsilon <= 1e-6
    assert Kerdock3Design(3).mixing_distance < 1e-6 < Kerdock2Design(3).mixing_distance
    assert MSWalkDesign(4, mixing_distance=0.001).num_transvections == 25
    assert MSWalkDesign(100, num_transvections=50).epsilon == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Kerdock3Design(3, epsilon=math.nan), "epsilon must be a positive number"),
        (lambda: Kerdock3Design(3, epsilon=0), "got 0"),
        (lambda: Kerdock3Design(1, epsilon=-1), "got -1"),
        (lambda: Kerdock3Design(3, 0.1, 4), "give one"),
        (lambda: Kerdock3Design(3, num_transvections=-1), "got -1"),
        (lambda: Kerdock2Design(513), "to 512, got 513"),
        (lambda: MSWalkDesign(65), "num_transvections"),
        (lambda: MSWalkDesign(4, math.nan), "mixing_distance must be a positive"),
        (lambda: CliffordDesign(512).sample_batch(10**9), "got 1000000000"),
        (lambda: CliffordDesign(2).sample(-1), "seed must be at least 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
