"""A vector of ``WIDTH`` floats for use inside kernels, so that one formula works on many replicates at once.

Arithmetic and comparisons act lane by lane, and a plain number stands for itself in every lane. The type is an LLVM
vector, which the compiler cuts into whatever registers the processor has (NEON, SSE2, AVX2, AVX-512). Nothing is
reordered, so a lane's result is that of the same formula on plain floats.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any, Protocol, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numpy.typing import NDArray

WIDTH = 16

Function = TypeVar("Function", bound=Callable[..., Any])
Floats = NDArray[np.float64]


class Mask(Protocol):
    """A truth value for each lane."""

    def __and__(self, other: "Mask") -> "Mask": ...
    def __or__(self, other: "Mask") -> "Mask": ...
    def __invert__(self) -> "Mask": ...


class Lanes(Protocol):
    def __add__(self, other: "Lanes | float") -> "Lanes": ...
    def __sub__(self, other: "Lanes | float") -> "Lanes": ...
    def __mul__(self, other: "Lanes | float") -> "Lanes": ...
    def __truediv__(self, other: "Lanes | float") -> "Lanes": ...
    def __radd__(self, other: float) -> "Lanes": ...
    def __rsub__(self, other: float) -> "Lanes": ...
    def __rmul__(self, other: float) -> "Lanes": ...
    def __rtruediv__(self, other: float) -> "Lanes": ...
    def __neg__(self) -> "Lanes": ...
    def __abs__(self) -> "Lanes": ...
    def __lt__(self, other: "Lanes | float") -> Mask: ...
    def __le__(self, other: "Lanes | float") -> Mask: ...
    def __gt__(self, other: "Lanes | float") -> Mask: ...
    def __ge__(self, other: "Lanes | float") -> Mask: ...


_FLOATS, _INTEGERS, _FLAGS = (ir.VectorType(each, WIDTH) for each in (ir.DoubleType(), ir.IntType(64), ir.IntType(1)))
_numba: Any = extending


class _Vector(types.Type):
    """Numba's name for ``Lanes`` or ``Mask``."""


LANES, _MASK = _Vector("lanes"), _Vector("mask")


@_numba.register_model(_Vector)
class _VectorModel(_numba.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _FLOATS if kind == LANES else _FLAGS)


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A number in every lane. Anything else is left as it is."""
    if not isinstance(kind, types.Number):
        return value
    index = ir.IntType(32)
    first = builder.insert_element(_FLOATS(None), context.cast(builder, value, kind, types.float64), index(0))
    return builder.shuffle_vector(first, first, ir.VectorType(index, WIDTH)(None))


def _define(name: Any, result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> None:
    """Teach numba a function or an operator, for each form of arguments. ``emit`` writes its instructions."""

    def typed(*kinds: Any) -> Any:
        for form in forms:
            pairs = zip(kinds, form, strict=True)
            if all(isinstance(kind, wanted) if isinstance(wanted, type) else kind == wanted for kind, wanted in pairs):
                return result
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *(_spread(context, builder, *pair) for pair in zip(signature.args, values, strict=True)))

    # Numba reads the number of arguments from the typing function's signature.
    typers = {1: lambda a: typed(a), 2: lambda a, b: typed(a, b), 3: lambda a, b, c: typed(a, b, c)}
    _numba.type_callable(name)(lambda _: typers[len(forms[0])])
    for form in forms:
        _numba.lower_builtin(name, *form)(lower)


def _operands(count: int) -> list[tuple[Any, ...]]:
    """Every mix of lanes and numbers that has some lanes."""
    return [form for form in product((LANES, types.Number), repeat=count) if LANES in form]


def _instruction(result: Any, emit: Callable[..., Any], *forms: tuple[Any, ...]) -> Callable[[Function], Function]:
    def define(declaration: Function) -> Function:
        _define(declaration, result, emit, *forms)
        return declaration

    return define


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        signature = ir.FunctionType(_FLOATS, [_FLOATS] * len(values))
        return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", fnty=signature), values)

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.fcmp_ordered(sign, one, other)


def _choice(sign: str) -> Callable[..., Any]:
    return lambda builder, one, other: builder.select(builder.fcmp_ordered(sign, one, other), one, other)


for _name, _method in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _prefix in ("", "i"):
        _define(getattr(operator, _prefix + _name), LANES, getattr(ir.IRBuilder, _method), *_operands(2))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define(getattr(operator, _name), _MASK, _comparison(_sign), *_operands(2))
_define(operator.neg, LANES, ir.IRBuilder.fneg, (LANES,))
_define(abs, LANES, _llvm("fabs"), (LANES,))
_define(operator.and_, _MASK, ir.IRBuilder.and_, (_MASK, _MASK))
_define(operator.or_, _MASK, ir.IRBuilder.or_, (_MASK, _MASK))
_define(operator.invert, _MASK, lambda builder, mask: builder.xor(mask, _FLAGS(1)), (_MASK,))

_ONLY_COMPILED = "Lanes exist only inside kernels."


@_instruction(LANES, lambda builder, value: value, (types.Number,))
def spread(value: float) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


@_instruction(LANES, ir.IRBuilder.select, *[(_MASK, *form) for form in product((LANES, types.Number), repeat=2)])
def where(mask: Mask, chosen: Lanes | float, otherwise: Lanes | float) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


@_instruction(LANES, _choice("<"), *_operands(2))
def minimum(one: Lanes | float, other: Lanes | float) -> Lanes:
    """``other`` where either is NaN."""
    raise TypeError(_ONLY_COMPILED)


@_instruction(LANES, _choice(">"), *_operands(2))
def maximum(one: Lanes | float, other: Lanes | float) -> Lanes:
    """``other`` where either is NaN."""
    raise TypeError(_ONLY_COMPILED)


@_instruction(LANES, _llvm("fmuladd"), *_operands(3))
def multiply_add(one: Lanes | float, other: Lanes | float, addend: Lanes | float) -> Lanes:
    """In one instruction where the processor has it."""
    raise TypeError(_ONLY_COMPILED)


@_instruction(LANES, _llvm("sqrt"), (LANES,))
def sqrt(value: Lanes) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


@_instruction(LANES, _llvm("floor"), (LANES,))
def floor(value: Lanes) -> Lanes:
    raise TypeError(_ONLY_COMPILED)


def _bits(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@_instruction(types.int64, _bits, (_MASK,))
def bits(mask: Mask) -> int:
    """Bit i is lane i, so this is true when any lane is."""
    raise TypeError(_ONLY_COMPILED)


def _shift(method: Callable[..., Any]) -> Callable[..., Any]:
    return lambda builder, value: builder.bitcast(
        method(builder, builder.bitcast(value, _INTEGERS), _INTEGERS(52)), _FLOATS
    )


@_instruction(LANES, _shift(ir.IRBuilder.shl), (LANES,))
def low_bits_as_exponent(value: Lanes) -> Lanes:
    """The float whose bits are these, moved left past the 52 of the fraction."""
    raise TypeError(_ONLY_COMPILED)


def _exponent_field(builder: Any, value: Any) -> Any:
    # Written into the fraction of 2^52, a small integer is converted without the instruction that AVX2 lacks.
    field = builder.lshr(builder.bitcast(value, _INTEGERS), _INTEGERS(52))
    return builder.fsub(builder.bitcast(builder.or_(field, _INTEGERS(0x433 << 52)), _FLOATS), _FLOATS(2.0**52))


@_instruction(LANES, _exponent_field, (LANES,))
def exponent_field(value: Lanes) -> Lanes:
    """1023 + floor(log2(value)), for a positive value."""
    raise TypeError(_ONLY_COMPILED)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    block = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [block])


def _is_plain(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype == types.float64


def _load(_: Any, array: Any, block: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8)

    return (LANES(array, block), emit) if _is_plain(array) else None


def _store(_: Any, array: Any, block: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=8)

    return (types.void(array, block, LANES), emit) if _is_plain(array) and value == LANES else None


def _count_bits(_: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _context, builder, _signature, values: builder.ctpop(values[0])


count_bits = cast(Callable[[int], int], _numba.intrinsic(_count_bits))
load = cast(Callable[[Floats, int], Lanes], _numba.intrinsic(_load))
"""``load(array, i)`` is the i-th run of ``WIDTH`` floats in a contiguous array. The index is not checked."""
store = cast(Callable[[Floats, int, Lanes], None], _numba.intrinsic(_store))
"""``store(array, i, lanes)`` is the inverse of ``load``."""


def empty_lanes(rows: int) -> Floats:
    """Room for this many ``Lanes``, each starting on a cache line."""
    room = np.zeros(rows * WIDTH + 8)
    start = -room.ctypes.data % 64 // 8
    return room[start : start + rows * WIDTH].reshape(rows, WIDTH)


def whole_blocks(start: int, stop: int) -> tuple[int, int, slice]:
    """The first block of ``WIDTH`` replicates, the number of blocks, and the part of them that was asked for.

    A replicate always has the same lane and the same neighbours, so no result can depend on where a shard ends.
    """
    first = start // WIDTH
    return first, -(-stop // WIDTH) - first, slice(start - first * WIDTH, stop - first * WIDTH)
