"""Every kernel, in the order in which to compile them ahead."""

from __future__ import annotations

import importlib
import itertools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qiskit_kerdock._compiled.kernels import Kernel

# Nearly every feature ends by lowering a circuit.
_LOWERING = ("native.lowering._lower", "native.lowering._look_ahead")
# Kernels that are used together, with the slowest to compile first.
_FEATURES = (
    (
        "compiler.search.beam.run_beam",
        "compiler.rewrites.simplify._sweep",
        "compiler.search.merging._sweep",
        "compiler.rewrites.clifford_runs._assign_stages",
        "compiler.search.windows.load_window",
        "compiler.search.windows.cut_window",
        "compiler.search.windows.trace_back",
        "compiler.search.windows.splice",
        "compiler.search.sketches._drop_local_cliffords",
    ),
    (
        "designs.kerdock._draw",
        "synthesis.factorization._read_layers",
        "algebra.amplitude._follow",
        "synthesis.optimal._descend",
        "synthesis.optimal._search",
        "algebra.field_kernels.divide",
        "algebra.field_kernels.multiply",
        "algebra.tableau._conjugate",
        "simulator.density._evolve",
        "synthesis.blocks.label_blocks",
    ),
    (
        "synthesis.beam._search",
        "synthesis.decouple._decouple",
        "synthesis.schedule._assign_layers",
        "simulator.clifford_shots._propagate",
        "simulator.clifford_shots._conjugate",
        "synthesis.factorization.peel",
        "algebra.transvections._append_transvections",
        "algebra.tableau._first_broken_pair",
    ),
    (
        "synthesis.state_beam._search",
        "synthesis.basis._search",
        "algebra.psl.fill_psl_rows",
        "algebra.psl.draw_psl",
        "designs.clifford._draw",
        "shadows.snapshots._eliminate",
        "shadows.snapshots._multiply_out",
        "shadows.snapshots._add_parities",
    ),
)
KERNEL_NAMES = (*_LOWERING, *(name for feature in _FEATURES for name in feature))


def find_kernel(name: str) -> Kernel:
    module = importlib.import_module(f"qiskit_kerdock.{name.rpartition('.')[0]}")
    return next(each for each in vars(module).values() if getattr(each, "name", None) == name)


def likely_after(name: str) -> list[str]:
    """The other kernels, by how soon to start on them for a program that has called this one."""
    place = _feature_of(name)
    slowest, *others = itertools.chain(*_FEATURES[place:], *_FEATURES[:place])
    return [other for other in (slowest, *_LOWERING, *others) if other != name]


def used_with(name: str) -> tuple[str, ...]:
    return (*_LOWERING, *_FEATURES[_feature_of(name)])


def _feature_of(name: str) -> int:
    return next((place for place, feature in enumerate(_FEATURES) if name in feature), 0)
