"""Random Cliffords for trapped ions: unitary designs, Mølmer–Sørensen synthesis, twirls and RB.

Names load on first use, so importing the package costs nothing to someone who only transpiles.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_EXPORTS = {
    "algebra.field": ["BinaryField"],
    "algebra.kerdock": ["KerdockSet"],
    "algebra.orbits": ["PairType", "PauliGraph"],
    "algebra.psl": ["PSLElement"],
    "mixing.plot": ["plot_convergence"],
    "mixing.transvection_chain": ["TransvectionChain"],
    "mixing.walk_chain": ["MSWalkChain"],
    "native.cliffords": ["synth_clifford_ms", "synth_clifford_ms_relabeled", "synth_cliffords_ms"],
    "gates.psl": ["PSLGate"],
    "gates.transvection": ["TransvectionGate"],
    "designs.clifford": ["CliffordDesign"],
    "designs.design": ["Design", "Sample", "SampleBatch"],
    "designs.kerdock": ["Kerdock2Design", "Kerdock3Design"],
    "designs.ms_walk": ["MSWalkDesign"],
    "transpiler.kfold": ["kfold_twirl_channel", "kfold_twirl_circuits"],
    "transpiler.passes": ["OptimizeMS", "TranslateToNative"],
    "transpiler.pipeline": ["transpile_ms"],
    "transpiler.twirling": ["Twirl", "replace_with_random_conjugate", "twirl"],
    "backends.jobs": ["JobsFailedError", "RunCost", "SubmissionError"],
    "backends.simulator": ["IonTrapSimulator"],
    "experiments.analysis": ["DecayAnalysis"],
    "experiments.interleaved_rb": ["InterleavedKerdockRB"],
    "experiments.kerdock_rb": ["KerdockRB"],
    "experiments.measure_shadow": ["measure_shadow", "shadow_cost"],
    "experiments.mirror_rb": ["MirrorRB"],
    "experiments.resume": ["resume_rb"],
    "experiments.shadow": ["Shadow"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}

#TYPED


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(importlib.import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
