"""``qiskit-kerdock survey``."""

from __future__ import annotations

import argparse
import dataclasses
import json
from pathlib import Path
from typing import TYPE_CHECKING

from qiskit_kerdock._files import Json, check_writable, header
from qiskit_kerdock.cli.compile_command import TARGETS
from qiskit_kerdock.cli.fit_command import counts_file
from qiskit_kerdock.cli.rb_arguments import (
    ERRORS,
    LOCAL_MODELS,
    add_model_arguments,
    check_backend,
    check_needs,
    ion_pair,
    price_options,
)
from qiskit_kerdock.cli.report import check_plot, exit_status, report, say

if TYPE_CHECKING:
    from qiskit_kerdock.experiments.survey.result import SurveyResult
    from qiskit_kerdock.experiments.survey.trap_survey import TrapSurvey

_DEFAULT_WIDTH = 4  # of the local model that has no width of its own
_PLAN_OPTIONS = (
    *("qubits", "physical_qubits", "pairs", "simultaneous", "budget", "shots", "seed"),
    *("expected_error", "expected_pulse_error"),
)


def add_to(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "survey",
        help="measure every ion and pair, and write an error model and a report",
        description="Measure each ion's readout and pulses, each pair's gate, leakage, and the "
        "error against angle. The exit status is 1 if the median error is not determined or "
        "circuits are missing.",
    )
    add = parser.add_argument
    add("--backend", default="aer", help="as for rb: aer (the default), aria, forte, or IonQ's")
    qubits = parser.add_mutually_exclusive_group().add_argument
    qubits("--qubits", type=int, metavar="N", help="the first N ions (default: all; 4 on aer)")
    qubits("--physical-qubits", type=int, nargs="+", metavar="Q", help="these ions")
    add(
        "--pairs", type=ion_pair, nargs="+", metavar="A-B", help="only these pairs, such as 0-1 2-5"
    )
    add("--simultaneous", action="store_true", help="run disjoint pairs at once")
    add("--budget", type=float, help="the most to spend (default: enough for 10%% on each pair)")
    add("--unit", choices=("gates", "shots", "price"), help="of the budget (default: gates)")
    add("--shots", type=int, help="of each circuit (default: fitted to the budget)")
    add("--expected-error", type=float, metavar="P", help="of a two-qubit gate; sets the lengths")
    add("--expected-pulse-error", type=float, metavar="P", help="the same for a one-qubit gate")
    add("--max-price", type=float, metavar="AMOUNT", help="buy nothing if it would cost more")
    add("--rates", nargs="+", metavar="NAME|KEY=VALUE", help="in place of the backend's, as for rb")
    add("--seed", type=int, help="fixes the circuits, and the outcomes on a local model")

    add = parser.add_argument_group("results").add_argument
    add("--model", default="error_model.json", metavar="FILE", help="default: %(default)s")
    add(
        "--report",
        default="survey.pdf",
        metavar="FILE",
        help="or .png, .svg (default: %(default)s)",
    )
    add("--json", action="store_true", help="print every result as JSON")

    group = parser.add_argument_group("in place of running")
    add = group.add_mutually_exclusive_group().add_argument
    add("--dry-run", action="store_true", help="print the cost and stop")
    add("--export", metavar="FOLDER", help="write the circuits for your own control system")
    add("--import", dest="imported", metavar="FOLDER", help="analyse the counts of an export")
    add("--resume", action="store_true", help="analyse the recorded run, and buy nothing")
    add = group.add_argument
    add("--format", help="with --export: qasm3 (the default), qasm2 or json")
    add("--counts", metavar="FILE", help="with --import (default: counts.json or .csv there)")
    add("--bit-order", metavar="ORDER", help="with --import, as for fit")

    add_model_arguments(parser)
    add = parser.add_argument_group("IonQ").add_argument
    add("--noise-model", help="for the cloud simulator, such as forte-1")
    add("--record", metavar="FILE", help="keeps the run (default: survey_record.json)")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    _check(arguments)

    from qiskit_kerdock.devices.routes import ionq_backend
    from qiskit_kerdock.experiments.outside.import_counts import import_counts
    from qiskit_kerdock.experiments.resume import resume_rb
    from qiskit_kerdock.experiments.survey.result import SurveyResult
    from qiskit_kerdock.experiments.survey.survey import run_survey

    is_local = arguments.backend in LOCAL_MODELS
    record = arguments.record or "survey_record.json"
    if arguments.imported:
        counts = arguments.counts or counts_file(Path(arguments.imported))
        data = import_counts(arguments.imported, counts, arguments.bit_order, plot=False)
    elif arguments.resume:
        backend = None if is_local else ionq_backend(arguments.backend, arguments.noise_model)
        data = resume_rb(record, backend)
    else:
        experiment = _experiment(arguments, None if is_local or arguments.export else record)
        if arguments.export or arguments.dry_run:
            return _without_running(experiment, arguments)
        if not is_local:
            say(arguments, f"The run is kept in {record}; the same command picks it up there.")
        data = run_survey(experiment, None if is_local else record, progress=True).data
    try:
        return _deliver(SurveyResult(data), arguments)
    except TypeError as error:
        raise ValueError(f"{error} Use the command fit, or rb --resume, for that.") from None


def _check(arguments: argparse.Namespace) -> None:
    check_backend(arguments.backend)
    is_local = arguments.backend in LOCAL_MODELS
    is_new = not (arguments.imported or arguments.resume)
    needs = {
        "unit": (arguments.budget is not None, "--budget"),
        "max_price": (is_new and not (arguments.export or arguments.dry_run), "a run that buys"),
        "format": (arguments.export, "--export"),
        "noise_model": (arguments.backend.endswith("simulator"), "--backend simulator"),
        "record": (not is_local or arguments.resume, "an IonQ --backend, or --resume"),
        **dict.fromkeys(("counts", "bit_order"), (arguments.imported, "--import")),
        **dict.fromkeys((*ERRORS, "target"), (is_local, "a local --backend")),
        **dict.fromkeys(_PLAN_OPTIONS, (is_new, "a new survey, and no --import or --resume")),
    }
    check_needs(arguments, needs)
    if not (arguments.export or arguments.dry_run):
        check_plot(arguments.report)
        check_writable(arguments.model)


def _experiment(arguments: argparse.Namespace, record: str | None) -> TrapSurvey:
    from qiskit_kerdock._checks import check_num_qubits
    from qiskit_kerdock.cli.rb_setup import make_backend
    from qiskit_kerdock.experiments.survey.survey import as_recorded
    from qiskit_kerdock.experiments.survey.trap_survey import TrapSurvey

    ions = arguments.physical_qubits or sorted(
        {ion for each in arguments.pairs or () for ion in each}
    )
    if arguments.qubits is not None:
        ions = range(check_num_qubits(arguments.qubits))
    backend = make_backend(arguments, max(ions, default=_DEFAULT_WIDTH - 1) + 1)
    names = ("budget", "unit", "simultaneous", "expected_error", "expected_pulse_error", "shots")
    options: Json = {name: getattr(arguments, name) for name in names}
    options |= as_recorded(record, arguments.seed, arguments.pairs) | price_options(arguments)
    given = {name: value for name, value in options.items() if value is not None}
    experiment = TrapSurvey(ions or range(backend.num_qubits), backend, **given)
    experiment.set_experiment_options(progress=True)
    if arguments.target:
        experiment.set_transpile_options(basis_gates=TARGETS[arguments.target])
    seed = experiment.experiment_options.seed
    say(arguments, f"Survey of {experiment.num_qubits} ions of {backend.name}, seed {seed}")
    return experiment


def _without_running(experiment: TrapSurvey, arguments: argparse.Namespace) -> int:
    from qiskit_kerdock.experiments.survey.survey import best_known_cost

    if arguments.dry_run:
        cost = best_known_cost(experiment)
        content = header("cost") | dataclasses.asdict(cost) | {"plan": experiment.plan}
        print(json.dumps(content) if arguments.json else cost)
        return 0
    files = experiment.export(arguments.export, arguments.format or "qasm3")
    shots = experiment.plan["shots"]
    if arguments.json:
        print(json.dumps(header("export files") | {"files": [*map(str, files)], "shots": shots}))
    say(
        arguments,
        f"Wrote {len(files)} circuits to {arguments.export}. Run {shots} shots of each, and then: "
        f"qiskit-kerdock survey --import {arguments.export} --counts COUNTS",
    )
    return 0


def _deliver(result: SurveyResult, arguments: argparse.Namespace) -> int:
    if arguments.json:
        report(result.data, as_json=True)
    else:
        print(result)
    result.save_report(arguments.report)
    result.error_model.save(arguments.model)
    say(arguments, f"Saved the report to {arguments.report}, and the model to {arguments.model}")
    return exit_status(result.data)
