"""Where numba's own cache falls short: helpers in other files, and folders that are read-only."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import uuid
import zlib
from pathlib import Path

import numba

_OWN_IMPORT = re.compile(r"^from (qiskit_kerdock\S*) import (.*)", re.MULTILINE)


@functools.cache
def imports_checksum(module: str) -> int:
    """Covers every file of the package from which a module can take helpers and constants."""
    sources, waiting = {}, [module]
    while waiting:
        if (name := waiting.pop()) not in sources:
            sources[name], imported = _source_and_imports(name)
            waiting += imported
    return zlib.crc32(b"".join(sources[name] for name in sorted(sources)))


@functools.cache
def _source_and_imports(module: str) -> tuple[bytes, list[str]]:
    stem = Path(__file__).parents[2].joinpath(*module.split("."))
    path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
    source, imported = path.read_bytes() if path.is_file() else b"", []
    for parent, names in _OWN_IMPORT.findall(source.decode()):
        imported += [parent, *(f"{parent}.{name}" for name in re.findall(r"\b[a-z_]+\b", names))]
    return source, imported


def copy_from_read_only_cache(source: Path, name: str, cache: Path) -> None:
    """Bring a kernel into the user's cache from one that an image or an administrator filled.

    numba looks only in the first folder that it can write to.
    """
    folders = [source.parent / "__pycache__"]
    if numba.config.CACHE_DIR:
        folders += Path(numba.config.CACHE_DIR).glob(f"{source.parent.name}_*")
    for folder in folders:
        if os.access(folder, os.W_OK):
            continue
        with contextlib.suppress(OSError):  # then it is compiled
            # The code, *.nbc, sorts before its index, *.nbi.
            files = sorted(folder.glob(f"{source.stem}.{name}-*.nb[ci]"))
            if not any((cache / file.name).exists() for file in files if file.suffix == ".nbi"):
                for file in files:
                    draft = cache / f"{uuid.uuid4().hex}.tmp"  # other processes may be reading
                    draft.write_bytes(file.read_bytes())
                    draft.replace(cache / file.name)
