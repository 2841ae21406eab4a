"""Spreading work over the cores."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from qiskit.utils import default_num_processes

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def num_threads() -> int:
    """Every core this process may use, unless ``QISKIT_NUM_PROCS`` says otherwise."""
    if "QISKIT_NUM_PROCS" in os.environ:
        return default_num_processes()
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(function: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """``map`` on all cores, for functions that spend their time in kernels."""
    work = list(items)
    workers = min(num_threads(), len(work))
    if workers <= 1:
        return [function(item) for item in work]
    pool = ThreadPoolExecutor(workers)
    try:
        return list(pool.map(function, work))
    finally:
        # Ctrl-C must not wait for the queue to drain.
        pool.shutdown(cancel_futures=True)


def chunks(count: int, size: int) -> list[slice]:
    size = max(1, size)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]
