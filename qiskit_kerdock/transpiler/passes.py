"""The transpiler passes that compile to MS gates."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.providers import BackendV2
from qiskit.transpiler import Layout, PropertySet, Target, TransformationPass
from qiskit.transpiler.passes import HLSConfig

from qiskit_kerdock.circuits.layouts import carry_layout
from qiskit_kerdock.circuits.limits import check_size
from qiskit_kerdock.compiler.cost import Cost, Objective, check_objective
from qiskit_kerdock.compiler.settings import Settings
from qiskit_kerdock.compiler.unbound import Wrapping, check_wrapping
from qiskit_kerdock.devices.machine import Machine
from qiskit_kerdock.devices.routes import resolve_machine
from qiskit_kerdock.native.error_model import ErrorModel
from qiskit_kerdock.native.gate_sets import RXX_MERGED, find_gate_set
from qiskit_kerdock.synthesis.synthesize import check_level
from qiskit_kerdock.transpiler.compiler import Compiler
from qiskit_kerdock.transpiler.options import least_fidelity, model_for


class _CompilePass(TransformationPass):
    def __init__(self, compiler: Compiler) -> None:
        super().__init__()
        self._compiler = compiler

    def __call__(
        self, circuit: QuantumCircuit, property_set: PropertySet | None = None
    ) -> QuantumCircuit:
        check_size(circuit)
        # Qiskit would reuse the last call's properties, and its relabelling with them.
        properties = PropertySet() if property_set is None else property_set
        return carry_layout(circuit, super().__call__(circuit, properties))

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Compile a circuit. A pass manager calls this method.

        Args:
            dag: The circuit.

        Returns:
            The compiled circuit.

        Raises:
            TranspilerError: If the circuit holds an instruction that the target cannot run.
            ValueError: If the circuit is wider than the target, or past the limits on size.
        """
        compiler, source = self._compiler, dag_to_circuit(dag, copy_operations=False)
        compiler.machine.check_width(dag.num_qubits())
        check_size(source)
        is_placed = self.property_set["layout"] is not None
        if is_placed or compiler.machine.edges is not None:
            compiler = replace(compiler.changed(relabel=False), owns_idle_wires=not is_placed)
        circuit, outputs = compiler.run(source)
        if outputs != sorted(outputs):
            self._record_relabelling(dag, outputs)
        return circuit_to_dag(circuit, copy_operations=False)

    def _record_relabelling(self, dag: DAGCircuit, outputs: list[int]) -> None:
        if self.property_set["original_qubit_indices"] is None:
            self.property_set["original_qubit_indices"] = {q: k for k, q in enumerate(dag.qubits)}
        layout = Layout({dag.qubits[wire]: qubit for qubit, wire in enumerate(outputs)})
        earlier = self.property_set["virtual_permutation_layout"]
        self.property_set["virtual_permutation_layout"] = (
            layout.compose(earlier, dag.qubits) if earlier else layout
        )


class OptimizeMS(_CompilePass):
    """A transpiler pass that rewrites any circuit in ``rxx`` and merged one-qubit gates.

    It optimises as :func:`transpile_ms` does, and assumes that all qubits are coupled.

    Args:
        optimization_level: From 0 to 3, as in :func:`transpile_ms`.
        relabel: Whether the qubits may end in a different order, from level 2 on. The circuit's
            layout records the order, as it does after Qiskit's ``ElidePermutations``.
        approximate: Whether to drop tiny rotations, as in :func:`transpile_ms`.
        hls_config: How Qiskit expands abstract objects such as adders.
        qubits_initially_zero: Whether Qiskit may use idle qubits as clean ancillas for those
            objects. Unlike in :func:`transpile_ms`, no gates are dropped.
        target: The machine on which the circuit will run. The pass keeps the target's own gates,
            and allows for its fixed angles.
        approximation_degree: The fidelity above which a two-qubit rotation is dropped, as in
            :func:`transpile_ms`.
        objective: ``"error"`` for the least summed error, or ``"gates"`` for the fewest gates.
        error_model: Errors to use in place of the target's. Only ``angle_share`` matters here,
            because the qubits are not yet placed on ions.

    Raises:
        ValueError: If an argument is out of range.

    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.cx(0, 1), circuit.rz(0.3, 1), circuit.cx(0, 1)
    >>> OptimizeMS()(circuit).count_ops()["rxx"]
    1
    """

    def __init__(
        self,
        optimization_level: int = 2,
        relabel: bool = False,
        approximate: bool = False,
        hls_config: HLSConfig | None = None,
        qubits_initially_zero: bool = False,
        *,
        target: Target | Machine | None = None,
        approximation_degree: float | None = 1.0,
        objective: Objective = "error",
        error_model: ErrorModel | None = None,
    ) -> None:
        if not isinstance(target, Machine):
            gate_set = None if target is None else find_gate_set(target.operation_names)
            target = (
                Machine.of_target(target, gate_set) if gate_set else Machine(RXX_MERGED, target)
            )
        model = model_for(error_model, target.target, target)
        settings = Settings(
            check_level(optimization_level),
            Cost(target.gate_set, True, check_objective(objective), model),
            relabel,
            approximate,
            least_fidelity(approximation_degree, model),
            search=target.edges is None,
        )
        super().__init__(
            Compiler(
                target.before_layout(),
                settings,
                hls_config,
                qubits_initially_zero,
                is_on_ions=False,
            )
        )


class TranslateToNative(_CompilePass):
    """A transpiler pass that optimises as :class:`OptimizeMS` does, and lowers to native gates.

    Every angle of the result is within the machine's range. The pass inserts no swaps, so it
    refuses a gate on qubits that the target does not couple.

    Args:
        backend: The machine. It gives the gate set, the number of ions and the coupling.
        target: The machine as a Qiskit ``Target``.
        basis_gates: The names of a gate set, such as ``["rzz", "r", "rz"]``.
        optimization_level: From 0, which keeps every two-qubit gate, to 3.
        relabel: Whether the qubits may end in a different order, as in :class:`OptimizeMS`.
        approximate: Whether to drop tiny rotations, as in :func:`transpile_ms`.
        wrap_parameters: How to keep unbound angles in range, as in :func:`transpile_ms`.
        hls_config: How Qiskit expands abstract objects such as adders.
        qubits_initially_zero: Whether Qiskit may use idle qubits as clean ancillas for those
            objects.
        approximation_degree: The fidelity above which a two-qubit rotation is dropped, as in
            :func:`transpile_ms`.
        objective: ``"error"`` for the least summed error, or ``"gates"`` for the fewest gates.
        error_model: Errors to use in place of those that the backend or the target states.

    Raises:
        ValueError: If there is no trapped-ion gate set, or an argument is out of range.

    >>> from qiskit import QuantumCircuit
    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.rzz(-0.1, 0, 1)
    >>> dict(TranslateToNative(basis_gates=["zz", "gpi", "gpi2"])(circuit).count_ops())
    {'gpi': 2, 'zz': 1}
    """

    def __init__(
        self,
        backend: BackendV2 | Machine | None = None,
        *,
        target: Target | None = None,
        basis_gates: Iterable[str] | None = None,
        optimization_level: int = 2,
        relabel: bool = False,
        approximate: bool = False,
        wrap_parameters: Wrapping = True,
        hls_config: HLSConfig | None = None,
        qubits_initially_zero: bool = False,
        approximation_degree: float | None = 1.0,
        objective: Objective = "error",
        error_model: ErrorModel | None = None,
    ) -> None:
        if isinstance(backend, Machine):
            machine, source = backend, backend.target
        else:
            machine = resolve_machine(backend, target, basis_gates)
            source = backend if target is None else target
        model = model_for(error_model, source, machine, may_ask=approximation_degree is None)
        settings = Settings(
            check_level(optimization_level),
            Cost(
                machine.gate_set, check_wrapping(wrap_parameters), check_objective(objective), model
            ),
            relabel,
            approximate,
            least_fidelity(approximation_degree, model),
        )
        super().__init__(Compiler(machine, settings, hls_config, qubits_initially_zero))
