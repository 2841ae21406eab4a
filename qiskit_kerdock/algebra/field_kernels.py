"""Arithmetic in GF(2^m) on packed words. ``modulus`` is the field polynomial without its x^m."""

from __future__ import annotations

from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.algebra.bits import (
    Array,
    Ints,
    Ints2D,
    copy_words,
    fill_words,
    get_bit,
    popcount,
    shift_right,
)


@helper
def add_into(target: Array, source: Array, times: int) -> None:
    """Add ``source`` to ``target`` if the bit ``times`` is set."""
    for k in range(len(target)):
        target[k] ^= source[k] & -times


@helper
def times_alpha(value: Array, modulus: Array, m: int) -> None:
    overflow = get_bit(value, m - 1)
    value[(m - 1) >> 6] ^= overflow << ((m - 1) & 63)
    carry = 0
    for k in range(len(value)):
        word = value[k]
        value[k] = ((word << 1) | carry) ^ (modulus[k] & -overflow)
        carry = (word >> 63) & 1


@helper
def _shift_down(value: Array, new_top: int, m: int) -> None:
    for k in range(len(value) - 1):
        value[k] = shift_right(value[k], 1) | (value[k + 1] << 63)
    value[-1] = shift_right(value[-1], 1) | (new_top << ((m - 1) & 63))


@helper
def dual_times_alpha(value: Array, modulus: Array, m: int) -> None:
    """Multiply by α in dual coordinates, where coordinate j of x is Tr(x·α^j)."""
    feedback = 0
    for k in range(len(value)):
        feedback ^= value[k] & modulus[k]
    _shift_down(value, popcount(feedback) & 1, m)


@helper
def _over_alpha(value: Array, modulus: Array, m: int) -> None:
    odd = value[0] & 1
    add_into(value, modulus, odd)
    _shift_down(value, odd, m)


@kernel
def multiply(product: Ints, left: Ints, right: Ints, modulus: Ints, m: int) -> None:
    fill_words(product, 0)
    for i in range(m - 1, -1, -1):
        times_alpha(product, modulus, m)
        add_into(product, left, get_bit(right, i))


@kernel
def divide(u: Ints, v: Ints, denominator: Ints, modulus: Ints, m: int, work: Ints2D) -> None:
    """Set u = v / denominator by 2m - 1 steps of a binary Euclid; v and two rows of work are lost.

    Throughout, u / f = v / g = the quotient in the field, with f odd as a polynomial. ``excess``
    tracks how far the bound on f's degree is above that on g's.
    """
    f, g = work[0], work[1]
    copy_words(f, modulus)
    copy_words(g, denominator)
    fill_words(u, 0)
    f_top, excess = 1, 1  # f starts as the whole polynomial, whose x^m has no bit of its own
    for _ in range(2 * m - 1):
        odd = g[0] & 1
        g_top = f_top & odd
        add_into(g, f, odd)
        add_into(v, u, odd)
        if odd and excess > 0:
            add_into(f, g, odd)
            add_into(u, v, odd)
            f_top, excess = 0, -excess
        excess += 1
        _shift_down(g, g_top, m)
        _over_alpha(v, modulus, m)


@helper
def to_dual(dual: Array, value: Array, trace_form: Array) -> None:
    """Dual coordinates from primal ones; ``trace_form`` is W with packed rows."""
    fill_words(dual, 0)
    for i in range(len(trace_form)):
        add_into(dual, trace_form[i], get_bit(value, i))
