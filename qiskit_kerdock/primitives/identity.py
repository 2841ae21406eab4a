"""What makes two calls of a primitive the same, in any process."""

from __future__ import annotations

import hashlib
import json

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import TranspileLayout

from qiskit_kerdock.runs.identity import circuit_checksum


def checksum(value: object) -> str:
    """Of anything that JSON holds."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def circuit_key(bound: QuantumCircuit, layout: TranspileLayout | None) -> str:
    return checksum([circuit_checksum(bound), [bound.num_qubits, bound.num_clbits, layout is None]])
