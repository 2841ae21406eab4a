"""From the arguments of ``qiskit-kerdock rb`` to an experiment on a backend."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from qiskit.circuit import Gate, QuantumCircuit
from qiskit.providers import BackendV2

from qiskit_kerdock._checks import check_distinct_ints, check_num_qubits
from qiskit_kerdock.circuits.gate_table import STANDARD_GATES
from qiskit_kerdock.cli.compile_command import TARGETS
from qiskit_kerdock.cli.rb_arguments import ERRORS, LOCAL_MODELS
from qiskit_kerdock.devices.routes import ionq_backend, resolve_machine
from qiskit_kerdock.experiments.angle_rb import AngleRB
from qiskit_kerdock.experiments.base_rb import BaseRB
from qiskit_kerdock.experiments.cycle_benchmark import CycleBenchmark, layer_period
from qiskit_kerdock.experiments.interleaved_rb import InterleavedKerdockRB
from qiskit_kerdock.experiments.kerdock_rb import KerdockRB
from qiskit_kerdock.experiments.mirror_rb import MirrorRB
from qiskit_kerdock.experiments.pair_map_rb import PairMapRB
from qiskit_kerdock.experiments.unitarity_rb import UnitarityRB
from qiskit_kerdock.qasm.reading import load_qasm
from qiskit_kerdock.simulator.ion_trap import IonTrapSimulator, gate_set_name

_DEFAULT_WIDTHS = {"standard": 3, "mirror": 3, "pairs": 4, "cycle": 4}
_DEFAULT_ANGLES = [math.pi / 2 * share for share in (1 / 8, 1 / 4, 1 / 2, 1)]
_GATES_PER_DECAY = 250  # at an error of 0.4% each


def make_experiment(arguments: argparse.Namespace) -> BaseRB:
    given = _named_clifford(arguments.element or arguments.layer)
    qubits = _qubits(arguments, given)
    backend = make_backend(arguments, max(qubits) + 1)
    n, protocol, own = len(qubits), arguments.protocol, {}
    kind: type[BaseRB] = KerdockRB
    lengths = _doubling_lengths(0.36 * n**2)
    if protocol == "interleaved":
        element = _side_by_side(_native_gate(backend, n), n, 1) if given is None else given
        kind, own = InterleavedKerdockRB, {"element": element}
    elif protocol == "mirror":
        kind, own = MirrorRB, {"two_qubit_density": arguments.density}
        lengths = _doubling_lengths(n / 2)
    elif protocol == "pairs":
        kind, own = PairMapRB, {"pairs": arguments.pairs, "simultaneous": arguments.simultaneous}
        lengths = [1, 30, 100]
    elif protocol == "angle":
        kind, own = AngleRB, {"angle": arguments.angle or _DEFAULT_ANGLES}
        lengths = [1, 30, 90, 200]
    elif protocol == "cycle":
        layer = _native_gate(backend, n) if given is None else given
        if isinstance(layer, Gate):
            layer = _side_by_side(layer, n, max(n // layer.num_qubits, 1))
        kind, own = CycleBenchmark, {"layer": layer, "num_paulis": arguments.paulis}
        lengths = _periodic_lengths(layer)
    elif protocol == "unitarity":
        kind, lengths = UnitarityRB, _doubling_lengths(0.72 * n**2)  # purity decays twice as fast
    own |= {"design": arguments.design, "num_samples": arguments.samples, "seed": arguments.seed}
    own |= {"physical_qubits": qubits, "lengths": arguments.lengths or lengths, "backend": backend}
    experiment = kind(**{name: value for name, value in own.items() if value is not None})
    experiment.set_experiment_options(progress=True)
    if arguments.target:
        experiment.set_transpile_options(basis_gates=TARGETS[arguments.target])
    return experiment


def _qubits(arguments: argparse.Namespace, given: Gate | QuantumCircuit | None) -> tuple[int, ...]:
    if arguments.physical_qubits:
        return check_distinct_ints("--physical-qubits", arguments.physical_qubits)
    if arguments.qubits is not None:
        return tuple(range(check_num_qubits(arguments.qubits)))
    if arguments.pairs:
        return tuple(sorted({ion for pair in arguments.pairs for ion in pair}))
    if given is not None and (arguments.element or isinstance(given, QuantumCircuit)):
        return tuple(range(check_num_qubits(given.num_qubits)))
    return tuple(range(_DEFAULT_WIDTHS.get(arguments.protocol, 2)))


def make_backend(arguments: argparse.Namespace, num_qubits: int) -> BackendV2:
    """Only the model ``aer`` takes ``num_qubits``, as the others have widths of their own."""
    if arguments.backend not in LOCAL_MODELS:
        return ionq_backend(arguments.backend, arguments.noise_model)
    overrides = {name: value for name in ERRORS if (value := getattr(arguments, name)) is not None}
    if arguments.target:
        overrides["gate_set"] = gate_set_name(TARGETS[arguments.target])
    if arguments.backend == "aer":
        return IonTrapSimulator.forte(num_qubits, **{"gate_set": "rxx"} | overrides)
    return getattr(IonTrapSimulator, arguments.backend)(**overrides)


def _doubling_lengths(gates_per_step: float) -> list[int]:
    longest = max(_GATES_PER_DECAY / gates_per_step, 2)
    return sorted({max(round(longest / 2**k), 1) for k in range(6)} | {1})


def _periodic_lengths(layer: QuantumCircuit) -> list[int]:
    """0, and two multiples of the layer's period within about half a decay."""
    period, gates = layer_period(layer), max(layer.num_nonlocal_gates(), 1)
    step = period * max(round(_GATES_PER_DECAY / (4 * gates * period)), 1)
    return [0, step, 2 * step]


def _named_clifford(name: str | None) -> Gate | QuantumCircuit | None:
    if not name:
        return None
    gate = STANDARD_GATES.get(name)
    if isinstance(gate, Gate) and gate.num_qubits and len(gate.params) <= 1:
        return gate.base_class(*[math.pi / 2] * len(gate.params))  # a rotation is a quarter turn
    if not Path(name).is_file():
        raise ValueError(f"{name!r} is neither a gate, such as cx or rxx, nor a file.")
    return load_qasm(name)


def _native_gate(backend: BackendV2, num_qubits: int) -> Gate:
    if num_qubits < 2:
        raise ValueError("One qubit has no two-qubit gate; give --element or --layer, such as sx.")
    return resolve_machine(backend).gate_set.entangling_gate()


def _side_by_side(gate: Gate, num_qubits: int, count: int) -> QuantumCircuit:
    """``count`` copies of the gate, from qubit 0 up."""
    circuit, width = QuantumCircuit(max(num_qubits, gate.num_qubits)), gate.num_qubits
    for start in range(0, count * width, width):
        circuit.append(gate, range(start, start + width))
    return circuit
