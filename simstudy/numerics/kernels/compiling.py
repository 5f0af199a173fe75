"""How a kernel becomes machine code.

numba optimises each function together with all that it calls, and emits machine code for it, so a
loop that lies five calls deep is compiled five times. Here only a *whole*, which is a kernel that
Python calls, goes that far. What it calls are *parts*, which stop at LLVM's intermediate code.
"""

import gc
from collections.abc import Callable
from typing import Any

import numba
from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from simstudy.base import console
from simstudy.numerics.kernels.caching import KernelCache

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


@global_compiler_lock
def whole(function: Callable[..., Any], digest: str, options: dict[str, Any]) -> Any:
    """The function as Python calls it. `digest` is the hash of its code, or empty."""
    compiled = numba.jit(function, pipeline_class=_WholeCompiler, **_OPTIONS, **options)
    return _cached(compiled, function, digest, "whole")


@global_compiler_lock
def part(function: Callable[..., Any], digest: str, options: dict[str, Any]) -> Any:
    """The function as another kernel calls it."""
    compiled = _PartDispatcher(function, {}, _OPTIONS | options | {"no_cpython_wrapper": True})
    return _cached(compiled, function, digest, "part")


def _cached(compiled: Any, function: Callable[..., Any], digest: str, role: str) -> Any:
    if digest:
        compiled._cache = KernelCache(function, digest, role)  # As cache=True would.
    return compiled


class _PartDispatcher(CPUDispatcher):
    """A constant argument, such as 0, gets no version of its own."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(unliteral, arguments)), keywords)


class _WholeCompiler(Compiler):
    """numba's compiler, with parts for all that is compiled on the way, numba's own code too.

    It runs under numba's lock, so no other thread compiles meanwhile. Collecting garbage would
    take a tenth of the time, and waits until the end.
    """

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        console.compiling.notice()
        codegen, collecting = self.state.targetctx.codegen(), gc.isenabled()
        self.state.library = _Whole(codegen, function.__qualname__)
        self.state.library.enable_object_caching()
        usual = codegen._library_class
        try:
            codegen._library_class = _Part
            gc.disable()
            return super().compile_extra(function)
        finally:
            codegen._library_class = usual
            if collecting:
                gc.enable()


class _Whole(JITCodeLibrary):
    """Code that keeps its parts to itself, so that no other whole's copy of one can stand in.

    That must be settled after optimising. Before, LLVM would vectorise the parts worse, and change
    their arguments, though other code that has a function of the same name may still call them.
    """

    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal


class _Part(JITCodeLibrary):
    """Code that is only ever linked into other code. It has no address and no environment."""

    def add_ir_module(self, module: Any) -> None:
        if module.name != "cfunc_wrapper":  # numba writes one for each function of its own.
            super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def serialize_using_object_code(self) -> Any:
        return self.serialize_using_bitcode()

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> "_Part":
        """numba asks this only for `set_env`."""
        return self

    def set_env(self, name: str, environment: object) -> None:
        pass
