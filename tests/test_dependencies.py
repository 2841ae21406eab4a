import ast
import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
# Each comes with the vendor's client that the key names, and is imported only on that route.
WITH_A_CLIENT = {
    "qiskit_ionq": ["requests"],
    "qiskit_aqt_provider": ["aqt_connector", "httpx"],
    "qiskit_braket_provider": ["botocore", "braket"],
    "azure": [],
}


def imported_packages():
    for path in (ROOT / "qiskit_kerdock").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            match node:
                case ast.Import(names=names):
                    yield from (each.name.partition(".")[0] for each in names)
                case ast.ImportFrom(module=str(module), level=0):
                    yield module.partition(".")[0]


def test_the_package_requires_what_it_imports_and_no_more():
    required = {re.match(r"[\w-]+", each)[0].replace("-", "_") for each in PROJECT["dependencies"]}
    required.remove("ibm_platform_services")  # pyproject.toml says why it is there
    optional = {*WITH_A_CLIENT}.union(*WITH_A_CLIENT.values())
    optional.add("llvmlite")  # numba's own, for annotations only
    outside = {*imported_packages()} - sys.stdlib_module_names - {"qiskit_kerdock"}
    assert outside - optional == required
