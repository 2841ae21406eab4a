"""The README and the manual: the examples print what they say, and the links resolve."""

import inspect
import re
from pathlib import Path

import pytest

import qiskit_kerdock

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# A comment after print that starts with a number, a bracket or a class's name is the output.
STATED_OUTPUT = re.compile(r"print\(.*\)  # ([-\d(\[].*|[A-Z]\w+\(.*)")


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def read(page):
    return page.read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"```python\n(.*?)```", read(page), re.DOTALL)


def prose(page):
    return re.sub(r"```.*?```", "", read(page), flags=re.DOTALL)


def links(page):
    """The file and the anchor of each link within the project."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in found]


def anchors(page):
    """As GitHub and MyST make them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def run_example(code, names):
    """What it prints, by the number of the line that prints it."""
    printed = {}

    def note(*values):
        printed[inspect.currentframe().f_back.f_lineno] = " ".join(map(str, values))

    names["print"] = note
    exec(code, names)
    return printed


def test_every_public_name_loads_and_is_documented():
    words = set(re.findall(r"\w+", "".join(map(read, PAGES))))
    for name in qiskit_kerdock.__all__:
        assert getattr(qiskit_kerdock, name).__doc__
        assert name in words


@each_of(list(filter(examples, PAGES)))
def test_the_examples_run_and_print_what_their_comments_say(page, ionq, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in examples(page):
        printed = run_example(code, names)
        for number, line in enumerate(code.splitlines(), 1):
            if stated := STATED_OUTPUT.fullmatch(line):
                assert printed[number] == stated[1], line


@each_of(PAGES)
def test_links_and_their_anchors_resolve(page):
    broken = [
        f"{target}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page_of_the_manual():
    linked = {target for target, _ in links(PAGES[0])}
    pages = [page for page in PAGES[1:] if "benchmarks" not in page.relative_to(ROOT).parts]
    assert [page.name for page in pages if page.resolve() not in linked] == ["index.md"]
