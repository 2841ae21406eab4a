"""A classical shadow: its data, its estimates and its file."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Iterable, Sequence

from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import Pauli, SparsePauliOp
from uncertainties import UFloat

from qiskit_kerdock._checks import check_distinct_ints, check_int, check_num_qubits
from qiskit_kerdock._files import PathLike, load_document, save_document
from qiskit_kerdock.algebra.bits import Array
from qiskit_kerdock.circuits.layouts import output_wires
from qiskit_kerdock.shadows.calibration import Calibration, calibration_from
from qiskit_kerdock.shadows.ensemble import Description, Ensemble
from qiskit_kerdock.shadows.expectation import estimate_expectation
from qiskit_kerdock.shadows.fidelity import FidelitySamples
from qiskit_kerdock.shadows.purity import estimate_purity
from qiskit_kerdock.shadows.snapshots import SavedSnapshot, Snapshot
from qiskit_kerdock.shadows.targets import PureState, StateLike, pure_state

_KIND, _VERSION = "shadow", 2
_KEYS = ("version", "num_qubits", "design", "snapshots", "lost_jobs", "calibration")


class Shadow:
    """The outcomes of :func:`measure_shadow`, from which you can make any number of estimates.

    Estimates are ``ufloat`` values. They are not clipped, so a fidelity or a purity can lie outside
    [0, 1].

    Args:
        num_qubits: The number of qubits of the state.
        design: The design's ``name`` and arguments, as in a saved shadow.
        snapshots: Each circuit's ``basis`` and ``counts``, as in a saved shadow.
        lost_jobs: The ids of the jobs that failed, wholly or in part.
        calibration: The calibration circuits, in the same form as ``snapshots``.

    Raises:
        ValueError: If no snapshot has counts, or one does not fit the qubits.

    Notes:
        A standard error comes from the scatter between circuits, because the shots of one circuit
        share a basis. It includes the error of any calibration. A small sample can miss rare
        outcomes, so the error is raised in these ways:

        - It is never below what the known variance gives. That is the variance of a 3-design for a
          fidelity, and of ±1 outcomes for a Pauli.
        - With a design that is not a 3-design, a few rare bases can hold most of a fidelity. The
          error is at least the share of the state that the sampled bases missed. A warning is given
          if they missed over half.
        - A Pauli that was never measured counts as 0, with a warning. Its whole range is added to
          the error.
        - A purity sums the squared expectation values of all Paulis, some of which may not have
          been measured. Its error grows by as much as one such Pauli would add if its expectation
          value were ±1.
        - The error of a median of means is at least √(π/2) times that of the mean, and includes the
          difference between the two.

    >>> from qiskit_kerdock import IonTrapSimulator, measure_shadow
    >>> shadow = measure_shadow(QuantumCircuit(1), IonTrapSimulator(1), num_samples=300, seed=1)
    >>> round(shadow.expectation("Z").n), round(shadow.fidelity([0, 1]).n)
    (1, 0)
    """

    def __init__(
        self,
        num_qubits: int,
        design: Description,
        snapshots: Sequence[SavedSnapshot],
        lost_jobs: Sequence[str] = (),
        calibration: Sequence[SavedSnapshot] = (),
    ) -> None:
        self.num_qubits, self.design = check_num_qubits(num_qubits), design
        self.lost_jobs, self._version = list(lost_jobs), _VERSION
        self._saved, self._probes = _with_counts(snapshots), _with_counts(calibration)
        if not self._saved:
            raise ValueError("A shadow needs at least one circuit with counts; measure it again.")
        total = len(snapshots) + len(calibration)
        if empty := total - len(self._saved) - len(self._probes):
            warnings.warn(
                f"{empty} of {total} circuits gave no counts and are left out. Estimates from the "
                "rest are right unless the losses depend on the basis.",
                stacklevel=2,
            )
        self._snapshots = [Snapshot.from_saved(each, self.num_qubits) for each in self._saved]
        t_gates = len(self._saved[0].get("t_qubits", ()))
        self._ensemble = Ensemble(self.num_qubits, design, t_gates)
        self._calibration = calibration_from(self._probes, self._ensemble)
        if calibration and not self.calibrated:
            warnings.warn(
                "Too few calibration circuits gave counts, so the shadow is NOT calibrated. "
                "Measure it again, with the same record= if it had one.",
                stacklevel=2,
            )

    def __len__(self) -> int:
        """The number of circuits, without the calibration's."""
        return len(self._snapshots)

    def __repr__(self) -> str:
        extras = f", t_gates={self.t_gates}" * bool(self.t_gates) + ", calibrated" * self.calibrated
        return (
            f"<Shadow of {self.num_qubits} qubits from {len(self)} {self.design['name']} "
            f"circuits{extras}>"
        )

    @property
    def t_gates(self) -> int:
        """The number of T gates before each readout."""
        return self._ensemble.t_gates

    @property
    def calibrated(self) -> bool:
        """Whether estimates are corrected for the noise of the measuring circuits."""
        return self._calibration is not None

    def uncalibrated(self) -> Shadow:
        """Drop the calibration, to see the raw estimates.

        Returns:
            A new shadow with the same outcomes.
        """
        raw = copy.copy(self)
        raw._probes, raw._calibration = [], None
        return raw

    def fidelity(
        self, state: StateLike, num_groups: int | None = None, *, ratio: bool = False
    ) -> UFloat:
        """Estimate ``⟨ψ|ρ|ψ⟩`` for a pure state ψ.

        Args:
            state: A ``StabilizerState``, a ``Clifford`` or a Clifford circuit, at any width. On up
                to 12 qubits, it may also be any circuit, a ``Statevector`` or an array. A compiled
                circuit stands for the state of the original circuit.
            num_groups: Split the circuits into this many groups, and take the median of the groups'
                means.
            ratio: Whether to divide by what a perfect state would give in the same bases. That is
                far more precise if each circuit has many shots and the state is near ψ. It has a
                bias of order one over the number of circuits.

        Returns:
            The fidelity with its standard error. It is not clipped to [0, 1].

        Raises:
            ValueError: If the state is mixed, too large or of another width, or if the calibration
                finds too little signal.
        """
        self._check_groups(num_groups)
        if ratio and num_groups is not None:
            raise ValueError(f"Got both ratio=True and num_groups={num_groups}; give one.")
        samples = FidelitySamples(*self._data(), self._pure_state(state))
        return samples.ratio() if ratio else samples.mean(num_groups)

    def fidelity_samples(self, state: StateLike) -> Array:
        """Each circuit's own estimate of :meth:`fidelity`.

        Args:
            state: The pure state to compare with, as in :meth:`fidelity`.

        Returns:
            One number for each circuit; their mean is the fidelity.

        Raises:
            ValueError: For the same reasons as :meth:`fidelity`.
        """
        return FidelitySamples(*self._data(), self._pure_state(state)).values

    def expectation(
        self, operator: SparsePauliOp | Pauli | str, num_groups: int | None = None
    ) -> UFloat:
        """Estimate Tr(O·ρ). Each Pauli of O is estimated from the circuits that measured it.

        Local bases measure a Pauli on w qubits once in 3^w circuits. A 2-design on n qubits
        measures any Pauli once in 2^n + 1 circuits. A term that was never measured counts as 0,
        with a warning and a larger error.

        Args:
            operator: A Hermitian ``SparsePauliOp``, a ``Pauli`` or a label. It acts on the qubits
                of the original circuit, so do not apply a compiled circuit's layout to it.
            num_groups: For each Pauli, split its circuits into up to this many groups, and take the
                median of the groups' means.

        Returns:
            The expectation value with its standard error.

        Raises:
            TypeError: If the operator is of another type.
            ValueError: If it is not Hermitian or is of another width, or if the calibration finds
                too little signal.
        """
        self._check_groups(num_groups)
        return estimate_expectation(*self._data(), operator, num_groups)

    def purity(self, qubits: Iterable[int] | None = None) -> UFloat:
        """Estimate Tr(ρ²) for the reduced state of some qubits.

        The square of each Pauli's expectation value is estimated from pairs of different shots,
        which is unbiased.

        Args:
            qubits: Up to 12 qubits of the original circuit. The default is all of them.

        Returns:
            The purity with its standard error. It is unbiased, so it can lie outside [0, 1].

        Raises:
            ValueError: If the qubits are too many or not the shadow's, or if the calibration finds
                too little signal.
        """
        n = self.num_qubits
        chosen = check_distinct_ints("qubits", range(n) if qubits is None else qubits, n - 1)
        return estimate_purity(*self._data(), chosen)

    def save(self, path: PathLike) -> None:
        """Write the shadow as JSON. The file is replaced whole or not at all.

        Args:
            path: The file to write.

        Raises:
            OSError: If it cannot be written.

        Notes:
            The file has the keys ``format`` (``"qiskit-kerdock shadow"``), ``version`` (2),
            ``written_by``, ``num_qubits``, ``design``, ``lost_jobs``, ``snapshots`` and
            ``calibration``. The last two are lists of circuits, each with these keys:

            - ``basis`` is the Clifford before the measurement. It is Qiskit's 2n × (2n + 1)
              tableau, row by row and high bit first, in base64.
            - ``counts`` has the outcomes, with qubit 0 last.
            - ``t_qubits``, if present, lists the qubits that get T and H after the Clifford.
            - ``probe``, in the calibration of a design, lists the qubits of the product of Z
              operators that the circuit measures.
            - ``twirled`` is true if the basis began with the random one-qubit Cliffords of a
              calibrated run.
        """
        content = {
            "num_qubits": self.num_qubits,
            "design": self.design,
            "lost_jobs": self.lost_jobs,
            "snapshots": self._saved,
            "calibration": self._probes,
        }
        save_document(path, _KIND, content, self._version)

    @classmethod
    def load(cls, path: PathLike) -> Shadow:
        """Read a shadow that :meth:`save` wrote, in this release or an earlier one.

        Args:
            path: The file to read.

        Returns:
            The shadow.

        Raises:
            ValueError: If the file is damaged, holds no shadow, or is from a later release.
        """
        content = load_document(path, _KIND, _KEYS, _VERSION, {"calibration": []})
        version = content.pop("version")
        try:
            shadow = cls(**content)
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"{path} is damaged ({error!r}); restore it from a copy.") from None
        shadow._version = version
        return shadow

    def _data(self) -> tuple[list[Snapshot], Ensemble, Calibration]:
        return self._snapshots, self._ensemble, self._calibration or Calibration()

    def _pure_state(self, state: StateLike) -> PureState:
        is_old = self._version == 1 and isinstance(state, QuantumCircuit)
        if is_old and output_wires(state) != list(range(self.num_qubits)):
            warnings.warn(
                "This shadow was saved by a release that ignored layouts, so the layout of the "
                "state is ignored too. That is right if this same compiled circuit was measured; "
                "otherwise pass the circuit that was.",
                stacklevel=3,
            )
            state = QuantumCircuit(self.num_qubits).compose(state)
        return pure_state(state, self.num_qubits)

    def _check_groups(self, num_groups: int | None) -> None:
        if num_groups is not None:
            check_int(f"num_groups, for {len(self)} circuits,", num_groups, 1, len(self))


def _with_counts(snapshots: Sequence[SavedSnapshot]) -> list[SavedSnapshot]:
    return [each for each in snapshots if any(each["counts"].values())]
