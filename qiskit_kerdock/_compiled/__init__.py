"""Compiling numba kernels, keeping them, and spreading them over the cores."""

from qiskit_kerdock._compiled.kernels import helper, kernel
from qiskit_kerdock._compiled.threads import chunks, num_threads, thread_map

__all__ = ["chunks", "helper", "kernel", "num_threads", "thread_map"]
