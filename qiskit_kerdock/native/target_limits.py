"""Reading a Target's fixed angles and ``angle_bounds``."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import replace

from qiskit.transpiler import Target

from qiskit_kerdock.circuits.gate_table import GATES, Range, is_unbound
from qiskit_kerdock.native.gate_sets import GateSet

_FAR = 1e6  # stands for no bound


def limited_by(gate_set: GateSet, target: Target) -> GateSet:
    """The gate set with the ranges of each gate that has fewer angles there than usual."""
    found = {name: _ranges(target, name) for name in gate_set.names if name in target}
    return replace(gate_set, limits={name: ranges for name, ranges in found.items() if ranges})


def _ranges(target: Target, name: str) -> tuple[Range, ...] | None:
    parameters = getattr(target.operation_from_name(name), "params", ())
    if not isinstance(parameters, list) or len(parameters) != len(GATES[name].ranges):
        return None
    ranges = [(-math.inf, math.inf)] * len(parameters)
    if target.gate_has_angle_bounds(name):
        ranges = _probed_bounds(name, lambda angles: target.supported_angle_bound(name, angles))
    for place, value in enumerate(parameters):
        if not is_unbound(value):
            ranges[place] = float(value), float(value)
    pairs = zip(ranges, GATES[name].ranges, strict=True)
    return None if all(a <= low and high <= b for (a, b), (low, high) in pairs) else tuple(ranges)


def _probed_bounds(name: str, allows: Callable[[list[float]], bool]) -> list[Range]:
    """A Target tells only whether given angles are in bounds, so each bound is found by halving."""
    count, turn = len(GATES[name].ranges), math.tau / GATES[name].unit
    parts = (4096, 64, 16)[count - 1]
    grid = sorted((turn * k / parts for k in range(-parts, parts + 1)), key=abs)
    inside = next(filter(allows, map(list, itertools.product(grid, repeat=count))), None)
    if inside is None:
        raise ValueError(
            f"The target's angle_bounds for {name!r} hold no usual angle; widen them, or give the "
            "gate its one angle in the Target."
        )

    def bound(place: int, outer: float) -> float:
        def fits(value: float) -> bool:
            return allows([*inside[:place], value, *inside[place + 1 :]])

        inner = inside[place]
        if fits(outer):
            return math.copysign(math.inf, outer)
        while (middle := (inner + outer) / 2) not in (inner, outer):
            inner, outer = (middle, outer) if fits(middle) else (inner, middle)
        return inner

    return [(bound(place, -_FAR), bound(place, _FAR)) for place in range(count)]
