import importlib
import pkgutil

import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_clifford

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


@pytest.mark.parametrize("width", [1, 3, 6, 70])
def test_kernels_are_called_with_the_types_that_they_declare(width):
    """Any other type would compile anew after ``warm``."""
    qiskit_kerdock.synth_clifford_ms(random_clifford(width, 1), optimization_level=0)
    qiskit_kerdock.Kerdock3Design(width).sample(1)
    circuit = QuantumCircuit(3)
    circuit.ccx(0, 1, 2)
    qiskit_kerdock.transpile_ms(circuit, qiskit_kerdock.IonTrapSimulator.forte(3))
    called = [kernel for kernel in KERNELS.values() if kernel.compiled.signatures]
    assert len(called) > 10
    assert [each.name for each in called if each.compiled.signatures != [each.argument_types]] == []
