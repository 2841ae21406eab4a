import importlib
import pkgutil

import qiskit_kerdock
from qiskit_kerdock._compiled.catalog import KERNEL_NAMES
from qiskit_kerdock._compiled.kernels import KERNELS

NOTICE = "compiling its kernels"


def test_compiling_is_announced_once_and_a_changed_constant_is_compiled_again(toy):
    for step, notices in ((1, 1), (1, 0), (20, 1)):
        toy.set_step(step)
        out, err = toy.run("print(up(0), down(0))")
        assert out == f"{step} {-step}\n"
        assert err.count(NOTICE) == notices


def test_a_helper_compiles_once_for_kernels_and_helpers_and_the_collector_is_left_on(toy):
    out, _ = toy.run(
        "import gc; from numba.core import event\n"
        "with event.install_recorder('numba:compile') as seen: up(0), down(0)\n"
        "started = [each.data['dispatcher'] for _, each in seen.buffer if each.is_start]\n"
        "print(*sorted(each.py_func.__name__ for each in started), gc.isenabled())"
    )
    assert out.split() == ["down", "moved", "moved_back", "up", "True"]


def test_the_catalog_names_every_kernel_once():
    for module in pkgutil.walk_packages(qiskit_kerdock.__path__, "qiskit_kerdock."):
        if not module.name.startswith(("qiskit_kerdock.devices.", "qiskit_kerdock.__main__")):
            importlib.import_module(module.name)
    assert sorted(kernel.name for kernel in KERNELS.values()) == sorted(KERNEL_NAMES)
