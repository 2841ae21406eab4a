"""ErrorModel."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from types import MappingProxyType
from typing import TypeVar

import numpy as np
from qiskit.circuit import QuantumCircuit

from qiskit_kerdock._checks import check_finite_real, check_int, listed
from qiskit_kerdock._files import Json, PathLike, load_document, save_document
from qiskit_kerdock.algebra.angles import QUARTER
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.circuits.limits import MAX_WIDTH, check_finite
from qiskit_kerdock.native import rates
from qiskit_kerdock.native.rates import Misreads
from qiskit_kerdock.native.usage import Played, played_gates

# From przz_a and przz_b of Quantinuum's H2 emulator, seen at second hand in December 2026.
H2_ANGLE_SHARE = 0.759
# By a gate's width: an average infidelity r on d levels is a Pauli error with chance r·(d + 1)/d.
FAULTS_PER_ERROR = {1: 1.5, 2: 1.25}

_KIND = "error model"
_TABLES = ("ion_errors", "pair_errors", "ion_readout_errors")
_Angles = TypeVar("_Angles", float, Array)


def error_at_angle(angle: _Angles, angle_share: float) -> _Angles:
    """A two-qubit gate's error as a share of the full gate's. Half turns do not entangle."""
    return 1 - angle_share + angle_share * abs((angle + QUARTER) % math.pi - QUARTER) / QUARTER


@dataclass(frozen=True, init=False)
class ErrorModel:
    """The errors of a machine's gates and readout, for the compiler and the simulator.

    Gate errors are average infidelities, as randomized benchmarking gives them. Give a broken pair
    the error 1. Each argument can be read back as an attribute, where a readout error is always a
    pair of probabilities. A model cannot be changed, but ``dataclasses.replace`` makes a changed
    copy.

    Args:
        one_qubit_error: The error of each one-qubit gate other than ``rz``, which has none.
        two_qubit_error: The error of a two-qubit gate at its full angle, π/2.
        readout_error: The probability of misreading a qubit, or a pair of probabilities for
            misreading a 0 and a 1.
        ion_errors: The one-qubit errors of ions that differ from the rest, such as ``{3: 0.002}``.
        pair_errors: The two-qubit errors of pairs that differ from the rest, such as
            ``{(0, 3): 0.02}``. The order of the two ions does not matter.
        ion_readout_errors: The readout errors of ions that differ from the rest, such as
            ``{5: (0.01, 0.03)}``.
        angle_share: The share s of a two-qubit gate's error that grows with its angle. A gate of
            angle θ has 1 − s + s·θ/(π/2) times the error of the full gate. The default is that of
            Quantinuum's H2 emulator, which we saw at second hand.
        num_qubits: The number of ions, if it is known.

    Raises:
        ValueError: If a rate is not from 0 to 1, or an ion does not exist.

    >>> model = ErrorModel(two_qubit_error=0.004, pair_errors={(3, 0): 0.02}, angle_share=0.5)
    >>> model.gate_error([0, 3]), model.gate_error([0, 1], angle=math.pi / 4)
    (0.02, 0.003)
    """

    one_qubit_error: float
    two_qubit_error: float
    readout_error: tuple[float, float]
    ion_errors: Mapping[int, float]
    pair_errors: Mapping[tuple[int, int], float]
    ion_readout_errors: Mapping[int, tuple[float, float]]
    angle_share: float
    num_qubits: int | None

    def __init__(
        self,
        *,
        one_qubit_error: float = 0.0,
        two_qubit_error: float = 0.0,
        readout_error: Misreads = 0.0,
        ion_errors: Mapping[int, float] | None = None,
        pair_errors: Mapping[tuple[int, int], float] | None = None,
        ion_readout_errors: Mapping[int, Misreads] | None = None,
        angle_share: float = H2_ANGLE_SHARE,
        num_qubits: int | None = None,
    ) -> None:
        n = None if num_qubits is None else check_int("num_qubits", num_qubits, 1, MAX_WIDTH)
        by_ion = rates.check_ion_rates("ion_errors", ion_errors, n, rates.check_rate)
        misreads = rates.check_ion_rates(
            "ion_readout_errors", ion_readout_errors, n, rates.check_misreads
        )
        vars(self).update(
            one_qubit_error=rates.check_rate("one_qubit_error", one_qubit_error),
            two_qubit_error=rates.check_rate("two_qubit_error", two_qubit_error),
            readout_error=rates.check_misreads("readout_error", readout_error),
            ion_errors=MappingProxyType(by_ion),
            pair_errors=MappingProxyType(rates.check_pair_rates(pair_errors, n)),
            ion_readout_errors=MappingProxyType(misreads),
            angle_share=rates.check_rate("angle_share", angle_share),
            num_qubits=n,
        )

    def gate_error(self, ions: Sequence[int], angle: float = QUARTER) -> float:
        """The average infidelity of one gate.

        Args:
            ions: One ion for a one-qubit gate, or two ions for a two-qubit gate.
            angle: The angle of the two-qubit gate, in radians.

        Returns:
            The error.

        Raises:
            ValueError: If there are not one or two ions, or the angle is not finite.
        """
        if len(ions) not in (1, 2):
            raise ValueError(f"A gate is on one ion or two, got {len(ions):,}.")
        if len(ions) == 1:
            return self.ion_errors.get(ions[0], self.one_qubit_error)
        full = self.pair_errors.get((min(ions), max(ions)), self.two_qubit_error)
        return full * error_at_angle(check_finite_real("angle", angle), self.angle_share)

    def pair_table(self, ions: Sequence[int]) -> Array:
        """The errors of the fully entangling gates among some ions.

        Args:
            ions: The numbers of the ions.

        Returns:
            A symmetric matrix, with a row for each of ``ions`` and zeros on the diagonal.
        """
        ions = listed("ions", ions, MAX_WIDTH)
        table = self.two_qubit_error * (1 - np.eye(len(ions)))
        place = {ion: k for k, ion in enumerate(ions)}
        for (i, j), error in self.pair_errors.items():
            if i in place and j in place:
                table[place[i], place[j]] = table[place[j], place[i]] = error
        return table

    def misreads(self, ion: int) -> tuple[float, float]:
        """The readout error of one ion.

        Args:
            ion: The number of the ion.

        Returns:
            The probabilities of misreading a 0 and a 1.
        """
        return self.ion_readout_errors.get(ion, self.readout_error)

    def success_probability(self, circuit: QuantumCircuit) -> float:
        """The probability that a native circuit runs without any gate error or readout error.

        A gate of average infidelity r fails with probability 1.5·r on one qubit, and 1.25·r on two.
        A readout fails with the mean of its two error probabilities. A ``for_loop`` counts as often
        as it runs. Of several branches, the worst one counts.

        Some errors leave the outcome right, so more shots than this can be right. On the other
        hand, the model has no idle noise, crosstalk or reset error, and coherent errors can add up
        faster.

        Args:
            circuit: A circuit in native gates whose qubit k is ion k, as :func:`transpile_ms`
                returns it.

        Returns:
            The probability.

        Raises:
            ValueError: If a gate is not native or acts on an ion that the model lacks, a two-qubit
                angle is unbound, or the circuit has a ``while_loop``.

        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.rxx(math.pi / 2, 0, 1), circuit.measure_all()
        >>> model = ErrorModel(two_qubit_error=0.008, readout_error=0.1)
        >>> round(model.success_probability(circuit), 4)
        0.8019
        """
        if not isinstance(circuit, QuantumCircuit):
            raise TypeError(f"Expected one native QuantumCircuit, got {type(circuit).__name__}.")
        check_finite(circuit)
        return math.exp(-sum(map(self._loss, played_gates(circuit, loss=self._loss))))

    def _loss(self, gate: Played) -> float:
        name, ions, angle, runs = gate
        if self.num_qubits is not None and max(ions) >= self.num_qubits:
            raise ValueError(
                f"The circuit has {name!r} on ion {max(ions)}, and the error model has "
                f"only {self.num_qubits} ions; use the model of the machine that it is for."
            )
        if name == "measure":
            chance = sum(self.misreads(ions[0])) / 2
        else:
            chance = FAULTS_PER_ERROR[len(ions)] * self.gate_error(ions, angle)
        return -runs * math.log1p(-chance) if chance < 1 else math.inf

    def save(self, path: PathLike) -> None:
        """Write the model as JSON, which later releases read too.

        The file has ``"format": "qiskit-kerdock error model"``, ``"version": 1``, and one key for
        each argument of the class. In the tables, an ion's key is written ``"3"`` and a pair's key
        ``"0,3"``.

        Args:
            path: The file to write. An existing file is replaced.
        """
        content = self.arguments()
        for name in _TABLES:
            content[name] = {
                ",".join(map(str, np.ravel(key))): rate for key, rate in content[name].items()
            }
        save_document(path, _KIND, content)

    @classmethod
    def load(cls, path: PathLike) -> ErrorModel:
        """Read a model that :meth:`save` wrote.

        Args:
            path: The file.

        Returns:
            The model.

        Raises:
            ValueError: If the file is damaged, is of another kind, or is from a later release. The
                message names any entry that is missing or out of range.
        """
        content = load_document(path, _KIND, tuple(each.name for each in fields(cls)))
        try:
            for name in _TABLES:
                content[name] = _with_ions_as_keys(name, content[name])
            return cls(**content)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{path} has a bad entry: {error}") from None

    def least_width(self) -> int:
        """The fewest ions that a machine with these errors has.

        Returns:
            ``num_qubits`` if it is known. Otherwise, one more than the highest ion that has an
            entry of its own, or 0 if no ion has one.
        """
        named = [*self.ion_errors, *self.ion_readout_errors, *(j for _, j in self.pair_errors)]
        return self.num_qubits or 1 + max(named, default=-1)

    def arguments(self) -> Json:
        """The model as plain values.

        Returns:
            The keyword arguments that make this model. ``IonTrapSimulator`` takes them too.
        """
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return values | {name: dict(values[name]) for name in _TABLES}

    def __reduce__(self) -> tuple[object, ...]:
        return functools.partial(type(self), **self.arguments()), ()

    def __hash__(self) -> int:
        return hash(repr(self))

    def __repr__(self) -> str:
        shown = (
            f"{k}={value!r}" for k, value in self.arguments().items() if value not in ({}, None)
        )
        return f"ErrorModel({', '.join(shown)})"


def check_model(model: object) -> ErrorModel:
    if not isinstance(model, ErrorModel):
        raise TypeError(
            f"Expected an ErrorModel, got {model!r}; use ErrorModel.load(path) for a file, or "
            "error_model_of(backend)."
        )
    return model


def _with_ions_as_keys(name: str, table: object) -> dict[object, object]:
    example = '"0,3"' if name == "pair_errors" else '"3"'
    if not isinstance(table, dict):
        raise TypeError(f"{name} must be an object such as {{{example}: 0.01}}, got {table!r}.")
    found: dict[object, object] = {}
    for key, rate in table.items():
        parts = [part.strip() for part in key.split(",")]
        if len(parts) != example.count(",") + 1 or not all(map(str.isdecimal, parts)):
            raise ValueError(f"{name} has the key {key!r}; write its keys as {example}.")
        found[tuple(map(int, parts)) if parts[1:] else int(parts[0])] = rate
    return found
