"""A shorter numba pipeline for functions that are only ever compiled into their caller.

numba would optimise each of them, turn it into machine code that is never run, and then do the
same again for every function that calls it. That was most of the wait for a first result.
"""

from typing import Any

from numba.core import codegen, compiler

# Passes for features that such functions do not use, such as closures and array expressions.
UNUSED_PASSES = {"inline_closure_likes", "nopython_rewrites", "inline_overloads"}
HOOKS = ("_optimize_functions", "_optimize_final_module", "_finalize_final_module")


class _NoMachineCode:
    """Stands in for the code generator, which has nothing of this function's."""

    def __init__(self, generator: Any) -> None:
        self._generator = generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._generator, name)

    def set_env(self, *_: Any) -> None:
        pass


class _ForLinking(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)


class InlinedCompiler(compiler.Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines, state = super().define_pipelines(), self.state
        # They are not public. A numba without them compiles in its usual way.
        if all(hasattr(codegen.JITCodeLibrary, hook) for hook in HOOKS):
            state.library = _ForLinking(state.targetctx.codegen(), state.func_id.func_qualname)
        for each in pipelines:
            each.passes[:] = [step for step in each.passes if step[0].name() not in UNUSED_PASSES]
            each.finalize()
        return pipelines
