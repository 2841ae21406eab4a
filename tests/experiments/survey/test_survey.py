import itertools
import json
import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import RGate, RXXGate, RZGate
from qiskit.transpiler import Target
from qiskit_experiments.framework import ExperimentDecoder, ExperimentEncoder

from benchmarks.real_noise import Noise, run
from qiskit_kerdock import (
    ErrorModel,
    IonTrapSimulator,
    KerdockRB,
    SurveyResult,
    TrapSurvey,
    import_counts,
    resume_rb,
    survey,
    transpile_ms,
)
from qiskit_kerdock.experiments.analysis.shrinkage import shrunk_errors
from tests.support.circuits import result_row
from tests.support.plain_trap import PlainTrap

pytestmark = pytest.mark.filterwarnings("ignore:.*results for single ions and pairs")

FAULTS = {
    "ion_errors": {1: 0.005},
    "ion_readout_errors": {4: (0.02, 0.1)},
    "pair_errors": {(0, 2): 0.04, (3, 6): 0.03},
}


@pytest.fixture(scope="module")
def trap():
    return IonTrapSimulator(7, "zz", 5e-4, 0.008, (0.004, 0.01), angle_share=0.6, **FAULTS)


@pytest.fixture(scope="module")
def result(trap):
    return survey(trap, range(7), seed=1, progress=False)


def test_the_model_has_what_was_planted(trap, result):
    found, planted = result.error_model, trap.error_model
    for ions in [*itertools.combinations(range(7), 1), *itertools.combinations(range(7), 2)]:
        doubt = 0.45 if 1 in ions and ions[1:] else 0.25  # its pulses err more than the gate does
        assert found.gate_error(ions) == pytest.approx(planted.gate_error(ions), rel=doubt)
    assert found.misreads(4) == pytest.approx((0.02, 0.1), rel=0.25)
    assert found.readout_error == pytest.approx((0.004, 0.01), rel=0.25)
    assert (found.angle_share, found.num_qubits) == (pytest.approx(0.6, abs=0.12), 7)


def test_a_circuit_placed_by_the_model_avoids_the_faults_and_is_predicted(trap, result):
    circuit = QuantumCircuit(3)
    for angle in (0.3, 0.7, 1.1, 1.5):
        circuit.rx(angle, range(3))
        circuit.rzz(angle, [0, 1, 2], [1, 2, 0])
    circuit.measure_all()
    placed = transpile_ms(circuit, trap, error_model=result.error_model, initial_layout="best")
    used = {placed.find_bit(each.qubits[0]).index for each in placed.data if each.clbits}
    assert not used & {1, 4}
    assert not any(set(pair) <= used for pair in FAULTS["pair_errors"])
    predicted, true = (
        1 - m.success_probability(placed) for m in (result.error_model, trap.error_model)
    )
    assert predicted == pytest.approx(true, rel=0.1)


def test_the_report_is_one_page_with_the_table(result, tmp_path):
    assert "Ions with outlying pulses: 1." in str(result)
    assert "Outlying pairs: 0-2, 3-6." in str(result)
    result.save_report(tmp_path / "report.pdf")
    assert b"/Count 1 " in (tmp_path / "report.pdf").read_bytes()
    cells = result.figure().axes[0].tables[0].get_celld().values()
    assert all(cell.get_text().get_text().strip() in str(result) for cell in cells)
    with pytest.raises(ValueError, match="use .pdf"):
        result.save_report(tmp_path / "report.doc")


@pytest.mark.parametrize("spread", [0, 0.1, 0.4])
def test_shrinking_ends_the_luck_of_the_best_pair_and_keeps_the_worst(spread):
    rng, pairs = np.random.default_rng(1), np.array([*itertools.combinations(range(24), 2)])
    gaps = []
    for _ in range(5):
        truth = np.exp(spread * rng.standard_normal(len(pairs))) * (1 + (pairs == 3).any(axis=1))
        truth[-1] = 8
        counts = rng.poisson(25 * truth)
        shrunk = shrunk_errors(counts / 25, np.sqrt(counts + 1) / 25, pairs)
        assert np.mean((shrunk - truth) ** 2) < 0.95 * np.mean((counts / 25 - truth) ** 2)
        assert shrunk[-1] == pytest.approx(8, rel=0.25)
        best = np.argsort(shrunk)[:10]
        gaps.append(shrunk[best].mean() / truth[best].mean())
    assert np.mean(gaps) == pytest.approx(1, abs=0.08)


@pytest.mark.parametrize(
    ("budget", "unit"), [(4e4, "gates"), (3e6, "gates"), (5e3, "shots"), (2e5, "shots")]
)
def test_a_budget_is_kept_and_mostly_used(budget, unit):
    cost = TrapSurvey(range(4), IonTrapSimulator.forte(), budget, unit, seed=1).cost()
    spent = cost.two_qubit_gates * cost.shots if unit == "gates" else cost.total_shots
    assert 0.75 * budget < spent <= budget


@pytest.mark.slow
def test_a_price_is_kept_and_a_cap_refuses():
    backend, rates = IonTrapSimulator.forte(), {"shot": 0.01, "currency": "EUR"}
    planned = TrapSurvey(range(2), backend, 30, "price", rates=rates, seed=1)
    assert 24 < planned.cost(price=True).price <= 30
    with pytest.raises(ValueError, match="max_price"):
        survey(backend, [0, 1], rates=rates, max_price=30, progress=False)
    with pytest.raises(ValueError, match="too small"):
        TrapSurvey(range(2), backend, 1, "price", rates=rates)


def test_the_plan_keeps_to_a_machines_limits():
    limits = {"operations": 150, "min_shots": 500}
    for together in (False, True):
        backend = IonTrapSimulator.forte(6, gate_set="rxx")
        experiment = TrapSurvey(range(6), backend, simultaneous=together, job_limits=limits)
        assert experiment.cost().shots == 500


@pytest.mark.filterwarnings("ignore:.*decay measurably")
def test_the_cost_comes_before_any_job_and_a_record_resumes(ionq, tmp_path, capsys):
    ionq.two_qubit_error, options = 0.02, {"record": tmp_path / "run.json", "budget": 2e5}
    first = survey(
        ionq.backend(), [3, 0], expected_error=0.02, expected_pulse_error=0.01, **options
    )
    assert "The survey takes 1 job" in capsys.readouterr().err
    assert first.error_model.gate_error([0, 3]) == pytest.approx(0.02, rel=0.25)
    assert survey(ionq.backend(), [3, 0], **options).error_model == first.error_model
    resumed = SurveyResult(resume_rb(options["record"]))
    assert (resumed.error_model, ionq.posts) == (first.error_model, 1)


def test_an_export_comes_back_as_a_whole_even_with_circuits_missing(tmp_path):
    backend = IonTrapSimulator(6, "rxx", 0.002, 0.02, 0.01, seed_simulator=1)
    experiment = TrapSurvey([5, 1, 2], backend, pairs=[(1, 5), (2, 1)], seed=1)
    files = experiment.export(tmp_path, "qasm2")
    found = backend.run([*map(QuantumCircuit.from_qasm_file, files)], shots=300).result()
    counts = {
        f.name: c for f, c in zip(files, found.get_counts(), strict=True) if "2-1" not in f.name
    }
    with pytest.warns(UserWarning, match="missing|no results|no value"):
        model = SurveyResult(import_counts(tmp_path, counts, plot=False)).error_model
    assert dict(model.pair_errors) == {(1, 5): pytest.approx(0.02, rel=0.2)}
    assert model.gate_error([1, 2]) == model.gate_error([1, 5])
    text = json.dumps(experiment.config().kwargs["plan"])
    assert TrapSurvey([5, 1, 2], plan=json.loads(text)).plan == experiment.plan


def test_a_configuration_survives_json():
    experiment = TrapSurvey(range(2), budget=1e4, pairs=iter([(1, 0)]))
    text = json.dumps(experiment.config(), cls=ExperimentEncoder)
    assert json.loads(text, cls=ExperimentDecoder).experiment().circuits() == experiment.circuits()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*decay measurably")
def test_leakage_is_in_the_model_and_the_table():
    noise = Noise(0.004, leakage=0.002)
    data = run(
        TrapSurvey(range(3), expected_error=0.008, expected_pulse_error=0.002, seed=1), noise, 300
    )
    assert result_row(data, "leakage_2q_mean").value.n == pytest.approx(0.004, rel=0.25)
    # The median of three pairs scatters by 6% from seed to seed. Without leakage it would halve.
    assert SurveyResult(data).error_model.two_qubit_error == pytest.approx(0.008, rel=0.2)


@pytest.fixture(scope="module")
def too_fast():
    backend = IonTrapSimulator(4, "zz", 2e-4, 0.004, 0.005, ion_errors={0: 0.03, 1: 0.03})
    with pytest.warns(UserWarning, match="bad quality|too fast"):
        return survey(backend, seed=1, progress=False)


def test_a_pair_of_unfitted_ions_loses_only_the_mean_of_their_bounds(too_fast):
    first = result_row(too_fast.data, "EPG_2q")
    assert [ion.index for ion in first.components] == [0, 1]
    assert first.value.n > 0.004


def test_results_that_hold_the_error_of_unfitted_pulses_are_flagged(too_fast):
    names = ["readout_error_1", "readout_error", "EPG_2q", "EPG_2q_at_angle"]
    for row in too_fast.table[too_fast.table.name.isin(names)].itertuples():
        is_affected = any(ion.index in (0, 1) for ion in row.components)
        assert (row.quality == "bad") == is_affected
    assert "expected_pulse_error" in result_row(too_fast.data, "readout_error_1_mean").advice
    assert result_row(too_fast.data, "readout_error_0_mean").quality == "good"


def test_the_angle_share_is_not_taken_from_unfitted_ions(too_fast):
    assert result_row(too_fast.data, "angle_share").quality == "bad"
    assert too_fast.error_model.angle_share == ErrorModel().angle_share


def test_one_ion_has_no_pairs():
    found = survey(IonTrapSimulator.forte(), [7], seed=1, progress=False)
    assert found.error_model.gate_error([7]) == pytest.approx(2e-4, rel=0.5)
    assert (len(found.figure().axes), found.error_model.pair_errors) == (3, {})


@pytest.mark.slow
def test_only_coupled_pairs_and_playable_angles_are_measured():
    target, ions = Target(num_qubits=3), {(ion,): None for ion in range(3)}
    for gate in (RGate(Parameter("a"), Parameter("b")), RZGate(Parameter("a")), Measure()):
        target.add_instruction(gate, ions)
    target.add_instruction(RXXGate(math.pi / 2), {(0, 1): None, (1, 2): None})
    backend = PlainTrap()
    backend.target = target
    with pytest.warns(UserWarning, match="verbatim|decay measurably"):
        found = survey(backend, seed=1, budget=2e4, progress=False)
    assert (set(found.error_model.pair_errors), found.error_model.angle_share) == (
        {(0, 1), (1, 2)},
        0,
    )


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("errors", [{}, {"ion_readout_errors": {0: 0.5}, "ion_errors": {1: 0.4}}])
def test_a_perfect_trap_and_a_broken_one_still_give_a_model_and_a_report(errors):
    found = survey(IonTrapSimulator(3, **errors), seed=1, budget=3e5, progress=False)
    assert found.figure().axes
    if errors:
        assert sum(found.error_model.misreads(0)) > 0.9
        assert found.error_model.gate_error([1]) > 0.02
    else:
        assert found.error_model.two_qubit_error < 1e-4


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"budget": 100}, r"too small for 3 ions and 3 pairs, which need [\d,]+"),
        ({"budget": math.inf}, "finite"),
        ({"budget": 1e6, "unit": "dollars"}, "unit must be one of"),
        ({"pairs": []}, "pairs is empty"),
        ({"pairs": [(0, 5)]}, "must be two of"),
        ({"expected_error": 4}, "0.4% is 0.004"),
        ({"physical_qubits": [0, 9]}, "9|10"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        survey(IonTrapSimulator(3), **arguments)


def test_other_data_and_other_orders_are_refused():
    with pytest.raises(TypeError, match="got KerdockRB"):
        SurveyResult(KerdockRB([0], [1])._initialize_experiment_data())
    with pytest.raises(TypeError, match="backend and then the ions"):
        survey([0, 1], IonTrapSimulator(2))
    with pytest.raises(ValueError, match="up to 5,000 pairs"):
        TrapSurvey(range(200))
