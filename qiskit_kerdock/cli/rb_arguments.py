"""The arguments of ``qiskit-kerdock rb``, and which of them go together."""

from __future__ import annotations

import argparse
import re
from collections.abc import Mapping

from qiskit_kerdock.cli.compile_command import TARGETS
from qiskit_kerdock.cli.report import add_report_options, check_plot

LOCAL_MODELS = ("aer", "aria", "forte")
ERRORS = ("one_qubit_error", "two_qubit_error", "readout_error", "dephasing", "over_rotation")
# By protocol, the options that only some protocols take.
_PROTOCOLS = {
    "standard": ("design",),
    "interleaved": ("design", "element"),
    "mirror": ("density",),
    "pairs": ("pairs", "simultaneous"),
    "angle": ("angle",),
    "cycle": ("layer", "paulis"),
    "unitarity": (),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--protocol",
        choices=_PROTOCOLS,
        default="standard",
        help="standard (the default), interleaved or mirror RB; pairs: a map of every pair; angle: "
        "the two-qubit gate at any angle; cycle: one layer; unitarity: the coherent share",
    )
    qubits = parser.add_mutually_exclusive_group().add_argument
    qubits("--qubits", type=int, metavar="N", help="use the first N qubits (default: 2 to 4)")
    qubits("--physical-qubits", type=int, nargs="+", metavar="Q", help="use these qubits")
    add("--lengths", type=int, nargs="+", metavar="L", help="default: suited to an error of 0.4%%")
    add("--samples", type=int, help="sequences at each length (default: 10; 4 for pairs and cycle)")
    add("--shots", type=int, default=1024, help="default: 1024")
    add("--seed", type=int, help="fixes the circuits, and the outcomes on a local model")
    add_report_options(parser)
    add("--dry-run", action="store_true", help="print the cost and stop")
    add(
        "--export", metavar="FOLDER", help="write the circuits for your own control system and stop"
    )
    add("--format", help="with --export: qasm3 (the default), qasm2 or json")
    add(
        "--backend",
        default="aer",
        help="a local model: aer (rxx gates, Forte's errors; the default), aria or forte. Or an "
        "IonQ backend, with the key in IONQ_API_KEY: simulator, qpu.forte-1, ...",
    )
    _add_protocol_arguments(parser)
    add_model_arguments(parser)

    add = parser.add_argument_group("price").add_argument
    add("--price", action="store_true", help="with --dry-run, also print the price")
    add("--max-price", type=float, metavar="AMOUNT", help="buy nothing if it would cost more")
    add(
        "--rates",
        nargs="+",
        metavar="NAME|KEY=VALUE",
        help="in place of the backend's: azure-forte, azure-aria or quantinuum, or your own, such "
        "as shot=0.02 currency=EUR",
    )

    add = parser.add_argument_group("IonQ").add_argument
    add("--noise-model", help="for the cloud simulator, such as forte-1")
    add(
        "--record",
        default="rb_record.json",
        metavar="FILE",
        help="where jobs and their counts are kept (default: %(default)s)",
    )
    add(
        "--resume",
        action="store_true",
        help="analyse the recorded run; with an IonQ --backend, also fetch what is not saved yet",
    )
    add("--submit-missing", action="store_true", help="with --resume, also submit what it lacks")
    add("--resubmit-expired", action="store_true", help="also buy results that IonQ has dropped")
    add(
        "--resubmit-unconfirmed",
        action="store_true",
        help="also send a job that IonQ may already have; that can pay twice",
    )


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("local models").add_argument
    add("--target", type=str.lower, choices=TARGETS, help="other native gates, as for compile")
    for name in ERRORS:
        add(flag_of(name), type=float, metavar="P", help="overrides the model's")


def _add_protocol_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("single protocols").add_argument
    add(
        "--design",
        choices=("kerdock3", "kerdock2", "clifford", "ms_walk"),
        help="standard, interleaved: the random elements (default: kerdock3)",
    )
    add(
        "--element",
        metavar="GATE|FILE",
        help="interleaved: a gate such as cx, or an OpenQASM file (default: the native two-qubit "
        "gate)",
    )
    add("--density", type=float, help="mirror: the share of paired qubits (default: 0.5)")
    add(
        "--pairs",
        type=ion_pair,
        nargs="+",
        metavar="A-B",
        help="pairs: only these, such as 0-1 2-5",
    )
    add("--simultaneous", action="store_true", help="pairs: run disjoint pairs at once")
    add(
        "--angle",
        type=float,
        nargs="+",
        metavar="RADIANS",
        help="angle: one or several (default: four, up to pi/2)",
    )
    add(
        "--layer",
        metavar="GATE|FILE",
        help="cycle: a gate to run side by side on all the qubits, or an OpenQASM file (default: "
        "the native two-qubit gate)",
    )
    add("--paulis", type=int, metavar="K", help="cycle: how many to prepare (default: 20)")


def check_arguments(arguments: argparse.Namespace) -> None:
    check_backend(arguments.backend)
    is_local = arguments.backend in LOCAL_MODELS
    has_rate = bool(arguments.rates) or not is_local
    needs = {
        "noise_model": (arguments.backend.endswith("simulator"), "--backend simulator"),
        "resume": (not arguments.dry_run, "no --dry-run"),
        "submit_missing": (arguments.resume and not is_local, "--resume and an IonQ --backend"),
        "resubmit_expired": (arguments.submit_missing, "--submit-missing"),
        "resubmit_unconfirmed": (arguments.submit_missing, "--submit-missing"),
        "price": (has_rate and arguments.dry_run, "an IonQ --backend or --rates, and --dry-run"),
        "max_price": (not arguments.export, "a run or --dry-run, and not --export"),
        "rates": (arguments.price or arguments.max_price is not None, "--price or --max-price"),
        "format": (arguments.export, "--export"),
        "export": (
            not (arguments.dry_run or arguments.resume or arguments.plot),
            "no --dry-run, --resume or --plot, as it only writes the circuits",
        ),
        **dict.fromkeys((*ERRORS, "target"), (is_local, f"--backend {', '.join(LOCAL_MODELS)}")),
    }
    for name in (name for options in _PROTOCOLS.values() for name in options):
        takers = [protocol for protocol, options in _PROTOCOLS.items() if name in options]
        needs[name] = arguments.protocol in takers, f"--protocol {' or '.join(takers)}"
    check_needs(arguments, needs)
    check_plot(arguments.plot)


def check_backend(name: str) -> None:
    if not (name in LOCAL_MODELS or name.removeprefix("ionq_").startswith(("simulator", "qpu."))):
        raise ValueError(
            f"Unknown backend {name!r}; use {', '.join(LOCAL_MODELS)}, or IonQ's simulator or "
            "qpu.NAME."
        )


def check_needs(arguments: argparse.Namespace, needs: Mapping[str, tuple[object, str]]) -> None:
    """``needs`` has, by option, whether it applies and what would make it apply."""
    for name, (applies, remedy) in needs.items():
        value = getattr(arguments, name)
        if value is not None and value is not False and not applies:
            raise ValueError(f"{flag_of(name)} needs {remedy}.")


def price_options(arguments: argparse.Namespace) -> dict[str, object]:
    """The run options ``max_price`` and ``rates``."""
    words, options = arguments.rates or [], {"max_price": arguments.max_price}
    if len(words) == 1 and "=" not in words[0]:
        return options | {"rates": words[0]}
    rates: dict[str, object] = {}
    for word in words:
        key, _, value = word.partition("=")
        try:
            rates[key.replace("-", "_")] = value if key in ("currency", "date") else float(value)
        except ValueError:
            raise ValueError(f"{word!r} is no rate; write one as shot=0.02.") from None
    return options | {"rates": rates or None}


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def ion_pair(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d+)[-,:](\d+)", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is no pair of ions; write one as 0-3.")
    return int(found[1]), int(found[2])
