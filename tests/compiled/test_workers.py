import os
import time

import psutil
import pytest

AWAIT_DOWN = """
import pathlib, time
while not any(pathlib.Path().rglob("toy.down*.nbi")): time.sleep(0.05)
"""


def test_a_worker_compiles_the_kernels_that_come_next(toy):
    out, err = toy.run(
        f"up(0){AWAIT_DOWN}print(down(0), sum(down.compiled.stats.cache_hits.values()))", cores=2
    )
    assert out == "-1 1\n"
    assert err.count("\n") == 1


def test_one_core_starts_no_worker(toy):
    assert toy.run("import psutil; up(0); print(psutil.Process().children())")[0] == "[]\n"


@pytest.mark.parametrize("python", ["/bin/false", "/no/such/python"])
def test_a_worker_that_fails_changes_nothing(toy, python):
    script = f"import sys; sys.executable = {python!r}; print(up(0), down(0))"
    out, err = toy.run(script, cores=2)
    assert out == "1 -1\n"
    assert err.count("\n") == 1


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_does_not_wait_for_its_parents_worker(toy):
    script = "import os; up(0); child = os.fork(); child and os.wait(); print(down(0))"
    assert toy.run(script, cores=2)[0].split() == ["-1", "-1"]


def test_workers_have_none_of_their_own_and_end_when_their_owner_is_killed(toy):
    stay_busy = "import time; down.compile = lambda: (up(0), open('busy', 'w'), time.sleep(99))"
    with (toy.package / "toy.py").open("a") as source:
        source.write(stay_busy)
    with toy.start("up(0); time.sleep(99)", cores=2) as owner:
        deadline = time.monotonic() + 90
        while not (toy.root / "busy").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        workers = psutil.Process(owner.pid).children(recursive=True)
        owner.kill()
        while time.monotonic() < deadline and any(map(is_alive, workers)):
            time.sleep(0.05)
    assert len(workers) == 1
    assert not any(map(is_alive, workers))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
