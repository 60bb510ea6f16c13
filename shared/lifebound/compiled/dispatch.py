"""How kernels are compiled: machine code is made only for those that Python calls.

Left alone, numba gives every function a wrapper for Python, optimises it and makes its machine code, and then does it
all again inside each caller. Here a function is first only a draft, in LLVM's language. A kernel that Python calls is
its draft and those of its callees, optimised once.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from copy import copy
from inspect import iscode
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import (
    caching,
    codegen,
    compiler,
    compiler_lock,
    compiler_machinery,
    environment,
    registry,
    runtime,
    sigutils,
    typed_passes,
    untyped_passes,
)

from lifebound.compiled.progress import announce

_caching: Any = caching
_codegen: Any = codegen
_compiler: Any = compiler
_environment: Any = environment
_machinery: Any = compiler_machinery
_registry: Any = registry
_runtime: Any = runtime
_sigutils: Any = sigutils
_typed: Any = typed_passes
_types: Any = types


class _Library(_codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """Numba builds these passes anew for every function, even one that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if function.is_declaration:
                continue
            if function.name.startswith("_ZN7cpython"):  # A wrapper spends its time in Python's own functions.
                function.add_function_attribute("noinline")
                function.add_function_attribute("optnone")
            else:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def _get_module_for_linking(self) -> Any:
        """Only drafts are linked. From this module numba learns which symbols the machine code on disk defines."""
        names = (each.name for each in self._final_module.functions if not each.is_declaration)
        return llvm.parse_assembly("\n".join(f'@"{name}" = global i8 0' for name in names))


class _DraftLibrary(_Library):
    _get_module_for_linking = _codegen.JITCodeLibrary._get_module_for_linking

    def _optimize_final_module(self) -> None:
        """Left to the kernel that this is linked into."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


@_machinery.register_pass(mutates_CFG=True, analysis_only=False)
class _ArrayRewrites(_typed.NopythonRewrites):  # type: ignore[misc]
    """Fusing arithmetic on whole arrays, tried only where there is some."""

    _name = "lifebound_array_rewrites"

    def run_pass(self, state: Any) -> bool:
        operations = (call for expression, call in state.calltypes.items() if getattr(expression, "op", "") == "binop")
        return any(isinstance(each.return_type, types.Array) for each in operations) and bool(super().run_pass(state))


class _DraftCompiler(_compiler.CompilerBase):  # type: ignore[misc]
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.flags.no_compile = True
        state.library = _DraftLibrary(state.targetctx.codegen(), state.func_id.func_qualname)
        pipeline = _compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        if not any(map(iscode, state.func_id.code.co_consts)):
            pipeline.passes = [each for each in pipeline.passes if each[0] is not untyped_passes.InlineClosureLikes]
        pipeline.passes = [
            (_ArrayRewrites if step is _typed.NopythonRewrites else step, name) for step, name in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class _Draft(_registry.CPUDispatcher):  # type: ignore[misc]
    """A kernel as other kernels see it."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Otherwise each constant argument would get a copy of the function.
        plain = [_types.unliteral(each) if isinstance(each, types.IntegerLiteral) else each for each in args]
        return super().get_call_template(plain, kws)

    def add_overload(self, compiled: Any) -> None:
        # With no machine code there is no entry point, but numba uses that only as a key.
        compiled = compiled._replace(entry_point=object())
        self.targetctx.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled


class _Cache(_caching.FunctionCache):  # type: ignore[misc]
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it can compile, though machine code needs only the memory manager."""
        _runtime.rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for any other process that is compiling this kernel. Where files cannot be locked, both compile it."""
        lock = None
        with suppress(ImportError, OSError):
            import fcntl

            lock = Path(self.cache_path, f"{self._impl.filename_base}.lock").open("a")  # noqa: SIM115
            fcntl.flock(lock, fcntl.LOCK_EX)
        try:
            yield
        finally:
            if lock:
                lock.close()


class Kernel(_registry.CPUDispatcher):  # type: ignore[misc]
    """A kernel as Python sees it."""

    def __init__(self, py_func: Any, locals: Any, targetoptions: dict[str, Any]) -> None:
        super().__init__(py_func, locals, targetoptions)
        self._draft = _Draft(py_func, locals, targetoptions | {"no_cpython_wrapper": True}, _DraftCompiler)

    @property
    def _numba_type_(self) -> Any:
        return _types.Dispatcher(self._draft) if hasattr(self, "_draft") else super()._numba_type_

    def enable_caching(self) -> None:
        self._cache = _Cache(self.py_func)

    def compile(self, signature: Any) -> Any:
        arguments = tuple(_sigutils.normalize_signature(signature)[0])
        with compiler_lock.global_compiler_lock:
            if arguments not in self.overloads:
                self.add_overload(self._load(signature) or self._make(signature, arguments))
            return self.overloads[arguments].entry_point

    def _load(self, signature: Any) -> Any:
        if compiled := self._cache.load_overload(signature, self.targetctx):
            self._cache_hits[signature] += 1
        return compiled

    def _make(self, signature: Any, arguments: tuple[Any, ...]) -> Any:
        announce()
        with self._cache.turn() if isinstance(self._cache, _Cache) else nullcontext(), _no_collection():
            if compiled := self._load(signature):
                return compiled
            self._cache_misses[signature] += 1
            self._draft.compile(signature)
            compiled = _finished(self._draft.overloads[arguments])
            self._cache.save_overload(signature, compiled)
            return compiled


class _Finished(_compiler.CompileResult):  # type: ignore[misc]
    def _find_referenced_environments(self) -> list[Any]:
        """Without those of numba's own functions, whose loading would import much of the compiler."""
        found = super()._find_referenced_environments()
        return [each for each in found if not each.globals["__name__"].startswith("numba.")]


def _finished(draft: Any) -> Any:
    context = draft.target_context
    library = _Library(context.codegen(), draft.library.name)
    library.enable_object_caching()
    draft.library._ensure_finalized()
    library._final_module.link_in(draft.library._final_module, preserve=True)
    library._reload_init.update(draft.library._reload_init)
    # The wrapper keeps constants in its environment. Numba finds environments by name, also those that come from
    # disk, so this one must not share the name of the draft's, which is empty.
    described = copy(draft.fndesc)
    described.env_name += "_wrapper"
    constants = _environment.Environment.from_fndesc(described)
    with context.push_code_library(library):
        context.create_cpython_wrapper(library, described, constants, draft.call_helper, release_gil=True)
    compiled = _Finished(*draft)._replace(
        library=library,
        fndesc=described,
        environment=constants,
        entry_point=context.get_executable(library, described, constants),
        type_annotation="",
        reload_init=list(library._reload_init),
    )
    for each in compiled._find_referenced_environments():
        library.codegen.set_env(each.env_name, each)
    return compiled


@contextmanager
def _no_collection() -> Iterator[None]:
    """The compiler makes millions of objects, and looking among them for garbage takes a tenth of its time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()
