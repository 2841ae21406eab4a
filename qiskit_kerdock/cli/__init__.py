"""The ``qiskit-kerdock`` command. Heavy imports wait until the arguments are parsed."""

from __future__ import annotations

import argparse
import contextlib
import sys
import threading
import warnings
from collections.abc import Sequence

from qiskit_kerdock import __version__
from qiskit_kerdock.cli import (
    compile_command,
    console,
    fit_command,
    rb_command,
    survey_command,
    warm_command,
)


def main(argv: Sequence[str] | None = None) -> int:
    """Without ``argv`` this is the process's own command, which Ctrl-C ends whatever it does."""
    console.escape_missing_letters()
    is_own = argv is None and threading.current_thread() is threading.main_thread()
    with console.watched() if is_own else contextlib.nullcontext():
        try:
            return _run(argv)
        except KeyboardInterrupt as error:
            print("interrupted.", *getattr(error, "__notes__", ()), file=sys.stderr)
            if is_own:
                console.exit_at_once(console.INTERRUPTED)
            return console.INTERRUPTED


def _run(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="qiskit-kerdock", description="Random Cliffords and native circuits for trapped ions."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in (survey_command, rb_command, fit_command, compile_command, warm_command):
        command.add_to(commands)
    arguments = parser.parse_args(argv)

    from qiskit.exceptions import QiskitError

    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        warnings.filterwarnings("ignore", message="Transpiler default optimization_level")
        try:
            return arguments.run(arguments)
        except (ValueError, OSError, ImportError, QiskitError) as error:
            print(f"error: {getattr(error, 'message', error)}", file=sys.stderr)
            return 2


def _show_warning(message: object, *_where: object, **_more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
