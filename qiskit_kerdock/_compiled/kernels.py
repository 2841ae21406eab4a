"""Kernels, which Python calls, and helpers, which kernels call."""

from __future__ import annotations

import functools
import gc
import inspect
import sys
import typing
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import numba
import numpy as np
from numba import types
from numba.core import event
from numba.extending import lower_builtin, type_callable

from qiskit_kerdock._compiled.cache import copy_from_read_only_cache, imports_checksum
from qiskit_kerdock._compiled.workers import start_workers, wait_for

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.base import BaseContext
    from numba.core.dispatcher import Dispatcher
    from numba.core.typing import Context, Signature

_Function = TypeVar("_Function", bound=Callable[..., object])

# Compiled code never allocates: callers pass the outputs and the scratch space. That lets numba
# leave out reference counting, which shortens both the first compile and the inner loops.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_WAIT = "qiskit-kerdock is compiling its kernels for this feature, which takes 5 to 20 s."
_KEPT = (
    "They are kept for later runs. To compile those of every feature, run `qiskit-kerdock warm`."
)
_NOT_KEPT = "No folder can keep them, so every run waits; set NUMBA_CACHE_DIR to a writable one."

KERNELS: dict[Dispatcher, Kernel] = {}  # those of the modules imported so far


class Kernel:
    """A function that is compiled at its first call, releases the GIL, and is cached on disk.

    Its annotations give the types of its arguments, so that it can also be compiled ahead.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        functools.update_wrapper(self, function)
        self.name = f"{function.__module__.partition('.')[2]}.{function.__name__}"
        # numba watches only the kernel's own file, and would keep stale helpers and constants. It
        # names the cached files after the function.
        function.__qualname__ += f"_{imports_checksum(function.__module__):08x}"
        self._function, self._is_fetched = function, False
        self.cache: Path | None = None
        try:
            self.compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
            self.cache = Path(self.compiled.stats.cache_path)
        except (RuntimeError, AttributeError):  # no folder is writable, or numba is turned off
            self.compiled = numba.njit(nogil=True, **_OPTIONS)(function)
        KERNELS[self.compiled] = self
        _let_kernels_call(self, function, self._fetched)

    def __call__(self, *arguments: object) -> object:
        return (self.compiled if self._is_fetched else self._fetched())(*arguments)

    @property
    def argument_types(self) -> tuple[types.Type, ...]:
        return _field_types(self._function)

    def compile(self) -> None:
        self._fetched().compile(self.argument_types)

    def _fetched(self) -> Dispatcher:
        """Whatever others have compiled is in the cache before numba looks there."""
        if self.cache and not self._is_fetched:
            source = Path(inspect.getfile(self._function))
            copy_from_read_only_cache(source, self._function.__qualname__, self.cache)
            wait_for(self.name)
        self._is_fetched = True
        return self.compiled


def kernel(function: _Function) -> _Function:
    return typing.cast(_Function, Kernel(function))


def helper(function: _Function) -> _Function:
    """Let kernels call a function. Called from Python, it runs uncompiled."""
    jit = numba.njit(no_cpython_wrapper=True, **_OPTIONS)
    _let_kernels_call(function, function, functools.cache(lambda: jit(function)))
    return function


def _let_kernels_call(
    callee: object, function: Callable[..., object], compiled: Callable[[], Dispatcher]
) -> None:
    """Unlike ``register_jitable``, this compiles once for kernels and helpers alike."""

    @type_callable(callee)
    def type_call(context: Context) -> Callable[..., Signature]:
        def signature_for(*arguments: types.Type) -> Signature:
            plain = tuple(map(types.unliteral, arguments))  # or each constant would compile anew
            return numba.typeof(compiled()).get_call_type(context, plain, {})

        signature_for.pysig = inspect.signature(function)  # type: ignore[attr-defined]
        return signature_for

    @lower_builtin(callee, types.VarArg(types.Any))
    def emit_call(
        context: BaseContext, builder: IRBuilder, signature: Signature, arguments: list[Value]
    ) -> Value:
        return context.get_function(numba.typeof(compiled()), signature)(builder, arguments)


def _field_types(owner: object) -> tuple[types.Type, ...]:
    """Those of a function's arguments, or of a named tuple's fields."""
    hints = typing.get_type_hints(owner, include_extras=True)
    return tuple(_numba_type(hint) for name, hint in hints.items() if name != "return")


def _numba_type(hint: type) -> types.Type:
    if typing.get_origin(hint) is Annotated:
        kind, dtype, *axes = typing.get_args(hint)
        element = numba.from_dtype(np.dtype(dtype))
        return types.Array(element, axes[0], "C") if kind is np.ndarray else element
    if issubclass(hint, tuple):
        return types.BaseTuple.from_types(_field_types(hint), hint)
    return {int: types.int64, float: types.float64, bool: types.boolean}[hint]


class _FirstUse(event.Listener):
    """Explains the wait and shortens it. A kernel that is loaded from the cache sends no event."""

    is_explained = False
    _paused_by: Dispatcher | None = None

    def on_start(self, compiling: event.Event) -> None:
        if (missing := KERNELS.get(compiling.data["dispatcher"])) is None:
            return
        if not self.is_explained and sys.stderr:
            print(_WAIT, _KEPT if missing.cache else _NOT_KEPT, file=sys.stderr, flush=True)
        self.is_explained = True
        if missing.cache:
            start_workers(missing.name)
        # Compiling makes millions of objects, and collecting among them takes 13% of its time.
        if gc.isenabled():
            gc.disable()
            self._paused_by = compiling.data["dispatcher"]

    def on_end(self, compiling: event.Event) -> None:
        if compiling.data["dispatcher"] is self._paused_by:
            self._paused_by = None
            gc.enable()


FIRST_USE = _FirstUse()
event.register("numba:compile", FIRST_USE)
