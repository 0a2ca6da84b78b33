"""Compiling with less work than usual, through Numba's private classes. No other module touches those.

Any release of Numba may break this module, at import or in use. `routines` then does without it.
"""

import functools
from collections.abc import Callable
from typing import Any

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import compiler, compiler_machinery, lowering, typed_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from .lanes import entry_pointer, indices, members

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
    "PreLowerStripPhis",
    "IRLegalization",  # it marks where each variable dies, for reference counts
}


class _Typing:
    """Numba's typing context, with a memory. Inference asks the same again in each pass over each function."""

    def __init__(self) -> None:
        self._context = context = cpu_target.typing_context
        self._signature = functools.cache(lambda function, args: context.resolve_function_type(function, args, {}))
        self.resolve_getattr = functools.cache(context.resolve_getattr)
        self.resolve_setitem = functools.cache(context.resolve_setitem)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, args, keywords)
        return self._signature(function, tuple(args))


_TYPING = _Typing()


class _Lower(lowering.Lower):
    """Reads and writes one number of an array directly. Numba's way, which serves slices too, is far longer."""

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (pointer := self._pointer(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        return self.context.cast(self.builder, self.builder.load(pointer), self.typeof(value.name).dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if (pointer := self._pointer(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        given, kept = self.typeof(value_var.name), self.typeof(target_var.name).dtype
        return self.builder.store(self.context.cast(self.builder, self.loadvar(value_var.name), given, kept), pointer)

    def _pointer(self, array: Any, index: Any) -> Any:
        array_type, index_type = self.typeof(array.name), self.typeof(index.name)
        parts = members(index_type)
        if not (isinstance(array_type, types.Array) and isinstance(array_type.dtype, types.Number)):
            return None
        if not array_type.aligned or len(parts) != array_type.ndim:
            return None
        if not all(isinstance(part, types.Integer) for part in parts):
            return None
        places = indices(self.context, self.builder, index_type, self.loadvar(index.name))
        sizes = self.context.data_model_manager[array_type].get(self.builder, self.loadvar(array.name), "shape")
        for axis, place in enumerate(places):
            if parts[axis].signed:
                from_end = self.builder.add(place, self.builder.extract_value(sizes, axis))
                places[axis] = self.builder.select(self.builder.icmp_signed("<", place, place.type(0)), from_end, place)
        return entry_pointer(self.context, self.builder, array_type, self.loadvar(array.name), places)


@compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(typed_passes.NativeLowering):
    _name = "scanengine_lowering"
    lowering_class = _Lower


class _Library(JITCodeLibrary):
    """A kernel's code, optimised in one go. Numba takes three, of which two prepare for pruning reference counts."""

    def add_linking_library(self, library: Any) -> None:
        for needed in library, *getattr(library, "needs", ()):
            super().add_linking_library(needed)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class _PartLibrary(JITCodeLibrary):
    """Code that is only ever linked into a kernel. Linking, checking, optimising and machine code wait for that."""

    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.needs: dict[Any, None] = {}

    def add_linking_library(self, library: Any) -> None:
        self.needs |= dict.fromkeys([library, *getattr(library, "needs", ())])

    def add_ir_module(self, ir_module: Any) -> None:
        module = llvm.parse_assembly(str(ir_module))
        module.data_layout = self._codegen._data_layout
        self._final_module.link_in(module)

    def finalize(self) -> None:
        self._finalized = True


class _LeanCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.typingctx = _TYPING
        if state.library is None:
            state.library = _Library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.enable_object_caching()
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        manager.passes = [
            (_Lowering if step is typed_passes.NativeLowering else step, description)
            for step, description in manager.passes
            if step.__name__ not in _IDLE_PASSES
        ]
        manager.finalize()
        return [manager]


def njit(function: Callable[..., Any], **options: Any) -> Any:
    """As `numba.njit`. Without the runtime a kernel cannot allocate, and passing an array costs no reference count."""
    options |= {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": _LeanCompiler}
    dispatcher: Any = numba.njit(**options)(function)
    if options.get("cache"):
        # Before it looks in its cache, Numba imports all that it can compile, and SciPy's linear algebra with it.
        dispatcher._cache.load_overload = dispatcher._cache._load_overload
        with global_compiler_lock:
            rtsys.initialize(cpu_target.target_context)  # code that was cached without the shortcuts calls it
    return dispatcher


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
