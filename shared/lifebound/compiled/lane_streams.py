"""A draw from each of ``WIDTH`` streams at once. Lane i has exactly ``streams.uniform(streams[i], position)``."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import extending, types
from numpy.typing import NDArray

from lifebound.compiled.lanes import LANES, WIDTH, Lanes

_numba: Any = extending
_types: Any = types
_INCREMENT = 0x9E3779B97F4A7C15
_MIXING = ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1))
"""SplitMix64's shifts and factors."""
_WORD = ir.IntType(64)
_WORDS, _FLOATS = ir.VectorType(_WORD, WIDTH), ir.VectorType(ir.DoubleType(), WIDTH)


def _emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    offset = builder.mul(builder.add(values[1], _WORD(1)), _WORD(_INCREMENT))
    first = builder.insert_element(_WORDS(None), offset, ir.IntType(32)(0))
    offsets = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
    bits = builder.add(builder.load(builder.bitcast(data, _WORDS.as_pointer()), align=8), offsets)
    for shift, factor in _MIXING:
        bits = builder.mul(builder.xor(bits, builder.lshr(bits, _WORDS(shift))), _WORDS(factor))
    # As the fraction of a float with the exponent of 1, the top 52 bits are 1 + k·2^-52.
    above_one = builder.or_(builder.lshr(bits, _WORDS(12)), _WORDS(0x3FF << 52))
    return builder.fsub(builder.bitcast(above_one, _FLOATS), _FLOATS(1 - 2.0**-53))


def _uniforms(_: Any, streams: Any, position: Any) -> Any:
    return (LANES(streams, _types.int64), _emit) if streams == _types.uint64[::1] else None


uniforms = cast(Callable[[NDArray[np.uint64], int], Lanes], _numba.intrinsic(_uniforms))
"""``uniforms(streams, position)``. That there are ``WIDTH`` streams is not checked."""
