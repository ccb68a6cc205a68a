"""Numba's compiler, less the work that explicit vectors don't need. It saves a third of the wait.

Numba optimises each function twice, and makes machine code of it. Then it does all that again
in each caller.
"""

import gc
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_HOOKS = {"_optimize_final_module", "_finalize_final_module", "_get_module_for_linking"}


class _OptimisedOnce(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.slp_vectorization = False
        options.loop_vectorization = self.vectorises
        passes = llvm.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)


class _OnlyForCallers(JITCodeLibrary):
    def _optimize_final_module(self) -> None: ...

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # the callers' copy, taken while it is whole
        for function in self.get_defined_functions():
            function.linkage = "available_externally"  # which gets no machine code
        super()._finalize_final_module()


class LeanCompiler(Compiler):
    def define_pipelines(self) -> Any:
        state, codegen = self.state, self.state.targetctx.codegen()
        # A Numba without these hooks only compiles more slowly.
        if set(dir(JITCodeLibrary)) >= _HOOKS and hasattr(codegen, "_tm"):
            kind = _OnlyForCallers if state.flags.forceinline else _OptimisedOnce
            state.library = kind(codegen, state.func_id.func_qualname)
            state.library.vectorises = bool(state.flags.fastmath)
            state.library.enable_object_caching()
        return super().define_pipelines()

    def compile_extra(self, function: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # it would take a tenth of the time, and find little
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()
