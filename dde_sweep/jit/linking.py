"""Optimise the core once, as a whole.

Left alone, Numba optimises and assembles every function together with all that it calls, so a function seven calls
deep is compiled seven times, and the first run takes minutes. Here a helper is only translated; the function that
Python calls links each helper in once. This leans on Numba's code library and compiler, which are not public. So
before the first compilation it is tried on three tiny functions; if that fails, Numba links in its own, slow way.
"""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import llvmlite.binding as llvm
import numba

from .unofficial import find

Options = Mapping[str, Any]

_Library: Any = find("numba.core.codegen", "JITCodeLibrary")
_Compiler: Any = find("numba.core.compiler", "Compiler")


def pipeline_options(helper: Options, entry: Options) -> tuple[dict[str, type], dict[str, type]]:
    """What to add to the options of helpers and of entries. The trial waits until something is compiled."""
    if _Compiler is object or "pipeline_class" not in inspect.signature(numba.jit).parameters:
        return {}, {}
    works = functools.cache(lambda: _passes_trial(helper, entry))
    return {"pipeline_class": _pipeline(_Helper, works)}, {"pipeline_class": _pipeline(_Whole, works)}


def _passes_trial(helper: Options, entry: Options) -> bool:
    """Whether Numba calls every method that is overridden here, and a call two deep then gives the right value."""
    called = set[tuple[type, str]]()

    def watched(library: type) -> type:
        def noting(name: str) -> Callable[..., Any]:
            def method(*arguments: Any) -> Any:
                called.add((library, name))
                return getattr(library, name)(*arguments)

            return method

        methods = {name: noting(name) for name in _overrides(library)}
        return _pipeline(type(library.__name__, (library,), methods), lambda: True)

    try:
        as_helper = numba.njit(**helper, pipeline_class=watched(_Helper))
        inner = as_helper(lambda x: x * x)
        middle = as_helper(lambda x: inner(x) + x)
        outer = numba.njit((numba.float64,), **entry, pipeline_class=watched(_Whole))(lambda x: middle(x) * x)
        expected = {(library, name) for library in (_Helper, _Whole) for name in _overrides(library)}
        return called == expected and bool(outer(3.0) == 36.0)
    except Exception:  # a change in Numba can show as any error
        return False


def _overrides(library: type) -> list[str]:
    return [name for name, member in vars(library).items() if inspect.isfunction(member) and name[:2] != "__"]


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


def _pipeline(library: type, works: Callable[[], bool]) -> type:
    """A compiler that puts its code in such a library, if that `works`."""

    class Pipeline(_Compiler):
        def compile_extra(self, func: Any) -> Any:
            if not works():
                return super().compile_extra(func)
            self.state.library = library(self.state.targetctx.codegen(), func.__qualname__)
            self.state.library.enable_object_caching()
            with _remembered_types(self.state.typingctx):
                return super().compile_extra(func)

    return Pipeline


@contextlib.contextmanager
def _remembered_types(context: Any) -> Iterator[None]:
    """Numba tries every overload of an operator each time it meets one, so remember the answers for a while."""
    if "resolve_function_type" in vars(context):  # a caller is being compiled, and has seen to it
        yield
        return
    resolve, known = context.resolve_function_type, dict[Any, Any]()

    def remembering(callee: Any, arguments: Any, keywords: Any) -> Any:
        if keywords or isinstance(callee, numba.types.Dispatcher) or slice in map(type, arguments):  # it has no hash
            return resolve(callee, arguments, keywords)
        if known.get(key := (callee, tuple(arguments))) is None:
            known[key] = resolve(callee, arguments, keywords)
        return known[key]

    context.resolve_function_type = remembering
    try:
        yield
    finally:
        del context.resolve_function_type
