"""``qiskit-kerdock fit``."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from qiskit_kerdock.cli.rb_arguments import flag_of
from qiskit_kerdock.cli.report import add_report_options, check_plot, report

if TYPE_CHECKING:
    from qiskit_experiments.framework import ExperimentData

_TABLE_OPTIONS = ("qubits", "two_qubit_gates", "asymptote")
_EXPORT_OPTIONS = ("counts", "bit_order", "one_qubit_error")


def add_to(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "fit",
        help="analyse RB data from a table or from your own control system",
        description="Analyse a table of RB data, or the counts for a folder that rb --export "
        "wrote. The exit status is 1 if the data give no confident result or circuits are missing.",
    )
    parser.add_argument(
        "data",
        metavar="TABLE|FOLDER",
        help="a table with the columns length, successes and shots, and optionally group and "
        "kept; or the folder of an export",
    )
    parser.add_argument(
        "counts",
        nargs="?",
        metavar="COUNTS",
        help="for an export, a JSON or CSV file (default: counts.json or counts.csv in the folder)",
    )
    add_report_options(parser)
    add = parser.add_argument_group("tables").add_argument
    add("--qubits", type=int, metavar="N", help="the qubits in one sequence; required")
    add(
        "--two-qubit-gates",
        type=float,
        metavar="G",
        help="their mean number in a Clifford (default: 1.5 on two qubits)",
    )
    add("--asymptote", type=_asymptote, metavar="P|free", help="default: 1/2^N")
    add = parser.add_argument_group("exports").add_argument
    add(
        "--bit-order",
        metavar="ORDER",
        help="bit0_last (the default for strings), bit0_first (for lists), lowest_qubit_first or "
        "lowest_qubit_last",
    )
    add("--one-qubit-error", type=float, metavar="P", help="a known error per pulse, to take out")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    path = Path(arguments.data)
    if not path.exists():
        raise FileNotFoundError(f"There is no file or folder {path}; check the path.")
    is_export = path.is_dir() or path.name == "manifest.json"
    for name in _TABLE_OPTIONS if is_export else _EXPORT_OPTIONS:
        if getattr(arguments, name) is not None:
            option = "COUNTS" if name == "counts" else flag_of(name)
            kind = "a table" if is_export else "the folder of an export"
            raise ValueError(f"{option} is for {kind}, which {path} is not; leave it out.")
    check_plot(arguments.plot)
    data = _fit_export(path, arguments) if is_export else _fit_table(path, arguments)
    return report(data, arguments.plot, arguments.json)


def _asymptote(text: str) -> float | str:
    try:
        return "free" if text.lower() == "free" else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor 'free'") from None


def _fit_table(path: Path, arguments: argparse.Namespace) -> ExperimentData:
    if arguments.qubits is None:
        raise ValueError(f"Say how many qubits each sequence in {path} is on, as in --qubits 2.")
    from qiskit_kerdock.experiments.outside.fit_rb import fit_rb

    options = arguments.two_qubit_gates, arguments.asymptote, bool(arguments.plot)
    return fit_rb(path, arguments.qubits, *options)


def counts_file(folder: Path) -> Path:
    """The one that an export's folder holds."""
    found = [file for name in ("counts.json", "counts.csv") if (file := folder / name).exists()]
    if len(found) != 1:
        has = "both counts.json and" if found else "neither counts.json nor"
        raise ValueError(f"{folder} has {has} counts.csv; name the file of counts too.")
    return found[0]


def _fit_export(path: Path, arguments: argparse.Namespace) -> ExperimentData:
    folder = path if path.is_dir() else path.parent
    counts = arguments.counts or counts_file(folder)
    from qiskit_kerdock.experiments.outside.import_counts import import_counts

    options: dict[str, object] = {"plot": bool(arguments.plot)}
    if arguments.one_qubit_error is not None:
        options["one_qubit_error"] = arguments.one_qubit_error
    return import_counts(folder, counts, arguments.bit_order, **options)
