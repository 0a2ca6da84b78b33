"""The pieces of kernels that have loops, branches or arrays. Numba compiles them, with less work than usual."""

import functools
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, type_callable

from .tracing import F

# Kernels have no closures to inline, no exceptions, no array expressions, and no variable that changes its type.
_IDLE_PASSES = {
    "WithLifting",
    "InlineClosureLikes",
    "RewriteSemanticConstants",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "DeadBranchPrune",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "ReconstructSSA",
    "LiteralPropagationSubPipelinePass",
    "InlineOverloads",
    "NopythonRewrites",
}


class LeanCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [entry for entry in manager.passes if entry[0].__name__ not in _IDLE_PASSES]
        manager.finalize()
        return [manager]


class _PartLibrary(JITCodeLibrary):
    """Code that is only ever linked into a kernel, so optimising it and making machine code can wait for that."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _part(function: F, forceinline: bool) -> F:
    @functools.cache
    def compiled(*arguments: Any) -> Any:
        flags: Any = compiler.Flags()
        context = cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.error_model, flags.forceinline = "numpy", forceinline
        library = _PartLibrary(context.codegen(), function.__name__)
        return compiler.compile_extra(
            cpu_target.typing_context, context, function, arguments, None, flags, {}, library, LeanCompiler
        )

    @functools.wraps(function)
    def typer(*arguments: Any) -> Any:
        return compiled(*map(types.unliteral, arguments)).signature

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(*signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    type_callable(function)(lambda context: typer)
    lower_builtin(function, types.VarArg(types.Any))(lower)
    return function


def inlined(function: F) -> F:
    """A piece of a kernel that has loops or arrays, and so is no formula; but whose call should cost nothing."""
    return _part(function, forceinline=True)


def routine(function: F) -> F:
    """A large piece of a kernel, compiled once and called."""
    return _part(function, forceinline=False)
