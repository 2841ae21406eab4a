"""InterleavedKerdockRB."""

from __future__ import annotations

from collections.abc import Iterable

from qiskit.circuit import QuantumCircuit
from qiskit.providers import BackendV2

from qiskit_kerdock._checks import Seed
from qiskit_kerdock._files import Json
from qiskit_kerdock.designs.design import Design
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.devices.prices import count_gates
from qiskit_kerdock.experiments.analysis.decay_analysis import INTERLEAVED, REFERENCE
from qiskit_kerdock.experiments.interleaved_element import (
    Element,
    as_circuit,
    checked_circuit,
    describe_element,
    native_element,
)
from qiskit_kerdock.experiments.kerdock_rb import KerdockRB, Series
from qiskit_kerdock.experiments.sequences import HARD, INSERT
from qiskit_kerdock.native.cliffords import as_tableau


class InterleavedKerdockRB(KerdockRB):
    """Interleaved RB, which measures the error of one Clifford gate or circuit: the element.

    It compares sequences of random Cliffords with sequences that have the element after each
    Clifford. The result ``EPC`` is the element's error. :class:`DecayAnalysis` describes the other
    results.

    A random Pauli on each side of the element is merged into the neighbouring Cliffords. Without
    those Paulis, an over-rotation of the element would add to that of the next gate, and the error
    could read up to 60% high.

    Args:
        element: A ``Clifford``, or a gate or circuit that is a Clifford. It acts on all of
            ``physical_qubits``, in their order. Native gates run exactly as given, and so do gates
            that your Aer noise model names. Any other gate is translated by itself, according to
            its definition and not its name. A ``Clifford`` object is synthesised.
        physical_qubits: The ions to benchmark, in any order. They must all be coupled to each
            other.
        lengths: The numbers of random Cliffords in a sequence.
        backend: The backend to run on. You can also give it to :meth:`run`.
        num_samples: The number of independent sequences at each length. There are this many with
            the element, and this many without.
        seed: The seed of the random circuits. By default a seed is drawn now, and kept in the
            experiment's options.
        design: The design from which the Cliffords are drawn. Give a :class:`Design` of the same
            width, or one of the names ``"kerdock3"`` (the default), ``"kerdock2"``, ``"clifford"``
            and ``"ms_walk"``.

    Raises:
        ValueError: If the element is not a Clifford, has another width, or holds a measurement.

    Notes:
        The element may be a compiled circuit. Qubit k of the original circuit then starts on
        ``physical_qubits[k]``. If routing passes through further qubits, list an ion for each of
        those last. A relabelling at the circuit's end costs no gates.

        Compiling can pad a circuit with idle qubits, up to the width of the machine. If you list an
        ion for every qubit of the padded circuit, the layout is ignored. Qubit k of the compiled
        circuit then runs on ``physical_qubits[k]``.

    >>> from math import pi
    >>> from qiskit.circuit.library import RXXGate
    >>> rb = InterleavedKerdockRB(RXXGate(pi / 2), [0, 1], [1, 5], num_samples=1)
    >>> [circuit.name for circuit in rb.transpiled_circuits()]
    ['reference_1_0', 'interleaved_1_0', 'reference_5_0', 'interleaved_5_0']
    """

    def __init__(
        self,
        element: Element,
        physical_qubits: Iterable[int],
        lengths: Iterable[int],
        backend: BackendV2 | None = None,
        num_samples: int = 10,
        seed: Seed = None,
        design: Design | str | None = None,
    ) -> None:
        super().__init__(physical_qubits, lengths, backend, num_samples, seed, design)
        circuit = checked_circuit(element, self.num_qubits, "element")
        self._tableau = as_tableau(circuit)
        # Plain values survive JSON, as some gates do not, and share nothing with the user's.
        self._element = self.__init_args__["element"] = describe_element(circuit)

    def _series(self) -> list[Series]:
        # The element needs its Z frames played, so the reference plays them too.
        return [Series(REFERENCE, HARD), Series(INTERLEAVED, INSERT, self._tableau)]

    def _insert(self, machine: Machine) -> QuantumCircuit:
        return native_element(as_circuit(self._element), machine)

    def _first_version_fault(self) -> str:
        return "a coherent error in the element can read up to 60% high"

    def _metadata(self) -> Json:
        gates = count_gates([self._insert(self._machine())])
        return super()._metadata() | {"interleaved_gates": list(gates)}

    def _description(self) -> Json:
        element = describe_element(self._insert(self._machine()))
        if self._circuit_version == 1:
            element["gates"] = [gate[:3] for gate in element["gates"] if gate[0] != "barrier"]
        return super()._description() | {"element": element}
