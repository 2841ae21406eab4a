"""From the rate of a chain to a bound on the diamond distance from a 3-design, and back."""

from __future__ import annotations

import math
import sys

from qiskit_kerdock._checks import check_positive

LARGEST_DISTANCE = 2.0


def diamond_bound(num_qubits: int, rate: float, steps: int) -> float:
    """min(2, N³·rate^steps), never rounded down to a false zero."""
    if rate == 0:
        return 0.0
    log_bound = 3 * num_qubits * math.log(2) + steps * math.log(rate)
    if log_bound >= math.log(LARGEST_DISTANCE):
        return LARGEST_DISTANCE
    return max(math.exp(log_bound), sys.float_info.min)


def steps_for_bound(num_qubits: int, rate: float, epsilon: float) -> int:
    """The least t with N³·rate^t ≤ ε."""
    log_ratio = 3 * num_qubits * math.log(2) - math.log(check_positive("epsilon", epsilon))
    if rate == 0 or log_ratio <= 0:
        return 0
    # The margin keeps a design's own epsilon from asking for one step more through rounding.
    return math.ceil(log_ratio / -math.log(rate) - 1e-11)
