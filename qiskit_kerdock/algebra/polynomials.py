"""The polynomial that defines GF(2^m) for each m.

It is galois's Conway polynomial where galois has one, and otherwise its irreducible polynomial with
the fewest terms. The choice is frozen in a table, so that a seed means the same sample whatever
galois adds later, and so that sampling need not import galois. To rebuild the table, run
``python -m qiskit_kerdock.algebra.polynomials``.
"""

from __future__ import annotations

import functools
from pathlib import Path

from qiskit_kerdock._checks import MAX_QUBITS

_TABLE = Path(__file__).with_name("polynomials.txt")


@functools.cache
def field_polynomial(degree: int) -> int:
    """The polynomial as an integer whose bit i is the coefficient of x^i."""
    return (1 << degree) | int(_TABLE.read_text().split()[degree - 1], 16)


def polynomial_from_galois(degree: int) -> int:
    import galois

    try:
        return int(galois.conway_poly(2, degree))
    except LookupError:
        return int(galois.irreducible_poly(2, degree, terms="min"))


if __name__ == "__main__":
    _TABLE.write_text(
        "".join(f"{polynomial_from_galois(m) ^ (1 << m):x}\n" for m in range(1, MAX_QUBITS + 1))
    )
