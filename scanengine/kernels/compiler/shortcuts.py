"""Compiling with less work than usual, through Numba's private classes. No other module touches those.

Any release of Numba may break this module, at import or in use. `routines` then does without it.
"""

from collections.abc import Callable
from typing import Any

from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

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


class _LeanCompiler(compiler.CompilerBase):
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


# Without the runtime a kernel cannot allocate, and passing an array costs no reference count.
KERNEL_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": _LeanCompiler}


class Part:
    """A piece of a kernel, compiled for these types of arguments."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...], forceinline: bool) -> None:
        flags: Any = compiler.Flags()
        context = cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
        flags.error_model, flags.forceinline = "numpy", forceinline
        library = _PartLibrary(context.codegen(), function.__name__)
        self._result = compiler.compile_extra(
            cpu_target.typing_context, context, function, arguments, None, flags, {}, library, _LeanCompiler
        )
        self.signature = self._result.signature

    def call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit a call to it, and link it into the caller."""
        context.add_linking_libs([self._result.library])
        return context.call_internal(builder, self._result.fndesc, signature, values)
