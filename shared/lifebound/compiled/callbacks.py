"""Kernels that are called by their address.

A loop that takes an address is compiled once, whatever it will call, and can be kept on disk. An address holds for
one process only: look it up where it is used, and never store or send it.
"""

from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

_numba: Any = extending
_types: Any = types
_cgutils: Any = cgutils

FLOAT = _types.float64
VECTOR, MATRIX = FLOAT[::1], FLOAT[:, ::1]


def floats(count: int) -> Any:
    return _types.UniTuple(FLOAT, count)


def type_of(example: object) -> Any:
    return numba.typeof(example)  # type: ignore[no-untyped-call]


def address_of(function: Any, result: Any, *arguments: Any) -> int:
    """Compile a kernel for these types, or load it from disk."""
    if arguments not in function.overloads:
        function.compile(result(*arguments))
    compiled = function.overloads[arguments]
    if compiled.signature.return_type != result:
        raise TypeError(f"{function.__name__} returns {compiled.signature.return_type}, not {result}.")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def caller(result: Any, *arguments: Any) -> Callable[[int, tuple[Any, ...]], Any]:
    """For use in kernels: ``call(address, (values, ...))``, with an address from ``address_of`` for the same types."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        convention = context.call_conv
        function = builder.inttoptr(values[0], convention.get_function_type(result, arguments).as_pointer())
        given = _cgutils.unpack_tuple(builder, values[1])
        status, answer = convention.call_function(builder, function, result, arguments, given)
        with _cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return answer

    def call(_: Any, address: Any, values: Any) -> Any:
        return result(_types.int64, _types.Tuple(arguments)), emit

    compiled: Callable[[int, tuple[Any, ...]], Any] = _numba.intrinsic(call)
    return compiled


def special_address(name: str) -> int:
    """The address of a function of two floats in ``scipy.special``, for ``call_special``."""
    return int(_numba.get_cython_function_address("scipy.special.cython_special", name))


def _call_special(_: Any, address: Any, first: Any, second: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        # Cython gives each function a last argument, which matters only to methods.
        double, flag = ir.DoubleType(), ir.IntType(32)
        function = builder.inttoptr(values[0], ir.FunctionType(double, [double, double, flag]).as_pointer())
        return builder.call(function, [values[1], values[2], flag(0)])

    return FLOAT(_types.int64, FLOAT, FLOAT), emit


call_special: Callable[[int, float, float], float] = _numba.intrinsic(_call_special)
