"""A standard law inside kernels. Its formulas are compiled when a job first uses it, and are called by address."""

import math
from dataclasses import astuple
from functools import cache
from typing import Any, NamedTuple

from numba import extending

from lifebound.compiled.callbacks import FLOAT, address_of, caller, floats
from lifebound.compiled.jit import inlined, kernel
from lifebound.distributions.record import Derivatives, StandardLaw

_numba: Any = extending
_call_value, _call_derivatives = caller(FLOAT, FLOAT), caller(floats(3), FLOAT)


class CompiledLaw(NamedTuple):
    """The addresses of a law's ``Formulas``."""

    log_density: int = 0
    log_survival: int = 0
    log_failed: int = 0
    variate: int = 0
    log_mean: int = 0

    def __reduce__(self) -> tuple[Any, ...]:
        # Another process has other addresses.
        return (compiled_law, (_SOURCES[self][0],)) if self.log_density else (CompiledLaw, ())


@cache
def compiled_law(standard: StandardLaw) -> CompiledLaw:
    functions = astuple(standard.formulas)
    for function in functions:
        _numba.register_jitable(error_model="numpy", forceinline=True)(function)
    kernels, results = [kernel(function) for function in functions], (floats(3), floats(3), FLOAT, FLOAT, FLOAT)
    law = CompiledLaw(*(address_of(each, result, FLOAT) for each, result in zip(kernels, results, strict=True)))
    _SOURCES[law] = standard, kernels
    return law


_SOURCES: dict[CompiledLaw, tuple[StandardLaw, object]] = {}
"""Each law's record, and its kernels: an address holds only while its kernel lives."""


@inlined
def log_density(law: CompiledLaw, z: float) -> Derivatives:
    found: Derivatives = _call_derivatives(law.log_density, (z,))
    return found


@inlined
def log_survival(law: CompiledLaw, z: float) -> Derivatives:
    found: Derivatives = _call_derivatives(law.log_survival, (z,))
    return found


@inlined
def log_failed(law: CompiledLaw, z: float) -> float:
    return float(_call_value(law.log_failed, (z,)))


@inlined
def variate(law: CompiledLaw, share: float) -> float:
    return float(_call_value(law.variate, (share,)))


@inlined
def log_mean(law: CompiledLaw, sigma: float) -> float:
    """ln E exp(σZ)."""
    return float(_call_value(law.log_mean, (sigma,)))


@kernel
def log_between(law: CompiledLaw, low: float, high: float) -> float:
    """ln(G(high) − G(low)). The difference is taken in the nearer tail, where it does not cancel."""
    if high < 0:
        whole, part = log_failed(law, high), log_failed(law, low)
    else:
        whole, part = log_survival(law, low)[0], log_survival(law, high)[0]
    return whole + math.log(-math.expm1(part - whole))
