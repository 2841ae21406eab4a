"""Sphinx settings for the Markdown pages, the notebooks' saved output, and the docstrings."""

import inspect
import shutil
from pathlib import Path

import qiskit_kerdock

DOCS = Path(__file__).parent
# Sphinx reads only below its own folder, so what lives elsewhere is put here. Git ignores it.
GENERATED = DOCS / "generated"
# The API reference's headings, each with the folders of the package whose names it lists.
TOPICS = {
    "Compiling": ("native", "transpiler", "qasm"),
    "Randomized benchmarking": ("experiments",),
    "Mitigation and twirls": ("primitives", "twirls"),
    "Classical shadows": ("shadows",),
    "Simulating and running": ("simulator", "devices", "runs"),
    "Designs and gates": ("designs", "gates"),
    "Algebra and Markov chains": ("algebra", "mixing"),
}

project, release = "qiskit-kerdock", qiskit_kerdock.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", f"{project} {release}", False
myst_heading_anchors = 4
nb_execution_mode = "off"
autodoc_typehints, autodoc_typehints_description_target = "description", "documented_params"
autodoc_member_order = "groupwise"
napoleon_use_ivar = True


def page_for(name, value):
    lines = [name, "=" * len(name), "", ".. currentmodule:: qiskit_kerdock", ""]
    if not inspect.isclass(value):
        return "\n".join([*lines, f".. autofunction:: {name}", ""])
    # Members that Qiskit's base classes add are left to Qiskit's own reference.
    theirs = [b.__name__ for b in value.__mro__ if not b.__module__.startswith("qiskit_kerdock.")]
    options = ["   :members:", f"   :inherited-members: {', '.join(theirs)}"]
    if value.__base__.__name__ in (*theirs[:-1], *qiskit_kerdock.__all__):
        options.append("   :show-inheritance:")
    return "\n".join([*lines, f".. autoclass:: {name}", *options, ""])


def write_api_reference():
    """A page for each public name, and one that lists them."""
    topic_of = {folder: topic for topic, folders in TOPICS.items() for folder in folders}
    pages = {topic: [] for topic in TOPICS}
    for name in sorted(qiskit_kerdock.__all__, key=str.lower):
        value = getattr(qiskit_kerdock, name)
        # Twirl and twirl would share a file where names ignore case.
        page = f"{'class' if inspect.isclass(value) else 'function'}-{name}"
        (GENERATED / f"{page}.rst").write_text(page_for(name, value), encoding="utf-8")
        pages.setdefault(topic_of.get(value.__module__.split(".")[1], "Other"), []).append(page)
    lines = ["API reference", "=============", "", "Import every name from ``qiskit_kerdock``."]
    for topic, listed in pages.items():
        lines += ["", topic, "-" * len(topic), "", ".. toctree::", "   :maxdepth: 1", ""]
        lines += [f"   {page}" for page in listed]
    (GENERATED / "api.rst").write_text("\n".join(lines), encoding="utf-8")


shutil.rmtree(GENERATED, ignore_errors=True)
shutil.copytree(DOCS.parent / "notebooks", GENERATED, ignore=shutil.ignore_patterns(".*"))
write_api_reference()
