"""Shorten numba's way from Python to machine code, for the project's own functions.

numba optimises every helper and makes machine code of it, and then does both again after inlining
it into a kernel. Here helpers are only tidied, and each kernel is optimised once. This module and
`compiler.py` hold all use of numba's internals.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

OPTIMISATION_LEVEL = 2  # level 3 takes longer and gives kernels no faster


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Only turn variables into registers, which makes the code a fraction of its size."""
        module.data_layout = self._codegen._data_layout
        options = llvm.create_pipeline_tuning_options(speed_level=0)
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        passes = llvm.create_new_function_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        for function in module.functions:
            if not function.is_declaration:
                passes.run(function, builder)

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(
            opt=OPTIMISATION_LEVEL, loop_vectorize=False, slp_vectorize=False
        )
        passes.run(self._final_module, builder)


class _HelperLibrary(_KernelLibrary):
    """Code that is only ever linked into other code, and so needs no machine code of its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """numba stores a pointer in a global variable of each function, so only those are made."""
        self._finalize_dynamic_globals()
        names = [v.name for v in self._final_module.global_variables if "NumbaEnv" in v.name]
        stub = llvm.parse_assembly(
            "".join(f'@"{name}" = common global ptr null\n' for name in names)
        )
        stub.triple = self._final_module.triple
        stub.data_layout = self._codegen._data_layout
        self._codegen._add_module(stub)
        self._codegen._engine.finalize_object()
        self._finalized = True


class KernelPipeline(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        library = _KernelLibrary(target.codegen(), "kernel")
        library.enable_object_caching()
        super().__init__(typing, target, library, *rest)


class HelperPipeline(Compiler):
    def __init__(self, typing: Any, target: Any, _: Any, *rest: Any) -> None:
        super().__init__(typing, target, _HelperLibrary(target.codegen(), "helper"), *rest)
