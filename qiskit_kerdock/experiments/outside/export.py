"""Writing an experiment's circuits to a folder, with a manifest that says what they are."""

from __future__ import annotations

import functools
import json
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit, QuantumRegister

from qiskit_kerdock._files import Json, PathLike, check_writable, load_document, save_document
from qiskit_kerdock.circuits.control_flow import extend_circuit
from qiskit_kerdock.circuits.gate_table import IONQ_GATES
from qiskit_kerdock.circuits.walker import measured_wires, wires_in_use
from qiskit_kerdock.native.gate_sets import RZZ_GPI, GateSet
from qiskit_kerdock.qasm.dialects import BRAKET, BRAKET_VERBATIM, QUANTINUUM
from qiskit_kerdock.qasm.writing import native_qasm

MANIFEST = "manifest.json"
_KIND = "export"


class ExportedCircuit(NamedTuple):
    """Bit k of an outcome is the measurement of ``measured_qubits[k]``."""

    name: str
    file: str
    measured_qubits: list[int]
    metadata: Json


class Manifest(NamedTuple):
    """All that the analysis needs, so that it never depends on building the circuits again."""

    experiment: Json
    metadata: Json
    analysis_options: Json
    circuit_format: str
    circuits: list[ExportedCircuit]

    @classmethod
    def load(cls, folder: PathLike) -> Manifest:
        path = Path(folder) if Path(folder).is_file() else Path(folder, MANIFEST)
        if not path.is_file():
            raise FileNotFoundError(f"There is no {path}; give the folder that export wrote.")
        content = load_document(path, _KIND, cls._fields)
        try:
            content["circuits"] = [ExportedCircuit(**each) for each in content["circuits"]]
        except TypeError as error:
            raise ValueError(
                f"{path} has a damaged circuit ({error}); restore it from a copy."
            ) from None
        return cls(**content)

    def save(self, folder: Path) -> None:
        circuits = [circuit._asdict() for circuit in self.circuits]
        save_document(folder / MANIFEST, _KIND, self._asdict() | {"circuits": circuits})


def _pulse_list(circuit: QuantumCircuit) -> str:
    index, lines = {qubit: k for k, qubit in enumerate(circuit.qubits)}, []
    for each in circuit.data:
        step: dict[str, object] = {"gate": each.name, "qubits": [index[q] for q in each.qubits]}
        if each.name == "measure":
            step["bit"] = circuit.find_bit(each.clbits[0]).index
        elif each.name == "unitary":
            raise ValueError(
                "The element holds a matrix for Aer's noise model, which is no pulse; export "
                "without that backend."
            )
        elif each.params:
            step["params"] = [float(parameter) for parameter in each.params]
            unit = "turn" if each.name in IONQ_GATES else "rad"
            step["unit"] = each.operation.unit if each.name == "delay" else unit
        lines.append(json.dumps(step))
    return "[\n" + ",\n".join(lines) + "\n]\n"


def _on_wires_in_use(circuit: QuantumCircuit) -> QuantumCircuit:
    """In rising order. Quantinuum picks the ions, and prepares each qubit that is declared."""
    used = [circuit.qubits[wire] for wire in sorted(wires_in_use(circuit, ("barrier",)))]
    narrow = QuantumCircuit(QuantumRegister(len(used), "q"), *circuit.cregs)
    places = dict(zip(used, narrow.qubits, strict=True))
    for each in circuit.data:
        qubits = [places[qubit] for qubit in each.qubits if qubit in places]
        if each.name != "barrier":
            extend_circuit(narrow, [each.replace(qubits=qubits)])
        elif qubits:
            narrow.barrier(qubits)
    return narrow


# By format, the file's suffix and its text.
FORMATS: dict[str, tuple[str, Callable[[QuantumCircuit], str]]] = {
    "qasm3": (".qasm", lambda circuit: native_qasm(circuit, 3)),
    "qasm2": (".qasm", lambda circuit: native_qasm(circuit, 2)),
    "json": (".json", _pulse_list),
    "quantinuum": (".qasm", lambda circuit: native_qasm(_on_wires_in_use(circuit), QUANTINUUM)),
    "braket": (".qasm", lambda circuit: native_qasm(circuit, BRAKET_VERBATIM)),
}


def export_circuits(
    folder: PathLike,
    circuit_format: str,
    gate_set: GateSet,
    build: Callable[[], list[QuantumCircuit]],
    description: Json,
    metadata: Mapping[str, object],
    analysis_options: Mapping[str, object],
) -> list[Path]:
    """Write the circuits and then the manifest, so that a folder with a manifest is complete."""
    if circuit_format not in FORMATS:
        raise ValueError(f"Unknown format {circuit_format!r}; use one of {list(FORMATS)}.")
    root, (suffix, text_of) = Path(folder), FORMATS[circuit_format]
    if (circuit_format, gate_set) == ("qasm3", RZZ_GPI):  # Braket reads any gpi in radians
        text_of = functools.partial(native_qasm, version=BRAKET)
    if root.exists() and not root.is_dir():
        raise NotADirectoryError(f"{folder} is a file; give the name of a folder.")
    if (root / MANIFEST).exists():
        saved = Manifest.load(root)
        if (saved.experiment, saved.circuit_format) != (description, circuit_format):
            raise _occupied(root / MANIFEST)
    circuits, entries, texts = build(), [], {}
    for number, circuit in enumerate(circuits):
        # The number makes the files sort in the order in which to run them.
        stem = re.sub(r"[^A-Za-z0-9_-]+", "-", circuit.name)[:100]
        file = f"{number:0{len(str(len(circuits) - 1))}}_{stem}{suffix}"
        measured = [wire for _, wire in sorted(measured_wires(circuit).items())]
        entries.append(ExportedCircuit(circuit.name, file, measured, circuit.metadata))
        texts[root / file] = text_of(circuit).encode()
    for path, text in texts.items():
        if path.exists() and not text.startswith(path.read_bytes()):
            raise _occupied(path)
    root.mkdir(parents=True, exist_ok=True)
    check_writable(root / MANIFEST)
    for path, text in texts.items():
        path.write_bytes(text)
    plain = {key: value for key, value in metadata.items() if key != "device_components"}
    Manifest(description, plain, dict(analysis_options), circuit_format, entries).save(root)
    return list(texts)


def _occupied(path: Path) -> FileExistsError:
    return FileExistsError(
        f"{path} belongs to another export, whose counts need it; choose a new folder."
    )
