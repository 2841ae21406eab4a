"""Text to statements, by OpenQASM's reference parser, which reads both versions.

That parser takes milliseconds for a statement and recurses without bound. So it is given one
statement at a time, after a check of its depth, and never sees the plain ones.
"""

from __future__ import annotations

import contextlib
import io
import re
import sys
from collections.abc import Iterator

from openqasm3 import ast
from openqasm3.parser import QASM3ParsingError, parse
from openqasm3.visitor import QASMTransformer

from qiskit_kerdock.circuits.limits import MAX_NESTING, MAX_OPERATIONS
from qiskit_kerdock.qasm.keywords import KEYWORDS_OF_3_ONLY, MARK
from qiskit_kerdock.qasm.plain import PLAIN_RUN, at_line, plain_statements
from qiskit_kerdock.qasm.source import Place, QasmError, Source

MAX_OPERATORS = 256  # in one expression
_FRAMES = 40 * (MAX_NESTING + MAX_OPERATORS)

_HEADER = re.compile(r"\s*OPENQASM\s+\d+(\.\d+)?\s*;")
_SPACE = re.compile(r"\s*")
_PRAGMA = re.compile(r"#?pragma\b(.*)")
_ELSE = re.compile(r"\s*else\b")
_STRUCTURE = re.compile(r"(?P<set>(?:\bin|[=\[])\s*\{[^{};]*\})|[{};]")
_DEPTH = re.compile(r"[()\[\]{},;]|\b(?:if|for|while)\b|(?<![\d.]e)[-+]|[*/%^&|~!<>@]|==")
_RUN_IN_A_BLOCK = re.compile(rf"(?<=[{{}};]){PLAIN_RUN.pattern}")
_OPAQUE = re.compile(r"\bopaque\s[\w\s(),]*+(;?)")
_IDLE_IN_2 = re.compile(r"(?<=[-+*/^(,])(\s*+)\+|(?<=[;{])(\s*+);")  # +1, and an empty statement
_POWER_IN_2 = re.compile(r"(\^?(?<![=!<>])=(?!=)[^;]*+)|\^")  # in an assignment, ^ is exclusive or
_UNTYPED_LOOP = re.compile(r"\bfor(?=\s+\w+\s+in\b)")  # as Qiskit wrote it before 2.4
_UNREAD = re.compile(r"(?P<subroutine>def\b)|(?:(?:const|input|output)\s+)?array\b")
_RENAMED_IN_2 = re.compile(rf'("[^"\n]*")|\b({"|".join(KEYWORDS_OF_3_ONLY)})\b')


def statements(source: Source, version: int) -> Iterator[ast.Statement | ast.Pragma]:
    """The statements of the file in order, each with its line in ``span``."""
    if (count := source.text.count(";")) > MAX_OPERATIONS:
        raise QasmError(
            f"{source.path} has {count:,} statements, over the limit of {MAX_OPERATIONS:,}; "
            "split it."
        )
    text = _as_version_3(source.text) if version == 2 else source.text
    header = _HEADER.match(text)
    if not header and text.lstrip().startswith("OPENQASM"):
        raise source.place(source.text.index("OPENQASM")).error(
            "write this as OPENQASM 2.0; or 3.0;"
        )
    start, end, line = 0, header.end() if header else 0, 1
    while True:
        blank = _SPACE.match(text, end)
        assert blank is not None
        line += text.count("\n", start, blank.end())
        start = blank.end()
        if start == len(text):
            return
        if run := PLAIN_RUN.match(text, start):
            end = run.end()
            yield from plain_statements(run[0], line)
        elif pragma := _PRAGMA.match(text, start):
            end = pragma.end()
            yield at_line(ast.Pragma(pragma[1].strip()), line)
        elif unread := _UNREAD.match(text, start):
            raise Place(source.path, line).error(
                "a subroutine is not read; define a gate, or write its statements out."
                if unread["subroutine"]
                else "an array is not read; give each value a constant of its own."
            )
        else:
            end = _end_of_statement(text, start)
            if text[start:end] != ";":
                yield from _parse(text[start:end], Place(source.path, line))


def _as_version_3(text: str) -> str:
    """What is left of version 2 is valid version 3. An opaque gate counts as undeclared."""
    text = _OPAQUE.sub(lambda found: "\n" * found[0].count("\n") if found[1] else found[0], text)
    text = _IDLE_IN_2.sub(lambda found: found[1] or found[2] or "", text)
    text = _POWER_IN_2.sub(lambda found: found[1] or "**", text)
    return _RENAMED_IN_2.sub(lambda found: found[1] or found[2] + MARK, text)


def _end_of_statement(text: str, start: int) -> int:
    depth = 0
    for found in _STRUCTURE.finditer(text, start):
        depth += (found[0] == "{") - (found[0] == "}")
        if depth <= 0 and not found["set"] and not _ELSE.match(text, found.end()):
            return found.end()
    return len(text)


def _parse(text: str, place: Place) -> list[ast.Statement | ast.Pragma]:
    runs: list[str] = []

    def set_aside(run: re.Match[str]) -> str:
        runs.append(run[0])
        return f"{MARK}{len(runs) - 1} {MARK};" + "\n" * run[0].count("\n")

    outline = _UNTYPED_LOOP.sub("for int", _RUN_IN_A_BLOCK.sub(set_aside, text))
    _check_depth(outline, place)
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # the parser prints its errors too
            program = parse(outline)
    except QASM3ParsingError as error:
        line, message = _explain(error)
        raise place._replace(line=place.line + line - 1).error(message) from None
    except ValueError as error:  # an integer of thousands of digits
        raise place.error(error) from None
    _Restore(runs, place.line - 1).visit(program)
    return program.statements


def _check_depth(text: str, place: Place) -> None:
    # For each open bracket: the operators of its expression, and the branches and loops that
    # its current statement has opened.
    operators, branches = [0], [0]
    for found in _DEPTH.finditer(text):
        token = found[0]
        if token in "([{":
            operators.append(0)
            branches.append(0)
        elif token in ")]}" and len(operators) > 1:
            del operators[-1], branches[-1]
        elif token in ",;":
            operators[-1] = 0
        elif token.isalpha():
            branches[-1] += 1
        else:
            operators[-1] += 1
        if token in ";}" and not _ELSE.match(text, found.end()):
            operators[-1], branches[-1] = 0, 0
        too_deep = max(len(operators) - 2, sum(branches)) > MAX_NESTING
        if too_deep or sum(operators) > MAX_OPERATORS:
            problem = (
                f"brackets or branches nest more than {MAX_NESTING} deep"
                if too_deep
                else f"an expression has more than {MAX_OPERATORS} operators"
            )
            line = place.line + text.count("\n", 0, found.start())
            raise place._replace(line=line).error(f"{problem}, which is the limit; simplify it.")


@contextlib.contextmanager
def room_to_recurse() -> Iterator[None]:
    """Python's default limit is too low for the deepest statements that are allowed."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _FRAMES))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def _explain(error: QASM3ParsingError) -> tuple[int, str]:
    cause = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    if (token := getattr(cause, "offendingToken", None)) is not None:
        if token.text == "<EOF>":
            return token.line, "this statement does not end; is a ; or } missing?"
        if token.text.startswith(MARK):
            return token.line, "syntax error."
        return token.line, f"syntax error at {token.text!r}."
    found = re.match(r"L(\d+):C\d+: (.*)", str(error), re.DOTALL)
    line, message = (int(found[1]), found[2]) if found else (1, str(error))
    return line, message.replace("token recognition error at:", "OpenQASM has no symbol")


class _Restore(QASMTransformer[None]):
    """Puts the plain statements back, and counts lines from the start of the file."""

    def __init__(self, runs: list[str], lines_before: int) -> None:
        self._runs, self._lines_before = runs, lines_before

    def visit(self, node: ast.QASMNode, context: None = None) -> object:
        if isinstance(node, ast.Statement) and node.span is not None:
            line = node.span.start_line + self._lines_before
            at_line(node, line)
            if isinstance(node, ast.QuantumGate) and node.name.name.startswith(MARK):
                return list(plain_statements(self._runs[int(node.name.name[1:])], line))
            if isinstance(node, ast.SwitchStatement):  # the base class skips its tuples
                for _, case in node.cases:
                    self.visit(case)
        return self.generic_visit(node)
