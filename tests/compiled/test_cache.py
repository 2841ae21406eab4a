import os
import shutil

import pytest

WARM = "from qiskit_kerdock import warm_command; warm_command.run(None)"
USE = "print(up(0), down(0))"


@pytest.fixture
def ordinary_user():
    """The prefix of a command that file permissions bind, as they do not bind root."""
    if not hasattr(os, "geteuid"):
        pytest.skip("needs POSIX permissions")
    if os.geteuid() != 0:
        return ()
    if not shutil.which("setpriv"):
        pytest.skip("root needs setpriv to be bound by permissions")
    return ("setpriv", "--bounding-set", "-dac_override")


def make_read_only(folder):
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o555)


def test_nothing_compiles_after_warm(toy):
    out, err = toy.run(WARM)
    assert out.startswith("All 2 kernels are compiled")
    assert str(toy.package) in out
    assert err == ""
    assert toy.run(USE) == ("1 -1\n", "")


@pytest.mark.parametrize("is_beside_the_package", [True, False])
def test_a_read_only_cache_is_used(toy, ordinary_user, is_beside_the_package):
    shared = {} if is_beside_the_package else {"NUMBA_CACHE_DIR": str(toy.root / "shared")}
    toy.run(WARM, **shared)
    make_read_only(toy.package if is_beside_the_package else toy.root / "shared")
    assert toy.run(USE, prefix=ordinary_user, **shared) == ("1 -1\n", "")


def test_with_no_writable_folder_the_notice_says_so_and_warm_refuses(toy, ordinary_user):
    make_read_only(toy.root)
    out, err = toy.run(USE + "\n" + WARM, prefix=ordinary_user)
    assert out == "1 -1\n"
    assert "every run waits; set NUMBA_CACHE_DIR" in err
    assert "kept for later runs" not in err
    assert "OSError: No folder can keep the kernels" in err
