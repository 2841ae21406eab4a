"""Whatever a program could name in a release, it can still name and call in the same way."""

import argparse
import ast
import importlib
from pathlib import Path

import pytest

import qiskit_kerdock
from qiskit_kerdock import IonTrapSimulator, Shadow
from tests.released.interface import listing

ROOT = Path(__file__).parents[2]
RELEASES = sorted(Path(__file__).parent.glob("*.txt"))
# A name, and the two descriptions of it that mean the same to a caller.
EQUIVALENT = {
    # The protocol now supplies the default, which is 10 for all of those in 0.1.0.
    ("qiskit-kerdock rb --samples", "1 value; int; default 10", "1 value; int"),
}


def breaks(release):
    today, found = listing(ROOT), {}
    for line in release.read_text(encoding="utf-8").splitlines():
        name, then = line.split(": ", 1)
        now = today.get(name)
        if name.endswith(" module") and has_class(then, name.removesuffix(" module")):
            continue
        if now is None or not (serves_for(now, then) or (name, then, now) in EQUIVALENT):
            found[name] = f"was {then}, is {now or 'gone'}"
    return found


def has_class(module, name):
    """A class may move, if the module under which it was saved still imports it."""
    try:
        return getattr(importlib.import_module(module), name) is getattr(qiskit_kerdock, name)
    except (ImportError, AttributeError):
        return False


def serves_for(now, then):
    if now.startswith("(") and then.startswith("("):
        return takes_every_call(parameters(now), parameters(then))
    return now == then or (then, now) == ("read-only", "attribute")


def parameters(signature):
    """Those that take a position, in order; those that take a name; the defaults; the stars."""
    found = ast.parse(f"def f{signature}: ...").body[0].args
    ordered, named = found.posonlyargs + found.args, found.args + found.kwonlyargs
    given = [None] * (len(ordered) - len(found.defaults)) + found.defaults + found.kw_defaults
    return argparse.Namespace(
        ordered=[each.arg for each in ordered],
        named={each.arg for each in named},
        defaults={
            each.arg: default and ast.unparse(default)
            for each, default in zip(ordered + found.kwonlyargs, given, strict=True)
        },
        stars={star for star in ("vararg", "kwarg") if getattr(found, star)},
    )


def takes_every_call(now, then):
    kept = now.ordered if "vararg" in then.stars else now.ordered[: len(then.ordered)]
    return (
        kept == then.ordered
        and now.named >= then.named
        and now.stars >= then.stars
        and all(now.defaults[name] == value for name, value in then.defaults.items() if value)
        and all(value for name, value in now.defaults.items() if name not in then.defaults)
    )


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_of_a_release_is_gone_or_changed(release):
    assert breaks(release) == {}


@pytest.mark.parametrize(
    ("now", "is_compatible"),
    [
        ("(a, b=1, *, c=2, **options)", True),
        ("(a=0, b=1, new=3, *, c=2, newer=4, **renamed)", True),
        ("(a, b=1, c=2, **options)", True),
        ("(renamed, b=1, *, c=2, **options)", False),
        ("(a, new=3, b=1, *, c=2, **options)", False),
        ("(a, *, b=1, c=2, **options)", False),
        ("(a, /, b=1, *, c=2, **options)", False),
        ("(a, b=1, **options)", False),
        ("(a, b=1, *, c=2)", False),
        ("(a, b, *, c=2, **options)", False),
        ("(a, b=1, *, c=None, **options)", False),
        ("(a, b=1, *, c=2, required, **options)", False),
        ("attribute", False),
    ],
)
def test_a_signature_may_only_grow(now, is_compatible):
    assert serves_for(now, "(a, b=1, *, c=2, **options)") == is_compatible


def test_planted_breaks_are_found(monkeypatch):
    def fidelity(self, target, num_groups=None, *, ratio=False): ...

    def twirl_in_another_order(circuit, gates=None, design="kerdock3", **options): ...

    def add_argument(self, *flags, **settings):
        if flags == ("--design",):
            settings["choices"] = [each for each in settings["choices"] if each != "kerdock2"]
        return None if flags == ("--keep-order",) else add(self, *flags, **settings)

    for name in qiskit_kerdock.__all__:  # they load lazily, from what is about to be removed
        monkeypatch.setattr(qiskit_kerdock, name, getattr(qiskit_kerdock, name))
    add = argparse._ActionsContainer.add_argument
    monkeypatch.setattr(argparse._ActionsContainer, "add_argument", add_argument)
    monkeypatch.delattr(IonTrapSimulator, "runs_native_gates_only")
    monkeypatch.delattr(qiskit_kerdock.experiments.analysis, "DecayAnalysis")
    monkeypatch.setattr(Shadow, "fidelity", fidelity)
    monkeypatch.setattr(qiskit_kerdock, "twirl", twirl_in_another_order)
    monkeypatch.setattr(qiskit_kerdock, "__all__", {*qiskit_kerdock.__all__} - {"resume_rb"})
    assert breaks(RELEASES[0]).keys() == {
        "DecayAnalysis module",
        "IonTrapSimulator.runs_native_gates_only",
        "Shadow.fidelity",
        "resume_rb",
        "twirl",
        "qiskit-kerdock compile --keep-order",
        "qiskit-kerdock rb --design kerdock2",
    }
