"""Processes that compile kernels into the cache, while the user's own compiles those it needs now.

Threads would not help, as numba holds a lock. A worker reads a kernel's name from each line of its
input, and answers with a line. If it fails, the kernel is compiled where it is called.
"""

from __future__ import annotations

import atexit
import contextlib
import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numba

from qiskit_kerdock._compiled.catalog import find_kernel, likely_after, used_with
from qiskit_kerdock._compiled.threads import num_threads

_MOST_WORKERS = 2  # more would only wait for the slowest kernel
_PATIENCE = 120  # in seconds, for one kernel
_SERVE = f"import gc; gc.disable(); from {__name__} import serve; serve()"


class _Crew:
    """The kernels that nobody has started on, and those that the workers have taken."""

    def __init__(self, waiting: list[str], size: int) -> None:
        self._waiting, self._lock = waiting, threading.Lock()
        self._taken: dict[str, threading.Event] = {}
        for _ in range(size):
            with contextlib.suppress(OSError):
                threading.Thread(target=self._feed, args=(_spawn(),), daemon=True).start()

    def wait_for(self, name: str) -> None:
        if self._claim(name) or (done := self._taken.get(name)) is None:
            return
        # Only those of the same feature are sure to be worth the time that they may run over.
        for other in used_with(name):
            if not done.is_set() and self._claim(other):
                find_kernel(other).compile()
        done.wait(_PATIENCE)

    def _claim(self, name: str) -> bool:
        with self._lock:
            if is_free := name in self._waiting:
                self._waiting.remove(name)
        return is_free

    def _feed(self, worker: subprocess.Popen[bytes]) -> None:
        assert worker.stdin is not None
        assert worker.stdout is not None
        with contextlib.suppress(OSError), worker:
            is_working = bool(worker.stdout.readline())  # it is given nothing until it has started
            while is_working:
                with self._lock:
                    if not self._waiting:
                        break
                    name = self._waiting.pop(0)
                    done = self._taken[name] = threading.Event()
                try:
                    worker.stdin.write(f"{name}\n".encode())
                    is_working = bool(worker.stdout.readline())
                finally:
                    done.set()
            worker.kill()


_crew: _Crew | None = None


def start_workers(missing: str) -> None:
    """A kernel was not in the cache, so neither are most others. Workers end with this process."""
    global _crew
    # A pool of processes has the cores already, and a frozen program has no Python to start.
    is_alone = multiprocessing.parent_process() is None and not getattr(sys, "frozen", False)
    size = min(num_threads() - 1, _MOST_WORKERS)
    if _crew is None and size > 0 and is_alone and sys.executable:
        _crew = _Crew(likely_after(missing), size)


def wait_for(name: str) -> None:
    """Return once no worker is on this kernel, or ever will be. Compile others meanwhile."""
    if _crew is not None:
        _crew.wait_for(name)


def _spawn() -> subprocess.Popen[bytes]:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(os.path.abspath(folder) for folder in sys.path),
        "NUMBA_CACHE_DIR": str(numba.config.CACHE_DIR),
    }
    worker = subprocess.Popen(
        [sys.executable, "-P", "-c", _SERVE],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=environment,
    )
    atexit.register(_dismiss, worker, os.getpid())
    return worker


def _dismiss(worker: subprocess.Popen[bytes], owner: int) -> None:
    if os.getpid() == owner:
        worker.kill()
        worker.wait()


def _forget_crew() -> None:
    """A forked child has none of the threads that would tell it of a finished kernel."""
    global _crew
    _crew = _crew and _Crew([], 0)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_crew)


def serve() -> None:
    """A worker's life. It goes on reading, so that it ends at once if its owner is killed."""

    def answer(name: str) -> None:
        try:
            find_kernel(name).compile()
        finally:
            print(flush=True)

    global _crew
    _crew = _Crew([], 0)  # a worker has no workers of its own
    compiler = ThreadPoolExecutor(1)
    print(flush=True)
    for line in sys.stdin:
        compiler.submit(answer, line.strip())
    os._exit(0)
