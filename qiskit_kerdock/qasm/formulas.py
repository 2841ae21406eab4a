"""Qiskit's classical expressions, taken apart into formulas in single bits."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import zip_longest

from qiskit.circuit import ClassicalRegister, Clbit
from qiskit.circuit.classical import expr, types

from qiskit_kerdock.circuits.limits import MAX_NESTING

_Op = expr.Binary.Op
FALSE = expr.lift(False)
SYMBOLS = {_Op.BIT_AND: "&", _Op.BIT_OR: "|", _Op.BIT_XOR: "^"}
_BITWISE = {_Op.LOGIC_AND: _Op.BIT_AND, _Op.LOGIC_OR: _Op.BIT_OR} | {op: op for op in SYMBOLS}


def bits_of(variable: expr.Expr) -> list[Clbit]:
    match variable:
        case expr.Var(var=Clbit() as bit):
            return [bit]
        case expr.Var(var=ClassicalRegister() as register):
            return list(register)
    name = getattr(variable, "name", variable)
    raise ValueError(f"The variable {name!r} cannot be written; keep it in a classical register.")


def formulas(node: expr.Expr) -> list[expr.Expr]:
    """For each bit of the value, lowest first: a constant, or bits joined by ``~ & | ^``."""
    if node.type.kind not in (types.Bool, types.Uint):
        raise ValueError(f"A value of type {node.type} cannot be written; use bits and registers.")
    width = getattr(node.type, "width", 1)
    match node:
        case expr.Value():
            return [expr.lift(bool(node.value >> place & 1)) for place in range(width)]
        case expr.Var():
            return [expr.lift(bit) for bit in bits_of(node)]
        case expr.Cast() if node.type.kind is types.Bool:
            return [_any(formulas(node.operand))]
        case expr.Cast():
            return (formulas(node.operand) + [FALSE] * width)[:width]
        case expr.Index(index=expr.Value(value=place)) if place < node.target.type.width:
            return [formulas(node.target)[place]]
        case expr.Unary() if node.op.name in ("BIT_NOT", "LOGIC_NOT"):
            return [_negated(each) for each in formulas(node.operand)]
        case expr.Binary(op=_Op.SHIFT_LEFT, right=expr.Value(value=shift)):
            return ([FALSE] * min(shift, width) + formulas(node.left))[:width]
        case expr.Binary(op=_Op.SHIFT_RIGHT, right=expr.Value(value=shift)):
            return (formulas(node.left)[shift:] + [FALSE] * width)[:width]
        case expr.Binary() if node.op in _BITWISE:
            return [_joined(_BITWISE[node.op], *pair) for pair in _pairs(node)]
        case expr.Binary(op=_Op.EQUAL | _Op.NOT_EQUAL):
            differs = _any([_joined(_Op.BIT_XOR, *pair) for pair in _pairs(node)])
            return [_negated(differs) if node.op == _Op.EQUAL else differs]
        case expr.Binary(op=_Op.LESS | _Op.LESS_EQUAL | _Op.GREATER | _Op.GREATER_EQUAL):
            return [_ordered(node)]
    what = node.op.name.lower() if isinstance(node, expr.Unary | expr.Binary) else "this index"
    raise ValueError(
        f"An expression with {what} cannot be written; use comparisons, & | ^ ~, and constant "
        "indices and shifts."
    )


def bit_stores(
    targets: Sequence[Clbit], values: Sequence[expr.Expr]
) -> list[tuple[Clbit, expr.Expr]]:
    """An assignment one bit at a time, in an order in which no bit is read after it is set."""
    pairs = [(bit, formulas(value)[0]) for bit, value in zip(targets, values, strict=True)]
    for order in (pairs, pairs[::-1]):
        changed: set[Clbit] = set()
        for bit, formula in order:
            if any(each.var in changed for each in expr.iter_vars(formula)):
                break
            changed.add(bit)
        else:
            return order
    raise ValueError("this assignment shuffles the bits that it sets; copy them elsewhere first.")


def spelled(node: expr.Expr, name: Callable[[expr.Var], str | None]) -> str | None:
    """The text of variables and constants joined by ``~ & | ^``, or None for anything else."""

    def operand(inner: expr.Expr) -> str | None:
        text = spelled(inner, name)
        return f"({text})" if text and isinstance(inner, expr.Binary | expr.Unary) else text

    match node:
        case expr.Value():
            return str(int(node.value))
        case expr.Var():
            return name(node)
        case expr.Unary(op=expr.Unary.Op.BIT_NOT) if text := operand(node.operand):
            return f"~{text}"
        case expr.Binary() if node.op in SYMBOLS:
            left, right = operand(node.left), operand(node.right)
            return left and right and f"{left} {SYMBOLS[node.op]} {right}"
    return None


def _pairs(node: expr.Binary) -> list[tuple[expr.Expr, expr.Expr]]:
    return list(zip_longest(formulas(node.left), formulas(node.right), fillvalue=FALSE))


def _negated(formula: expr.Expr) -> expr.Expr:
    if isinstance(formula, expr.Value):
        return expr.lift(not formula.value)
    return formula.operand if isinstance(formula, expr.Unary) else expr.bit_not(formula)


def _joined(op: expr.Binary.Op, left: expr.Expr, right: expr.Expr) -> expr.Expr:
    if isinstance(left, expr.Value):
        left, right = right, left
    if not isinstance(right, expr.Value):
        return expr.Binary(op, left, right, types.Bool())
    if op == _Op.BIT_XOR:
        return _negated(left) if right.value else left
    return left if bool(right.value) == (op == _Op.BIT_AND) else right


def _any(bits: list[expr.Expr]) -> expr.Expr:
    _check_compared(len(bits))
    return reduce(lambda left, right: _joined(_Op.BIT_OR, left, right), bits, FALSE)


def _ordered(node: expr.Binary) -> expr.Expr:
    pairs, holds = _pairs(node), expr.lift(node.op in (_Op.LESS_EQUAL, _Op.GREATER_EQUAL))
    _check_compared(len(pairs))
    for pair in pairs:  # the highest bit that differs decides
        low, high = pair if node.op in (_Op.LESS, _Op.LESS_EQUAL) else pair[::-1]
        wins, ties = (_joined(op, _negated(low), high) for op in (_Op.BIT_AND, _Op.BIT_OR))
        holds = _joined(_Op.BIT_OR, wins, _joined(_Op.BIT_AND, ties, holds))
    return holds


def _check_compared(width: int) -> None:
    if width > MAX_NESTING:
        raise ValueError(
            f"A comparison of {width} bits cannot be written, as the limit is {MAX_NESTING}; "
            "compare a whole register with a constant by ==, or use fewer bits."
        )
