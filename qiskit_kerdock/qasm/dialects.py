"""How each kind of output file spells the native gates."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from qiskit_kerdock.circuits.gate_table import GATES

_DEFINITIONS = {name: gate.qasm for name, gate in GATES.items() if gate.qasm}
_BRAKET_DEFINITIONS = {
    gate.spellings["braket"]: gate.braket_qasm for gate in GATES.values() if gate.braket_qasm
}
_INCLUDED = ("rx", "ry", "rz", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "id", "cx", "cy", "cz")


@dataclass(frozen=True)
class Dialect:
    version: int
    library: str | None
    # For each of Qiskit's names: the file's name, and the factor on the gate's parameters.
    spellings: Mapping[str, tuple[str, float]]
    definitions: Mapping[str, str] = field(default_factory=dict)
    tests_bits: bool = False  # version 2 with if (c[0] == 1), if (c != 0) and assignments
    has_directives: bool = False  # Quantinuum's sleep, order and group
    # Braket's: it reports one register, reads its value backwards and never sees an assignment.
    has_one_register: bool = False
    is_verbatim: bool = False  # Braket's box, which its compiler leaves alone


def _spellings(vendor: str) -> dict[str, tuple[str, float]]:
    return {
        name: (gate.spellings[vendor], gate.unit)
        for name, gate in GATES.items()
        if vendor in gate.spellings
    }


_STANDARD = {name: (name, 1.0) for name in (*_DEFINITIONS, *_INCLUDED)} | {"u": ("U", 1.0)}
_BRAKET = _spellings("braket")

STANDARD = {
    2: Dialect(2, "qelib1.inc", _STANDARD, _DEFINITIONS),
    3: Dialect(3, "stdgates.inc", _STANDARD, _DEFINITIONS),
}
QUANTINUUM = Dialect(
    2, "hqslib1.inc", _spellings("quantinuum"), tests_bits=True, has_directives=True
)
BRAKET = Dialect(3, None, _BRAKET, _BRAKET_DEFINITIONS, has_one_register=True)
BRAKET_VERBATIM = Dialect(3, None, _BRAKET, has_one_register=True, is_verbatim=True)
VENDORS = {"quantinuum": QUANTINUUM, "braket": BRAKET, "braket_verbatim": BRAKET_VERBATIM}


def find_dialect(version: int | None, vendor: str | None) -> Dialect:
    if version not in (None, *STANDARD):
        raise ValueError(f"version must be 2 or 3, got {version!r}.")
    if vendor is None:
        return STANDARD[version or 3]
    if vendor not in VENDORS:
        raise ValueError(f"Unknown vendor {vendor!r}; use one of {list(VENDORS)}, or None.")
    if version not in (None, VENDORS[vendor].version):
        raise ValueError(f"{vendor!r} is not written in OpenQASM {version}; leave one of them out.")
    return VENDORS[vendor]
