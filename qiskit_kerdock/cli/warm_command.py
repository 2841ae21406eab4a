"""``qiskit-kerdock warm``."""

from __future__ import annotations

import argparse
import os


def add_to(commands: argparse._SubParsersAction[argparse.ArgumentParser]) -> None:
    commands.add_parser(
        "warm",
        help="compile every kernel now, so that no first use waits",
        description="Compile every numba kernel into the cache, as for a container image or a "
        "shared cluster. The cache is in NUMBA_CACHE_DIR if that is set, and otherwise beside the "
        "package or, if that is read-only, in your cache folder. Kernels are compiled for this "
        "machine's processor; set NUMBA_CPU_NAME=generic here and at run time to suit any.",
    ).set_defaults(run=run)


def run(_arguments: argparse.Namespace) -> int:
    from tqdm import tqdm

    from qiskit_kerdock._compiled.catalog import KERNEL_NAMES, find_kernel
    from qiskit_kerdock._compiled.kernels import FIRST_USE

    kernels = [find_kernel(name) for name in KERNEL_NAMES]
    folders = [kernel.cache for kernel in kernels if kernel.cache]
    if len(folders) < len(kernels):
        raise OSError("No folder can keep the kernels; set NUMBA_CACHE_DIR to a writable one.")
    FIRST_USE.is_explained = True
    for kernel in tqdm(kernels, "compiling", unit="kernel", disable=None, leave=False):
        kernel.compile()
    print(f"All {len(kernels)} kernels are compiled, and kept in {os.path.commonpath(folders)}.")
    return 0
