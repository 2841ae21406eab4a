"""MirrorRB."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_experiments.framework import Options

from qiskit_kerdock._checks import Seed, check_real
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.algebra.one_qubit import ALL_CODES, IDENTITY_CODE, UNSIGNED_INVERSES
from qiskit_kerdock.algebra.random_bits import draw_keys, stream_words
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.analysis.decay_analysis import MIRROR, DecayAnalysis
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.sequences import (
    END,
    SOFT,
    CircuitBuilder,
    Sequences,
    sequence_metadata,
)
from qiskit_kerdock.synthesis.factorization import Factorizations


class MirrorRB(BaseRB):
    """Mirror RB, for registers so wide that a single random Clifford leaves too little signal.

    A layer is MS gates on a random set of disjoint pairs, followed by a random one-qubit Clifford
    on every qubit. A circuit is ``length`` layers followed by their mirror image, with fresh random
    Paulis in every layer.

    The result ``EPC`` is the error of one of the 2·length layers. The analysis fits the effective
    polarization, which also uses outcomes that are a few bits wrong. :class:`DecayAnalysis`
    describes the other results.

    Args:
        physical_qubits: The ions to benchmark, in any order. They must all be coupled to each
            other.
        lengths: The numbers of layers in the first half of a circuit.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of independent circuits at each length.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.
        two_qubit_density: The mean fraction of the qubits that have a two-qubit gate in a layer. If
            that gives no whole number of gates, the layers mix the two nearest numbers. With an odd
            number of qubits, one qubit is always left out.

    Raises:
        ValueError: If the density is not from 0 to 1, or for the reasons given in
            :class:`KerdockRB`.

    Notes:
        Two errors on the same qubit cancel a third of the time. So the result reads low if there
        are too few two-qubit gates to spread the errors, by as much as 10% with no such gates. The
        analysis estimates this bias from the density, the depth and the error per qubit. It marks
        the result bad if the bias may be over 4%, or over both 1.5% and 0.6 standard errors. It
        cannot detect the larger bias that arises when most errors are on one bad ion.

    >>> circuit = MirrorRB(range(8), [3], num_samples=1, two_qubit_density=0.5).circuits()[0]
    >>> circuit.count_ops()["rxx"]  # 2 gates in each of 2·3 layers
    12
    """

    def __init__(
        self,
        physical_qubits: Iterable[int],
        lengths: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 10,
        seed: Seed = None,
        two_qubit_density: float = 0.5,
    ) -> None:
        super().__init__(
            physical_qubits,
            DecayAnalysis(),
            lengths,
            backend,
            num_samples,
            seed,
            two_qubit_density=two_qubit_density,
        )

    @classmethod
    def _default_experiment_options(cls) -> Options:
        options = super()._default_experiment_options()
        options.two_qubit_density = None
        return options

    def set_experiment_options(self, **fields: object) -> None:
        if "two_qubit_density" in fields:
            density = fields["two_qubit_density"] = check_real(
                "two_qubit_density", fields["two_qubit_density"]
            )
            if not 0 <= density <= 1:
                raise ValueError(f"two_qubit_density must be from 0 to 1, got {density}.")
            n = self.num_qubits
            if n > 1 and density * n > n - n % 2 + 1e-9:
                warnings.warn(
                    f"One of {n} qubits is always left unpaired, so two_qubit_density={density:g} "
                    f"runs as {1 - 1 / n:.3g}.",
                    stacklevel=3,
                )
        super().set_experiment_options(**fields)

    def _instructions_per_step(self) -> float:
        return 5 * self.num_qubits

    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        builder = CircuitBuilder(machine, physical)
        for samples in batches:
            yield from builder.build(self._sequences(samples, rng, machine))

    def _sequences(self, samples: range, rng: np.random.Generator, machine: Machine) -> Sequences:
        n, parts, walls, metadata = self.num_qubits, [], [], []
        axis = machine.gate_set.axis  # the gate then needs no extra pulse
        for sample in samples:
            for length in self.experiment_options.lengths:
                part = self._mirror(length, axis, draw_keys(1, rng)[0])
                total = Tableau.identity(n).then(
                    Tableau.stack([part[k].tableau() for k in range(len(part))])
                )
                parts.append(part)
                walls += [SOFT] * (2 * length) + [END]
                metadata.append(sequence_metadata(MIRROR, length, sample, total.signs[n:]))
        return Sequences(Factorizations.concatenate(parts), np.array(walls), metadata)

    def _pairs_per_layer(self) -> float:
        n, density = self.num_qubits, self.experiment_options.two_qubit_density
        pairs = density * n / 2
        return min(max(round(pairs), density > 0) if self._circuit_version == 1 else pairs, n // 2)

    def _first_version_fault(self) -> str:
        density = 2 * self._pairs_per_layer() / self.num_qubits
        is_as_asked = abs(density - self.experiment_options.two_qubit_density) < 1e-9
        return "" if is_as_asked else f"two_qubit_density is really {density:.3g}"

    def _mirror(self, length: int, axis: int, key: Array) -> Factorizations:
        """l_0, (G_1, l_1), …, (G_L, 1), (G_L, l_(L-1)⁻¹), …, (G_1, l_0⁻¹), with random signs."""
        n = self.num_qubits
        words = stream_words(key, (4 * length + 2) * n).reshape(-1, n)
        locals_, orders, signs, spare = np.split(words, [length, 2 * length, -1])
        # Rounding the running total from a random start keeps the mean, with the least spread.
        totals = self._pairs_per_layer() * np.arange(length + 1) + spare[0, 0] % 2**20 / 2**20
        pairs = np.diff(totals.astype(np.int64))
        forward = ALL_CODES[locals_ % 24] & 15
        layers = np.vstack([forward, np.full(n, IDENTITY_CODE), UNSIGNED_INVERSES[forward[::-1]]])
        counts, orders = np.concatenate([[0], pairs, pairs[::-1]]), np.argsort(orders)
        ends = np.vstack([orders, orders[::-1]])[np.arange(n) < 2 * counts[1:, np.newaxis]]
        ends = ends.reshape(-1, 2)
        moves = np.column_stack([ends, np.full(ends.shape, axis)])
        return Factorizations(
            moves, counts, layers + 16 * (signs & 3), np.tile(np.arange(n), (len(layers), 1))
        )
