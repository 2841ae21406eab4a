"""A package of tiny kernels around the real ``_compiled``, since real ones take seconds each."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import qiskit_kerdock

KERNELS = """
from qiskit_kerdock._compiled import helper, kernel
from qiskit_kerdock.constants import STEP

@helper
def moved(x, by): return x + by
@helper
def moved_back(x): return moved(x, -STEP)
@kernel
def up(x: int) -> int: return moved(x, STEP)
@kernel
def down(x: int) -> int: return moved(moved_back(x), 0)
"""
CATALOG = "_LOWERING, _FEATURES = (), (('toy.up', 'toy.down'),)\nKERNEL_NAMES = _FEATURES[0]\n"


class Toy:
    def __init__(self, root):
        self.root, self.package = root, root / "qiskit_kerdock"
        real = Path(qiskit_kerdock.__file__).parent
        shutil.copytree(
            real / "_compiled", self.package / "_compiled", ignore=lambda *_: ["__pycache__"]
        )
        shutil.copy(real / "cli" / "warm_command.py", self.package)
        with (self.package / "_compiled" / "catalog.py").open("a") as catalog:
            catalog.write(CATALOG)
        (self.package / "__init__.py").touch()
        (self.package / "toy.py").write_text(KERNELS)
        self.set_step(1)

    def set_step(self, step):
        (self.package / "constants.py").write_text(f"STEP = {step}")

    def start(self, script, prefix=(), cores=1, **variables):
        inherited = {key: value for key, value in os.environ.items() if "NUMBA_CACHE" not in key}
        ours = {"QISKIT_NUM_PROCS": str(cores), "XDG_CACHE_HOME": str(self.root / "user")}
        return subprocess.Popen(
            [*prefix, sys.executable, "-c", f"from qiskit_kerdock.toy import *\n{script}"],
            cwd=self.root,
            env=inherited | ours | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def run(self, script, **options):
        with self.start(script, **options) as process:
            try:
                return process.communicate(timeout=100)
            finally:
                process.kill()


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)
