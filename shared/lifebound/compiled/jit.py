"""The decorator for compiled functions."""

import hashlib
import inspect
import os
import stat
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba
_PACKAGE = __name__.partition(".")[0] + "."
_TESTED_NUMBA = "0.68."


def kernel(function: Function) -> Function:
    """Compile on first use, keep the machine code on disk, and release the interpreter lock while it runs.

    Arithmetic is strict IEEE: dividing by zero gives an infinity, and NaN checks work.
    """
    return _compile(function)


def inlined(function: Function) -> Function:
    """A kernel that is copied into its callers: for the small functions of an inner loop."""
    return _compile(function, forceinline=True)


def lean(function: Function) -> Function:
    """A kernel that makes no array and returns none. It counts no references, which can cost more than a short loop."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: bool) -> Function:
    # Numba renews its cache when a function's own file changes, but not when a callee's does. It names the cache
    # files after the function, so a name that depends on the callees' source keeps stale code from being loaded.
    function.__qualname__ += "_" + _fingerprint(function.__module__)
    options = {"_nrt": True, **options}  # Left unset, it would be taken from whichever caller is compiled first.
    compiled = _dispatcher(function, {"error_model": "numpy", "no_cfunc_wrapper": True, **options})
    try:
        compiled.enable_caching()
    except RuntimeError:  # Neither the package's folder nor the user's home can be written.
        if folder := private_folder(Path(tempfile.gettempdir())):
            _numba.config.CACHE_DIR = str(folder)
            with suppress(RuntimeError):
                compiled.enable_caching()
    return cast(Function, compiled)


def _dispatcher(function: Function, options: dict[str, Any]) -> Any:
    """Ours compiles in half the time, but reaches into numba. A machine with only an older numba gets numba's own."""
    if not numba.__version__.startswith(_TESTED_NUMBA):
        return _numba.njit(nogil=True, **options)(function)
    from lifebound.compiled.dispatch import Kernel

    return Kernel(function, {}, {"nopython": True, **options})


def private_folder(parent: Path) -> Path | None:
    """A cache folder that only this user can write, or ``None``: what is in it will be run."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = parent / f"lifebound-kernels-{user}"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    private = user is None or (status.st_uid == user and not status.st_mode & 0o077)
    return folder if private and stat.S_ISDIR(status.st_mode) else None


@cache
def _fingerprint(module: str) -> str:
    """A hash of the modules from which this one imports compiled code, and of theirs in turn."""
    digest = hashlib.sha256()
    for name in sorted(_compiled_imports(module)):
        digest.update(Path(inspect.getfile(sys.modules[name])).read_bytes() + _fingerprint(name).encode())
    return digest.hexdigest()[:8]


def _compiled_imports(module: str) -> set[str]:
    names = set()
    for value in vars(sys.modules[module]).values():
        name = value.__name__ if inspect.ismodule(value) else getattr(value, "__module__", None) or ""
        if name.startswith(_PACKAGE) and (name.startswith(__package__) or numba.extending.is_jitted(value)):
            names.add(name)
    return names - {module}
