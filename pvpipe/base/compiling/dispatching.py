"""Compiling less: a function that only compiled code calls needs no Python entry and no machine code.

Numba makes both for every function, though a caller links in the callee's LLVM code and compiles it again.
"""

import itertools
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import bytecode, ccallback, codegen, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from pvpipe.base.compiling.storing import FingerprintCache, has_source, in_package, note_import

_ENVIRONMENT = "_ZN08NumbaEnv"
_ENTRIES = ("_ZN7cpython", "cfunc.")
_under_way: list[bool] = []  # for each function that is being compiled, whether it is the package's

# Symbols are told apart by this count. Code from several processes meets in one, so each starts elsewhere.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


def dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    """As `numba.njit`, with the disk cache."""
    if numba.config.DISABLE_JIT:
        return function
    return _Dispatcher(function, {**options, "nopython": True, "boundscheck": None})


def callback(function: Callable[..., Any], signature: Any) -> Any:
    """As `numba.cfunc`, with the disk cache."""
    entry = ccallback.CFunc(function, (signature.args, signature.return_type), {}, {"error_model": "numpy"})
    entry._cache = FingerprintCache(function, "callback")
    with _compiling(function, entry._cache):
        entry.compile()
    return entry


@contextmanager
def _compiling(function: Callable[..., Any], cache: Any) -> Iterator[None]:
    with global_compiler_lock:
        _under_way.append(in_package(function))
        try:
            yield
        finally:
            _under_way.pop()
            if isinstance(cache, FingerprintCache):
                cache.release()


class _Dispatcher(CPUDispatcher):
    def __init__(self, py_func: Callable[..., Any], targetoptions: dict[str, Any]) -> None:
        super().__init__(py_func, targetoptions=targetoptions)
        self._is_callee = targetoptions.get("no_cpython_wrapper", False)
        self._in_package = in_package(py_func)
        if self._in_package:
            note_import(py_func.__code__.co_filename)
        if has_source(py_func):  # one typed at a prompt has no file to fingerprint
            self._cache = FingerprintCache(py_func, "callee" if self._is_callee else "kernel")

    @cached_property
    def _callee(self) -> "_Dispatcher":
        return _Dispatcher(self.py_func, {**self.targetoptions, "no_cpython_wrapper": True})

    @property
    def _numba_type_(self) -> Any:
        """What compiled code sees. Users' functions take Numba's usual way, which allows `print` and more."""
        return types.Dispatcher(self._callee if self._in_package and not self._is_callee else self)

    def compile(self, sig: Any) -> Any:
        with _compiling(self.py_func, self._cache):
            return super().compile(sig)


class _Library(codegen.JITCodeLibrary):
    _final_module: Any

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:  # Numba would set up the passes for these too
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _only_linked(self) -> bool:
        module = self._final_module
        return (
            any(_under_way)
            and any(each.name.startswith(_ENVIRONMENT) for each in module.global_variables)
            and not any(each.name.startswith(_ENTRIES) for each in module.functions)
        )

    def _finalize_final_module(self) -> None:
        if self._shared_module is None and self._only_linked():
            self._finalize_dynamic_globals()
            self._finalized = True
            self._get_module_for_linking()
            # All that is made into machine code is the variables that Numba sets afterwards.
            names = [each.name for each in self._final_module.global_variables]
            stub = "".join(f'@"{name}" = common global ptr null\n' for name in names if _ENVIRONMENT in name)
            empty = self._codegen._create_empty_module(self.name)
            self._final_module = llvm.parse_assembly(f"{empty}\n{stub}")
        super()._finalize_final_module()


codegen.JITCPUCodegen._library_class = _Library
