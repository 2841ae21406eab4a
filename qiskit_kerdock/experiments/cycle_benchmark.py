"""CycleBenchmark."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2
from qiskit_experiments.framework import Options

from qiskit_kerdock._checks import Seed, check_int
from qiskit_kerdock._files import Json
from qiskit_kerdock.algebra.bits import Array, zeros
from qiskit_kerdock.algebra.one_qubit import IDENTITY_CODE, UNSIGNED_INVERSES, layer_matrix
from qiskit_kerdock.algebra.paulis import LETTERS, X, Y, Z
from qiskit_kerdock.algebra.tableau import Tableau
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.experiments.analysis.cycle_analysis import CycleAnalysis
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.interleaved_element import (
    Element,
    as_circuit,
    checked_circuit,
    describe_element,
    native_element,
)
from qiskit_kerdock.experiments.sequences import (
    END,
    HARD,
    INSERT,
    CircuitBuilder,
    Sequences,
    one_qubit_layers,
    sequence_metadata,
)
from qiskit_kerdock.native.cliffords import as_tableau

_LONGEST_PERIOD = 1000
# By a Pauli's code, a one-qubit Clifford that takes Z to it.
_FROM_Z = zeros(4)
_FROM_Z[[X, Y, Z]] = Z + 4 * X, X + 4 * Y, IDENTITY_CODE


class CycleBenchmark(BaseRB):
    """Measure the process infidelity of one fixed Clifford layer (Erhard et al., arXiv:1902.08543).

    A circuit prepares each ion along X, Y or Z. It repeats the layer ``length`` times, with a
    random Pauli gate on every ion before each repeat. It then measures along the same axes.
    :class:`CycleAnalysis` describes the results.

    Args:
        layer: A Clifford gate or circuit on all of ``physical_qubits``, in their order. The errors
            of ions that it leaves idle count too. Native gates run exactly as given, and any other
            gate is translated by itself.
        physical_qubits: The ions to benchmark.
        lengths: The numbers of layers in a circuit. Each must be a multiple of the layer's period,
            which is the fewest repeats whose product is a Pauli. The period is 2 for MS, CX or CZ
            gates on disjoint pairs. Length 0 is allowed, and is the cheapest first length.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of independent draws of the Pauli gates, for each choice of axes and
            each length. Raise it if coherent errors make the error bar too wide.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.
        num_paulis: The number of choices of axes, at most 3ⁿ on n ions. Each choice also measures
            the Paulis on subsets of the ions. The analysis uses 64 of those subsets, or all of them
            on up to six ions. Raise this number if random errors make the error bar too wide.

    Raises:
        ValueError: If the layer is not a Clifford or has another width, or a length is not a
            multiple of its period.

    >>> from qiskit_kerdock import IonTrapSimulator
    >>> layer = QuantumCircuit(8)
    >>> _ = layer.cx([0, 2, 4, 6], [1, 3, 5, 7])
    >>> backend = IonTrapSimulator(8, two_qubit_error=0.01, seed_simulator=1)
    >>> data = CycleBenchmark(layer, range(8), [2, 16], backend, seed=1).run().block_for_results()
    >>> round(data.analysis_results("process_infidelity", dataframe=True).iloc[0].value.n, 2)
    0.05
    """

    def __init__(
        self,
        layer: Element,
        physical_qubits: Iterable[int],
        lengths: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 4,
        seed: Seed = None,
        num_paulis: int = 20,
    ) -> None:
        super().__init__(
            physical_qubits,
            CycleAnalysis(),
            lengths,
            backend,
            num_samples,
            seed,
            layer=layer,
            num_paulis=num_paulis,
        )

    @classmethod
    def _default_experiment_options(cls) -> Options:
        options = super()._default_experiment_options()
        options.update_options(layer=None, num_paulis=None)
        return options

    def set_experiment_options(self, **fields: object) -> None:
        """Change any of the constructor's arguments but the qubits and the backend.

        Args:
            **fields: The new values, by name. ``max_circuits`` limits the circuits in a job, and
                ``progress`` shows a progress bar.

        Raises:
            ValueError: If the constructor would refuse the value.
        """
        if "num_paulis" in fields:
            fields["num_paulis"] = check_int("num_paulis", fields["num_paulis"], 2)
        if "layer" in fields:
            layer = checked_circuit(fields["layer"], self.num_qubits, "layer")
            layer_period(layer)
            fields["layer"] = describe_element(layer)
        super().set_experiment_options(**fields)
        if fields.keys() & {"layer", "lengths"}:
            self._check_lengths()

    def _check_lengths(self) -> None:
        period, lengths = layer_period(self._layer()), self.experiment_options.lengths
        if any(length % period for length in lengths):
            fitting = sorted({-(-length // period) * period for length in lengths})
            raise ValueError(
                f"This layer brings each Pauli back every {period} repeats, so the lengths "
                f"{lengths} must be multiples of {period}, such as {fitting}."
            )

    def _layer(self) -> QuantumCircuit:
        return as_circuit(self.experiment_options.layer)

    def _metadata(self) -> Json:
        return super()._metadata() | {"is_entangling": self._layer().num_nonlocal_gates() > 0}

    def _coupled_groups(self) -> list[list[int]]:
        layer = self._layer()
        gates = (each.qubits for each in layer.data if each.name != "barrier")
        return [[self.physical_qubits[layer.find_bit(q).index] for q in on] for on in gates]

    def _circuits_per_length(self) -> int:
        return min(self.experiment_options.num_paulis, 3**self.num_qubits)

    def _instructions_per_step(self) -> float:
        return 2 * self.num_qubits + len(native_element(self._layer(), self._machine()))

    def _circuits(
        self,
        batches: list[range],
        rng: np.random.Generator,
        machine: Machine,
        physical: Sequence[int],
    ) -> Iterator[QuantumCircuit]:
        self._check_lengths()
        n, lengths, layer = self.num_qubits, self.experiment_options.lengths, self._layer()
        builder = CircuitBuilder(machine, physical, native_element(layer, machine))
        tableau, bases = as_tableau(layer), _distinct_bases(self._circuits_per_length(), n, rng)
        for sample, (index, basis) in itertools.product(
            itertools.chain(*batches), enumerate(bases)
        ):
            label = "".join(LETTERS[code] for code in basis[::-1])
            layers, walls, metadata = [], [], []
            for length in lengths:
                codes, outcome = _layer_codes(tableau, basis, length, rng)
                layers += list(codes)
                walls += [HARD, *[INSERT] * length, END]
                own = sequence_metadata(f"pauli{index}", length, sample, outcome)
                metadata.append(own | {"pauli": label})
            elements = one_qubit_layers(np.array(layers))
            yield from builder.build(Sequences(elements, np.array(walls), metadata))


def layer_period(layer: QuantumCircuit) -> int:
    """The fewest repeats of a Clifford that make a Pauli."""
    step = power = as_tableau(layer)
    for period in range(1, _LONGEST_PERIOD + 1):
        if np.array_equal(power.rows, Tableau.identity(layer.num_qubits).rows):
            return period
        power = power.then(step)
    raise ValueError(
        f"No number of repeats up to {_LONGEST_PERIOD} turns this layer into a Pauli, as cycle "
        "benchmarking needs; use a layer of gates on disjoint qubits, or InterleavedKerdockRB."
    )


def _distinct_bases(count: int, num_qubits: int, rng: np.random.Generator) -> list[Array]:
    """Each is one of the codes X, Z and Y for every qubit."""
    bases: dict[bytes, Array] = {}
    while len(bases) < count:
        basis = rng.integers(1, 4, num_qubits)
        bases[basis.tobytes()] = basis
    return list(bases.values())


def _layer_codes(
    layer: Tableau, basis: Array, length: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The codes of a turn to the basis, ``length`` Paulis and a turn back, all with random signs;
    and the outcome when ``layer`` follows each of those Paulis."""
    n, identity = len(basis), Tableau.identity(len(basis))
    unsigned = np.full((length + 2, n), IDENTITY_CODE)
    unsigned[0], unsigned[-1] = _FROM_Z[basis], UNSIGNED_INVERSES[_FROM_Z[basis]]
    signs = rng.integers(2, size=(length + 2, 2 * n), dtype=np.uint8)
    codes = unsigned + 16 * signs[:, :n] + 32 * signs[:, n:]
    first, last = (Tableau.from_matrix(*layer_matrix(codes[k], np.arange(n))) for k in (0, -1))
    paulis = Tableau(np.broadcast_to(identity.rows, (length, *identity.rows.shape)), signs[1:-1])
    return codes, first.then(paulis.alternating_with(layer)).then(last).signs[n:]
