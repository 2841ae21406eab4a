"""The gates that exporters use without defining them. A file's own definition always wins."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Literal, NamedTuple

from qiskit.circuit import Barrier, Delay, Gate, Operation
from qiskit.circuit import library as standard

from qiskit_kerdock.circuits.gate_table import GATES, STANDARD_GATES, NativeGate
from qiskit_kerdock.qasm.keywords import ARRANGEMENTS, MARK

# A gate and the places, among the qubits of the call, on which it acts.
Part = tuple[Operation, Sequence[int]]
IonQUnits = Literal["turns", "radians"]


class LibraryGate(NamedTuple):
    num_angles: int
    num_qubits: int
    parts: Callable[..., list[Part]]


def _single(gate: Callable[..., Gate], num_angles: int = 0) -> LibraryGate:
    width = gate(*[0.0] * num_angles).num_qubits
    return LibraryGate(num_angles, width, lambda *angles: [(gate(*angles), range(width))])


@cache
def _qiskit_gates() -> dict[str, LibraryGate]:
    """Those of qelib1.inc and stdgates.inc, and the rest of Qiskit's standard gates."""
    gates = {
        name: _single(gate.base_class, len(gate.params))
        for name, gate in STANDARD_GATES.items()
        if isinstance(gate, Gate) and gate.num_qubits
    }
    aliases = {"U": "u", "CX": "cx", "phase": "p", "cphase": "cp"}
    return gates | {
        **{alias: gates[name] for alias, name in aliases.items()},
        "u0": LibraryGate(1, 1, lambda _: [(standard.IGate(), [0])]),
        "rc3x": _single(standard.RC3XGate),
        "c3x": _single(standard.C3XGate),
        "c3sqrtx": _single(standard.C3SXGate),
        "c4x": _single(standard.C4XGate),
    }


def _rxxyyzz(xx: float, yy: float, zz: float) -> list[Part]:
    gates = standard.RXXGate(xx), standard.RYYGate(yy), standard.RZZGate(zz)
    return [(gate, (0, 1)) for gate in gates]


def _quantinuum_gates() -> dict[str, LibraryGate]:
    return {
        **{
            gate.spellings["quantinuum"]: _qiskit_gates()[name]
            for name, gate in GATES.items()
            if "quantinuum" in gate.spellings
        },
        "ZZ": _single(partial(standard.RZZGate, math.pi / 2)),
        "Rxxyyzz": LibraryGate(3, 2, _rxxyyzz),
    }


@cache
def quantinuum_directives() -> dict[str, LibraryGate]:
    """Those of hqslib1_dev.inc. A barrier's label keeps the way in which it arranges the ions."""

    def arranging(label: str, width: int) -> LibraryGate:
        return LibraryGate(0, width, lambda: [(Barrier(width, label), range(width))])

    return {
        "sleep": LibraryGate(1, 1, lambda seconds: [(Delay(seconds, "s"), [0])]),
        **{name: arranging(name, width) for name, width in ARRANGEMENTS.items()},
    }


def _phase_on(first: int, second: int, angle: float) -> list[Part]:
    """A phase on one basis state of two qubits."""
    flips: list[Part] = [
        (standard.XGate(), [k]) for k, bit in enumerate((first, second)) if not bit
    ]
    return [*flips, (standard.CPhaseGate(angle), (0, 1)), *flips]


def _pswap(angle: float) -> list[Part]:
    return [
        (standard.RZZGate(angle), (0, 1)),
        (standard.SwapGate(), (0, 1)),
        (standard.GlobalPhaseGate(angle / 2), ()),
    ]


def _in_radians(gate: NativeGate) -> LibraryGate:
    def parts(*angles: float) -> list[Part]:
        assert gate.parts is not None
        phase = [(standard.GlobalPhaseGate(gate.phase), ())] if gate.phase else []
        return [*((part.gate(), part.qubits) for part in gate.parts(*angles)), *phase]

    return LibraryGate(len(gate.ranges), gate.num_qubits, parts)


def _braket_gates() -> dict[str, LibraryGate]:
    """Those whose names mean nothing else to anyone."""
    aliases = {"i": "id", "si": "sdg", "ti": "tdg", "cnot": "cx", "ccnot": "ccx", "prx": "r"}
    aliases |= {"phaseshift": "p", "cphaseshift": "cp"}
    return {
        **{alias: _qiskit_gates()[name] for alias, name in aliases.items()},
        **{
            f"cphaseshift{first}{second}": LibraryGate(1, 2, partial(_phase_on, first, second))
            for first, second in ((0, 0), (0, 1), (1, 0))
        },
        "pswap": LibraryGate(1, 2, _pswap),
    }


@cache
def ionq_gates(units: IonQUnits) -> dict[str, LibraryGate]:
    """IonQ writes their angles in turns, and Braket in radians."""
    gates = {name: _in_radians(GATES[name]) for name in ("gpi", "gpi2", "ms")}
    gates["zz"] = _qiskit_gates()["rzz"]
    return gates if units == "radians" else {name: _in_turns(g) for name, g in gates.items()}


def _in_turns(gate: LibraryGate) -> LibraryGate:
    return gate._replace(parts=lambda *turns: gate.parts(*(math.tau * each for each in turns)))


def is_brakets_word(name: str) -> bool:
    """Whether only Braket calls a gate so. IonQ's abstract gates share several of its names."""
    return name in ("ccnot", "prx", "pswap", "xy") or "phaseshift" in name


@cache
def braket_only_gates() -> dict[str, LibraryGate]:
    """Those that others define with other units or phases."""
    aliases = {"v": "sx", "vi": "sxdg", "cv": "csx", "xx": "rxx", "yy": "ryy"}
    return {
        **{alias: _qiskit_gates()[name] for alias, name in aliases.items()},
        "xy": _single(lambda angle: standard.XXPlusYYGate(-angle), 1),
    }


@cache
def common_gates() -> dict[str, LibraryGate]:
    return _qiskit_gates() | _quantinuum_gates() | _braket_gates()


# Version 2 has no keywords for these. Qiskit writes the delay, and PennyLane the phase.
DELAY_OF_2, PHASE_OF_2 = f"delay{MARK}", f"gphase{MARK}"
INCLUDES = ("qelib1.inc", "stdgates.inc", "hqslib1.inc", "hqslib1_dev.inc")
