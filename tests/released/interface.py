"""Lists what programs may use of a checkout, one ``name: description`` to a line.

For a new release:  python tests/released/interface.py CHECKOUT > tests/released/VERSION.txt
"""

import argparse
import ast
import contextlib
import dataclasses
import enum
import functools
import importlib
import inspect
import re
import sys
import textwrap
import tomllib
from pathlib import Path
from unittest import mock

PACKAGE = "qiskit_kerdock"
# The special methods that a caller reaches through an operator or a built-in function.
OPERATORS = re.compile(
    "__(add|array|bool|call|contains|eq|float|getitem|hash|int|invert|iter|len|matmul|mul|pow)__"
)
# The hooks in which experiments, analyses and backends declare their options.
OPTION_HOOKS = ("_default_experiment_options", "_default_run_options", "_default_options")


def listing(checkout):
    """Of the package as it is imported, which must be the checkout's."""
    package = importlib.import_module(PACKAGE)
    assert Path(package.__file__).is_relative_to(checkout), package.__file__
    return dict((*python_names(package), *packaging(checkout), *command_line()))


def python_names(package):
    """The exported names, and then the members of other classes of ours that they return."""
    waiting = [(name, getattr(package, name)) for name in sorted(package.__all__)]
    seen = {value for _, value in waiting}
    for name, value in waiting:
        if name in package.__all__:
            yield name, "enum" if isinstance(value, enum.EnumType) else signature(value)
        members = public_members(value) if inspect.isclass(value) else {}
        for member in sorted(members):
            yield f"{name}.{member}", describe(value, member)
        if inspect.isclass(value):
            yield from class_traits(name, value, package)
        for each in (value, *members.values()):
            for returned in classes_returned_by(each):
                if returned not in seen:
                    seen.add(returned)
                    waiting.append((returned.__name__, returned))


def is_ours(value):
    return value.__module__.partition(".")[0] == PACKAGE


def public_members(cls):
    members = {}
    for base in filter(is_ours, reversed(cls.__mro__)):
        members |= dict.fromkeys(instance_attributes(base)) | vars(base)
    return {
        name: value
        for name, value in members.items()
        if not name.startswith("_") or (OPERATORS.fullmatch(name) and value)
    }


@functools.cache
def instance_attributes(cls):
    """The fields, and whatever a method assigns to ``self``."""
    names = list(inspect.get_annotations(cls))
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        match node:
            case ast.Attribute(value=ast.Name(id="self"), attr=name, ctx=ast.Store()):
                names.append(name)
    return names


def describe(cls, name):
    value = getattr(cls, name, None)
    if isinstance(value, enum.Enum):
        return f"member {value.value!r}"
    if OPERATORS.fullmatch(name):
        return "operator"
    if inspect.isfunction(value) or inspect.ismethod(value):
        return signature(value)
    if name in getattr(cls, "_fields", ()):
        return f"item {cls._fields.index(name)} of {len(cls._fields)}"
    is_frozen = dataclasses.is_dataclass(cls) and cls.__dataclass_params__.frozen
    is_read_only = is_frozen or (isinstance(value, property) and value.fset is None)
    return "read-only" if is_read_only else "attribute"


def signature(function):
    """Without annotations. A class's own ``__new__`` would hide its ``__init__``."""
    has_init = inspect.isclass(function) and inspect.isfunction(function.__init__)
    parameters = list(
        inspect.signature(function.__init__ if has_init else function).parameters.values()
    )
    bare = [each.replace(annotation=each.empty) for each in parameters[has_init:]]
    return str(inspect.Signature(bare)).replace("<factory>", "...")


def class_traits(name, cls, package):
    if hasattr(cls, "__json_encode__"):  # saved configurations name its module
        yield f"{name} module", cls.__module__
    for base in cls.__mro__[1:]:
        is_direct = any(base in each.__bases__ for each in filter(is_ours, cls.__mro__))
        if is_ours(base):
            is_public = base.__name__ in package.__all__
        else:
            is_public = (
                is_direct and base.__module__ not in ("abc", "typing") and base is not object
            )
        if is_public:
            yield f"{name} base {base.__name__}", "class"
    for hook in OPTION_HOOKS:
        owner = next((base for base in cls.__mro__ if hook in vars(base)), object)
        if is_ours(owner):
            for option, default in sorted(getattr(cls, hook)().items()):
                is_plain = isinstance(default, int | float | str | tuple | None)
                yield f"{name} option {option}", repr(default) if is_plain else "..."


def classes_returned_by(member):
    """Those of ours that the return annotation names."""
    for wrapper in ("fget", "func", "__func__"):
        member = getattr(member, wrapper, member)
    if inspect.isfunction(member):
        for word in re.findall(r"\w+", str(member.__annotations__.get("return"))):
            value = inspect.unwrap(member).__globals__.get(word)
            if inspect.isclass(value) and is_ours(value):
                yield value


def packaging(checkout):
    project = tomllib.loads((checkout / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for extra in sorted(project["optional-dependencies"]):
        yield f"{project['name']}[{extra}]", "extra"
    for group, names in {"console_scripts": project["scripts"], **project["entry-points"]}.items():
        for name in sorted(names):
            yield f"{group} {name}", "entry point"


def command_line():
    """``main`` builds its parser on each call, so the call is stopped where it would parse."""
    stop = mock.patch.object(
        argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit
    )
    with stop as parse_args, contextlib.suppress(SystemExit):
        importlib.import_module(f"{PACKAGE}.cli").main([])
    yield from arguments_of(parse_args.call_args.args[0])


def arguments_of(parser):
    positionals = [action for action in parser._actions if not action.option_strings]
    for action in parser._actions:
        if action.nargs == argparse.PARSER:
            for command in action.choices.values():
                yield from arguments_of(command)
        elif action.dest != "help":
            counts = {None: "1 value", 0: "no value", "?": "0 or 1 values", "+": "1 or more values"}
            counts |= {"*": "any values"}
            traits = [counts.get(action.nargs, f"{action.nargs} values")]
            if action.type in (int, float):
                traits.append(action.type.__name__)
            if action.required:
                traits.append("required")
            if action.nargs != 0 and action.default is not None:
                traits.append(f"default {action.default!r}")
            for flag in action.option_strings or [f"argument {positionals.index(action) + 1}"]:
                yield f"{parser.prog} {flag}", "; ".join(traits)
                for choice in action.choices or ():
                    yield f"{parser.prog} {flag} {choice}", "choice"


if __name__ == "__main__":
    root = Path(sys.argv[1]).resolve()
    sys.path.insert(0, str(root))
    for entry in listing(root).items():
        print(*entry, sep=": ")
