"""Optimise the core once, as a whole.

Left alone, Numba optimises and assembles every function together with all that it calls, so a function seven calls
deep is compiled seven times, and the first run takes minutes. Here a helper is only translated; the function that
Python calls links each helper in once. This leans on Numba's code library class, which is not public: if that loses
a part used here, `AVAILABLE` is false and compilation is merely slow.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, types

_USED = ("finalize", "_finalize_final_module", "_optimize_final_module", "_get_module_for_linking")
_Library: Any = getattr(codegen, "JITCodeLibrary", object)
AVAILABLE = all(hasattr(_Library, name) for name in _USED) and hasattr(llvm, "create_pass_builder")


class _Helper(_Library):
    _final_module: Any

    def finalize(self) -> None:
        self.translated = self._final_module
        # The engine gets only the variable in which Numba keeps the function's environment.
        environments = [str(value) for value in self.translated.global_variables if "NumbaEnv" in value.name]
        self._final_module = llvm.parse_assembly("\n".join(environments))
        self._final_module.triple, self._final_module.data_layout = self.translated.triple, self.translated.data_layout
        self._finalize_final_module()

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _get_module_for_linking(self) -> Any:
        return self.translated


class _Whole(_Library):
    _linking_libraries: list[Any]

    def finalize(self) -> None:
        needed = list(dict.fromkeys(self._linking_libraries))
        for library in needed:
            if isinstance(library, _Helper):
                needed += [other for other in dict.fromkeys(library._linking_libraries) if other not in needed]
        # Numba's own libraries are linked on demand, so they come after everything that may demand them.
        self._linking_libraries = sorted(needed, key=lambda library: not isinstance(library, _Helper))
        super().finalize()

    def _optimize_final_module(self) -> None:
        for library in self._linking_libraries:
            for function in library.translated.functions if isinstance(library, _Helper) else ():
                if not function.is_declaration and function.linkage == llvm.Linkage.external:
                    self._final_module.get_function(function.name).linkage = "internal"
        # Most loops run over two or three terms, where vectorising and unrolling only add code.
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Pipeline(compiler.Compiler):
    library_class: Any

    def compile_extra(self, func: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class HelperPipeline(_Pipeline):
    library_class = _Helper


class EntryPipeline(_Pipeline):
    library_class = _Whole

    def compile_extra(self, func: Any) -> Any:
        """Numba tries every overload of an operator each time it meets one, so remember the answers for a while."""
        context, known = self.state.typingctx, dict[Any, Any]()
        resolve = context.resolve_function_type

        def remembering(callee: Any, arguments: Any, keywords: Any) -> Any:
            if keywords or isinstance(callee, types.Dispatcher):
                return resolve(callee, arguments, keywords)
            if known.get(key := (callee, tuple(arguments))) is None:
                known[key] = resolve(callee, arguments, keywords)
            return known[key]

        context.resolve_function_type = remembering
        try:
            return super().compile_extra(func)
        finally:
            del context.resolve_function_type
