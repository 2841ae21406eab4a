"""``qiskit-kerdock compile``."""

from __future__ import annotations

import argparse
import contextlib
import io
import math
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit.circuit import QuantumCircuit

    from qiskit_kerdock.native.error_model import ErrorModel

_IONQ = ["gpi", "gpi2"]
TARGETS = {
    **dict.fromkeys(["rxx", "aer"], ("rxx", "rx", "ry", "rz")),
    "aqt": ("rxx", "r", "rz"),
    **dict.fromkeys(["ms", "aria"], ("ms", *_IONQ)),
    **dict.fromkeys(["zz", "forte"], ("zz", *_IONQ)),
    "quantinuum": ("rzz", "r", "rz"),
    "braket": ("rzz", *_IONQ),
}


def add_to(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    parser = commands.add_parser(
        "compile",
        help="compile an OpenQASM file to native gates",
        description="Compile an OpenQASM 2 or 3 file to trapped-ion native gates. The gate counts "
        "before and after go to standard error.",
    )
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--target",
        required=True,
        type=str.lower,
        choices=TARGETS,
        help="rxx or aer: rxx, rx, ry, rz; aqt: rxx, r, rz; ms or aria, zz or forte: IonQ's gates; "
        "quantinuum: U1q, Rz, RZZ of hqslib1.inc; braket: Forte's gates as Braket spells them",
    )
    parser.add_argument("-o", "--output", help="the file to write (default: standard output)")
    parser.add_argument(
        "-O", "--optimization-level", type=int, choices=range(4), default=2, help="default: 2"
    )
    parser.add_argument(
        "--objective",
        choices=("error", "gates"),
        default="error",
        help="what is to be least: the summed error of the two-qubit gates (default), or their "
        "number",
    )
    parser.add_argument(
        "--error-model",
        metavar="FILE",
        help="the machine's errors, from ErrorModel.save or the survey command; the predicted "
        "chance of success is printed too",
    )
    parser.add_argument(
        "--best-ions",
        action="store_true",
        help="with --error-model: put the qubits on the ions with the least error",
    )
    parser.add_argument(
        "--qasm-version",
        type=int,
        choices=(2, 3),
        help="default: 2 for quantinuum, 3 for braket, and otherwise that of FILE",
    )
    parser.add_argument(
        "--keep-order",
        action="store_true",
        help="never relabel qubits; otherwise that is done when every qubit is measured, or with "
        "--only-counts",
    )
    parser.add_argument(
        "--qubits-initially-zero",
        action="store_true",
        help="save gates by assuming that every qubit starts in |0>",
    )
    parser.add_argument(
        "--only-counts",
        action="store_true",
        help="save gates by keeping only the distribution of the measured bits",
    )
    parser.add_argument(
        "--input",
        action="append",
        default=[],
        type=_named_number,
        metavar="NAME=VALUE",
        help="the value of an input that FILE declares; may be repeated",
    )
    parser.add_argument(
        "--ionq-units",
        choices=("turns", "radians"),
        help="of gpi, gpi2, ms and zz where FILE does not define them: IonQ writes turns, and "
        "Braket radians (default: radians, with a warning)",
    )
    parser.add_argument(
        "--verbatim",
        action="store_true",
        help="with --target braket: write a verbatim box, which Braket runs unchanged",
    )
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    if arguments.verbatim and (arguments.target != "braket" or arguments.qasm_version == 2):
        raise ValueError("--verbatim needs --target braket, and OpenQASM 3.")
    if arguments.best_ions and not arguments.error_model:
        raise ValueError("--best-ions needs the machine's errors; add --error-model FILE.")

    from qiskit_kerdock._files import check_writable, write_atomically
    from qiskit_kerdock.qasm.reading import read_file

    if arguments.output:
        check_writable(arguments.output)
    circuit, version = read_file(
        arguments.file, dict(arguments.input), must_bind=True, ionq_units=arguments.ionq_units
    )

    from qiskit_kerdock.native.error_model import ErrorModel
    from qiskit_kerdock.transpiler.pipeline import transpile_ms

    model = ErrorModel.load(arguments.error_model) if arguments.error_model else None
    with warnings.catch_warnings(record=True) as caught, _progress_shown():
        compiled = transpile_ms(
            circuit,
            basis_gates=TARGETS[arguments.target],
            optimization_level=arguments.optimization_level,
            relabel=_may_relabel(circuit, arguments.only_counts) and not arguments.keep_order,
            initial_layout="best" if arguments.best_ions else None,
            qubits_initially_zero=arguments.qubits_initially_zero,
            only_counts=arguments.only_counts,
            objective=arguments.objective,
            error_model=model,
        )
    for each in caught:
        message = str(each.message).replace("initial_layout='best'", "--best-ions")
        warnings.warn(message, each.category, stacklevel=1)
    text = _as_text(compiled, arguments, version)
    if arguments.output:
        write_atomically(arguments.output, text.encode())
    else:
        _print_in_utf8(text)
    print(f"before: {_summary(circuit)}\nafter:  {_summary(compiled)}", file=sys.stderr)
    if arguments.best_ions:
        ions = compiled.layout.initial_index_layout(filter_ancillas=True)
        print(f"ions:   {' '.join(map(str, ions))}", file=sys.stderr)
    if model is not None:
        print(f"predicted success: {_success(model, compiled)}", file=sys.stderr)
    return 0


@contextlib.contextmanager
def _progress_shown() -> Iterator[None]:
    from qiskit_kerdock.compiler.progress import listening
    from qiskit_kerdock.runs.progress import ticking

    with ticking("Compiling", None, bar_format="{desc} [{elapsed}{postfix}]") as bar:

        def show(share: float) -> None:
            bar.set_postfix_str(f"{share:.0%} of this search", refresh=False)
            bar.update(0)

        with listening(show):
            yield


def _print_in_utf8(text: str) -> None:
    """The output is a file, whose names must not be escaped."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    print(text, end="")


def _success(model: ErrorModel, compiled: QuantumCircuit) -> str:
    try:
        return f"{model.success_probability(compiled):.4g}"
    except ValueError as error:
        return f"not known. {error}"


def _named_number(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        if math.isfinite(float(value)):
            return name.strip(), float(value)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a name and a number, as in theta=0.5, got {text!r}")


def _may_relabel(circuit: QuantumCircuit, only_counts: bool) -> bool:
    """A file has no layout, so only measurements can keep track of relabelled qubits."""
    last = {qubit: i.name for i in circuit.data if i.name != "barrier" for qubit in i.qubits}
    are_physical = not circuit.qregs
    return (only_counts or set(last.values()) == {"measure"}) and not are_physical


def _as_text(circuit: QuantumCircuit, arguments: argparse.Namespace, version_read: int) -> str:
    from qiskit_kerdock.qasm import dialects
    from qiskit_kerdock.qasm.lines import NeedsVersion3
    from qiskit_kerdock.qasm.writing import native_qasm

    vendor = dialects.VENDORS.get("braket_verbatim" if arguments.verbatim else arguments.target)
    dialect = vendor or dialects.STANDARD[version_read]
    if arguments.qasm_version not in (None, dialect.version):
        dialect = dialects.STANDARD[arguments.qasm_version]
    try:
        return native_qasm(circuit, dialect)
    except NeedsVersion3 as error:
        reason = f"OpenQASM 2 cannot hold {error.what}"
        if arguments.qasm_version or vendor:
            raise ValueError(f"{reason}; add --qasm-version 3.") from None
        warnings.warn(f"{reason}, so the output is OpenQASM 3.", stacklevel=1)
        return native_qasm(circuit, 3)


def _summary(circuit: QuantumCircuit) -> str:
    """A gate in a loop or a branch counts once."""
    from qiskit.circuit import AnnotatedOperation, Gate

    from qiskit_kerdock.circuits.control_flow import count_ops, walk

    widths = Counter(
        min(len(i.qubits), 3)
        for i in walk(circuit)
        if i.is_standard_gate() or isinstance(i.operation, Gate | AnnotatedOperation)
    )
    wider = f", {widths[3]} wider" if widths[3] else ""
    names = ", ".join(f"{name} {count}" for name, count in count_ops(circuit).most_common())
    return f"{widths[2]} two-qubit, {widths[1]} one-qubit{wider} ({names})"
