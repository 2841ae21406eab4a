"""Printing the results of any experiment, as text or as JSON."""

from __future__ import annotations

import argparse
import json
import math
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from qiskit_kerdock._files import Json, check_writable, header, write_atomically

if TYPE_CHECKING:
    from qiskit_experiments.framework import ExperimentData

_HEADLINES = (
    "EPG_2q_median",
    "EPG_1q_median",
    "readout_error_mean",
    "unitarity",
    "EPC",
    "process_infidelity",
    "EPG_2q",
)
_LABELS = {
    "alpha": "decay alpha",
    "alpha_c": "decay ratio alpha_c",
    "EPC_reference": "error per reference Clifford",
    "EPG_2q": "error per two-qubit gate",
    "EPG_2q_reference": "error per reference two-qubit gate",
    "process_infidelity": "process infidelity",
    "process_infidelity_2q": "process infidelity, two-qubit gate",
    "process_infidelity_reference": "process infidelity, reference",
    "process_infidelity_2q_reference": "process infidelity, reference gate",
    "leakage_2q": "leakage per two-qubit gate",
    "EPC_with_leakage": "error per Clifford, with leakage",
    "EPG_2q_with_leakage": "error per gate, with leakage",
    "EPG_2q_median": "median error per two-qubit gate",
    "EPG_2q_spread": "standard deviation between pairs",
    "leakage_2q_mean": "mean leakage per two-qubit gate",
    "EPG_1q": "error per pulse",
    "EPG_1q_median": "median error per pulse",
    "EPC_median": "median error per Clifford",
    "leakage_1q_mean": "mean leakage per pulse",
    "EPG_2q_at_angle": "error per two-qubit gate",
    "coherent_share": "coherent share of the error",
    "EPC_incoherent": "incoherent error per Clifford",
    "EPG_2q_incoherent": "incoherent error per two-qubit gate",
    "process_infidelity_incoherent": "process infidelity, incoherent",
    "process_infidelity_2q_incoherent": "process infidelity, incoherent, gate",
}
_SUBJECTS = {
    "InterleavedKerdockRB": "interleaved element",
    "MirrorRB": "layer",
    "CycleBenchmark": "layer",
}
_BOOKKEEPING = {"experiment", "experiment_id", "result_id", "tags", "backend", "lost_jobs"}
_BOOKKEEPING |= {"run_time", "created_time"}


def add_report_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="save the figure as .png, .pdf or .svg, and any others beside it",
    )
    parser.add_argument("--json", action="store_true", help="print the results as JSON")


def check_plot(path: str | None) -> None:
    """Refuse, before any work is done, a figure that could not be saved."""
    if path:
        check_writable(path)
        if Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
            raise ValueError(f"Cannot tell the format of {path}; end it in .png, .pdf or .svg.")


def say(arguments: argparse.Namespace, text: str) -> None:
    """With --json, standard output holds nothing else."""
    print(text, file=sys.stderr if arguments.json else sys.stdout)


def report(data: ExperimentData, plot: str | None = None, as_json: bool = False) -> int:
    """Print the results, save the figures, and give the exit status."""
    table = data.block_for_results().analysis_results(dataframe=True, columns="all")
    if table.empty:
        raise ValueError(f"The analysis failed: {data.errors()}")
    results = [_plain_result(row) for row in table.to_dict("records")]
    lost, missing = table.lost_jobs.iloc[0], data.metadata.get("missing_circuits", [])
    if as_json:
        content = {
            "experiment": data.experiment_type,
            "physical_qubits": data.metadata.get("physical_qubits"),
            "backend": data.backend_name,
            "lost_jobs": lost,
            "missing_circuits": missing,
            "results": results,
        }
        print(json.dumps(header("results") | content, indent=1, allow_nan=False))
    else:
        _print_text(results, data.experiment_type, data.metadata.get("physical_qubits", []))
    if plot:
        for line in _save_figures(data, Path(plot)):
            print(line, file=sys.stderr if as_json else sys.stdout)
    return exit_status(data)


def exit_status(data: ExperimentData) -> int:
    """1 if the headline result is bad, or if jobs or circuits were lost."""
    results = data.analysis_results(dataframe=True).to_dict("records")
    first = next((row for name in _HEADLINES for row in results if row["name"] == name), results[0])
    return int(bool(first["advice"] or first["lost_jobs"] or data.metadata.get("missing_circuits")))


def _save_figures(data: ExperimentData, path: Path) -> Iterator[str]:
    """The first goes to ``path``, and each other one to a file beside it that bears its name."""
    from qiskit_kerdock.experiments.analysis.figures import image_of

    for index in range(len(data.figure_names)):
        figure = data.figure(index).figure
        name = figure.get_label() or str(index + 1)
        own = path.with_stem(f"{path.stem}_{name}") if index else path
        write_atomically(own, image_of(figure, path.suffix[1:].lower()))
        yield f"Saved the {name} plot to {own}"


def _plain_result(row: Json) -> Json:
    value = row.pop("value")
    result = {
        "name": row.pop("name"),
        "value": _plain(getattr(value, "n", value)),
        "standard_error": _plain(getattr(value, "s", None)),
        "qubits": [component.index for component in row.pop("components") or ()],
    }
    return result | {key: _plain(each) for key, each in row.items() if key not in _BOOKKEEPING}


def _plain(value: object) -> object:
    """With null for what is no number, as JSON has no NaN."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _print_text(results: list[Json], experiment: str, qubits: list[int]) -> None:
    subject = _SUBJECTS.get(experiment, "Clifford")
    labels = _LABELS | {"EPC": f"error per {subject} (EPC)", "leakage": f"leakage per {subject}"}
    has_groups, group = len({result.get("group") for result in results}) > 1, None
    has_mean = any(result["name"].endswith("q_mean") for result in results)
    for result in results:
        if has_mean and result["name"] in ("leakage_1q", "leakage_2q") and result["upper_limit"]:
            continue  # a line for each pair that does not leak would bury the others
        if has_groups and result["group"] != group:
            print("\n" * (group is not None) + f"group {result['group']}")
            group = result["group"]
        label = labels.get(result["name"], result["name"].replace("_", " "))
        if result["qubits"] not in (qubits, []):
            label += f" on {result['qubits']}"
        if result.get("angle") is not None:
            label += f" at {result['angle']:.4g}"
        print(f"{label:36} {_figures(result)}{'   outlier' * bool(result.get('is_outlier'))}")
        for key in ("outliers", "bad_ions"):
            if isinstance(result.get(key), list):
                listed = ", ".join(map(str, result[key])) or "none"
                print(f"  {key.replace('_', ' '):35}{listed}")
        if (bounds := result.get("EPC_systematic_bounds")) and not result["advice"]:
            print(f"{'  systematic bounds':37}[{bounds[0]:.6f}, {bounds[1]:.6f}]")


def _figures(result: Json) -> str:
    value, error = result["value"], result["standard_error"]
    if result["advice"] or value is None:
        if limit := result.get("upper_limit"):
            return f"not determined; below {limit:.2g} at 95%"
        low = result["interval_95"][0]
        return "not determined" + (f"; above {low:.2g}" if value is None and low else "")
    if not error:
        return f"{value:g}" if isinstance(value, float) else str(value)
    places, (low, high) = max(6, 1 - math.floor(math.log10(error))), result["interval_95"]
    interval = f"[{low:.{places}f}, {high:.{places}f}]"
    return f"{value:.{places}f} +/- {error:.{places}f}   95% interval {interval}"
