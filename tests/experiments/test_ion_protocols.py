"""ReadoutBenchmark and IonMapRB."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import RXGate, RXXGate, RZGate
from qiskit.quantum_info import Statevector
from qiskit.transpiler import Target
from qiskit_experiments.framework import ExperimentDecoder, ExperimentEncoder

from qiskit_kerdock import IonMapRB, IonTrapSimulator, ReadoutBenchmark, import_counts, resume_rb
from qiskit_kerdock.simulator.ion_trap import GATE_SETS
from tests.support.circuits import result_row

PROTOCOLS = {
    "readout": lambda backend: ReadoutBenchmark([3, 0, 2], backend, 4, 1),
    "pulses": lambda backend: IonMapRB([3, 0, 2], [0, 1, 30], backend, 4, 1),
}


def by_ion(data, name):
    table = data.block_for_results().analysis_results(name, dataframe=True)
    return {row.components[0].index: row for row in table.itertuples()}


def assert_near(row, truth, precision):
    assert row.quality == "good"
    assert abs(row.value.n - truth) < 3.3 * row.value.s < precision


@pytest.mark.parametrize("protocol", PROTOCOLS)
@pytest.mark.parametrize("gate_set", GATE_SETS)
def test_circuits_give_their_expected_outcomes(protocol, gate_set):
    circuits = PROTOCOLS[protocol](IonTrapSimulator(4, gate_set)).transpiled_circuits()
    assert len({circuit.name for circuit in circuits}) == len(circuits)
    for circuit in circuits:
        state = Statevector(circuit.remove_final_measurements(inplace=False))
        chances = state.probabilities_dict([3, 0, 2])
        assert chances[circuit.metadata["expected"]] == pytest.approx(1)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_configuration_survives_json(protocol):
    experiment = PROTOCOLS[protocol](None)
    text = json.dumps(experiment.config(), cls=ExperimentEncoder)
    assert json.loads(text, cls=ExperimentDecoder).experiment().circuits() == experiment.circuits()


@pytest.mark.filterwarnings("ignore:.*decay measurably")
@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_run_on_ionq_resumes(protocol, ionq, tmp_path):
    experiment = PROTOCOLS[protocol](ionq.backend())
    first = experiment.run(shots=100, record=tmp_path / "run.json").block_for_results()
    again = resume_rb(tmp_path / "run.json", ionq.backend()).block_for_results()
    tables = [data.analysis_results(dataframe=True) for data in (first, again)]
    assert list(tables[0].interval_95) == list(tables[1].interval_95) != []
    assert ionq.posts == 1


def test_each_ions_misreads_come_back_from_an_export(tmp_path):
    planted = {0: (0.01, 0.03), 2: (0.08, 0.002), 3: (0.01, 0.03)}
    backend = IonTrapSimulator(4, "rxx", 0.01, ion_readout_errors=planted, seed_simulator=1)
    files = PROTOCOLS["readout"](backend).export(tmp_path, "qasm2")
    counts = backend.run([*map(QuantumCircuit.from_qasm_file, files)], shots=5000).result()
    data = import_counts(tmp_path, counts.get_counts(), one_qubit_error=0.01)
    for ion, errors in planted.items():
        for bit in (0, 1):
            assert_near(by_ion(data, f"readout_error_{bit}")[ion], errors[bit], 0.01)
    assert_near(result_row(data, "readout_error_mean"), np.mean([*planted.values()]), 0.003)
    with_pulse = import_counts(tmp_path, counts.get_counts(), plot=False)
    assert_near(by_ion(with_pulse, "readout_error_1")[0], 0.03 + 0.01 * 0.96, 0.01)


def analysed(experiment, wrong, name="readout_error_0"):
    """``wrong(sample)`` of 1,000 shots are misread."""
    data, circuits = experiment._initialize_experiment_data(), experiment.circuits()
    for own in (circuit.metadata for circuit in circuits):
        right, count = own["expected"], int(wrong(own["sample"]))
        counts = {right: 1000 - count, str(1 - int(right)): count}
        data.add_data({"counts": counts, "metadata": own})
    experiment.analysis.set_options(plot=False)
    return result_row(experiment.analysis.run(data), name)


def test_readout_intervals_with_no_misreads_with_drift_and_with_the_wrong_sense():
    experiment = ReadoutBenchmark([0], seed=1)
    none, steady = analysed(experiment, lambda _: 0), analysed(experiment, lambda _: 45)
    assert (none.quality, none.upper_limit) == ("good", pytest.approx(2.5e-4, rel=0.1))
    drifting = analysed(experiment, lambda sample: 10 * sample)
    assert steady.value.s == pytest.approx((0.045 * 0.955 / 1e4) ** 0.5, rel=0.01)
    assert drifting.value.s == pytest.approx(np.std(range(10), ddof=1) / 100 / 10**0.5, rel=0.01)
    with pytest.warns(UserWarning, match="hardly follow"):
        assert analysed(experiment, lambda _: 990).quality == "bad"


def test_a_known_error_is_taken_out_for_each_pulse_that_prepares_a_one():
    target, experiment = Target(num_qubits=2), ReadoutBenchmark([0], seed=1)
    for gate in (RXGate(np.pi / 2), RZGate(Parameter("a")), RXXGate(np.pi / 2), Measure()):
        target.add_instruction(gate)
    experiment.set_transpile_options(target=target)
    experiment.analysis.set_options(one_qubit_error=0.005)
    one = analysed(experiment, lambda _: 20, "readout_error_1")
    assert one.value.n == pytest.approx(0.02 - 2 * 0.005, rel=0.03)


@pytest.mark.parametrize("gate_set", ["rxx", "zz"])
def test_each_ions_error_per_pulse(gate_set):
    backend = IonTrapSimulator(7, gate_set, 0.002, 0, (0, 0.03), ion_errors={5: 0.01})
    data = IonMapRB([6, 5, 0, 1, 2], [1, 30, 100], backend, seed=1).run(seed_simulator=1)
    for ion, row in by_ion(data, "EPG_1q").items():
        truth = 0.01 if ion == 5 else 0.002
        assert_near(row, truth, 0.3 * truth)
    median = result_row(data, "EPG_1q_median")
    assert (median.outliers, result_row(data, "leakage_1q_mean").interval_95[0]) == ([5], 0)
    assert_near(result_row(data, "EPC_median"), 0.002 * median.pulses, 0.0004)


def test_a_readout_benchmark_has_no_lengths():
    with pytest.raises(ValueError, match="no lengths"):
        ReadoutBenchmark([0]).set_experiment_options(lengths=[1, 2])
