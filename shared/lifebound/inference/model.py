"""What the engine asks of a model, and of a quantity to be bounded."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifebound.compiled.callbacks import FLOAT, MATRIX, VECTOR, address_of, caller, type_of
from lifebound.compiled.jit import lean
from lifebound.compiled.lanes import Floats
from lifebound.distributions.kernels import CompiledLaw, compiled_law
from lifebound.distributions.record import StandardLaw


class Sample(NamedTuple):
    """The data as a log-likelihood sees them. The model gives the columns and the constants their meaning."""

    table: Floats
    constants: Floats
    law: CompiledLaw


class Samples(NamedTuple):
    """Simulated samples, their tables stacked."""

    table: Floats
    ends: NDArray[np.int64]
    """The row after each sample's last."""
    failures: NDArray[Any]
    """In each sample."""


class Problem(NamedTuple):
    """A model without its data, for kernels."""

    log_likelihood: int
    derivatives: bool
    lower: Floats
    upper: Floats


class Constraint(NamedTuple):
    """A quantity held at a value, for kernels. A ``function`` of zero holds nothing."""

    function: int
    arguments: Floats
    flat: bool
    value: float


_LAW = type_of(CompiledLaw())
_LIKELIHOOD = (FLOAT, type_of(Sample(np.empty((2, 2)), np.empty(2), CompiledLaw())), VECTOR, VECTOR, MATRIX)
_QUANTITY = (FLOAT, VECTOR, VECTOR, _LAW)
call_likelihood, call_quantity = caller(*_LIKELIHOOD), caller(*_QUANTITY)


class Model:
    """A log-likelihood, its data, and the range of each parameter.

    ``log_likelihood(sample, point, gradient, hessian)`` is a kernel. It returns the value, or −inf where the point is
    impossible, and adds its derivatives to the zeroed arrays: of the Hessian, the lower triangle. Without
    ``derivatives`` it leaves them alone, and the engine takes differences.

    The ranges are closed. Parameters should be of order 1, so centre and scale the data.
    """

    def __init__(
        self,
        log_likelihood: Callable[[Sample, Floats, Floats, Floats], float],
        table: ArrayLike,
        *,
        lower: ArrayLike,
        upper: ArrayLike,
        constants: ArrayLike = (),
        law: StandardLaw | None = None,
        derivatives: bool = True,
    ) -> None:
        self.sample = Sample(plain(table), plain(constants), compiled_law(law) if law else CompiledLaw())
        self.problem = Problem(_address(log_likelihood, _LIKELIHOOD), derivatives, plain(lower), plain(upper))
        self.log_likelihood = log_likelihood

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"log_likelihood": _name_of(self.log_likelihood)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Another process has other addresses."""
        vars(self).update(state, log_likelihood=resolve_name(state["log_likelihood"]))
        self.problem = self.problem._replace(log_likelihood=_address(self.log_likelihood, _LIKELIHOOD))

    @property
    def size(self) -> int:
        """The number of parameters."""
        return len(self.problem.lower)


@dataclass(frozen=True, init=False)
class Quantity:
    """A smooth function of the parameters: the kernel ``function(point, arguments, law)``.

    It is best given on a scale with no ends, such as ln(life). Otherwise ``least`` and ``most`` are its ends. ``flat``
    says that the points at which it has any one value form a plane, which saves the work of finding their curvature.
    """

    function: Callable[[Floats, Floats, CompiledLaw], float]
    arguments: tuple[float, ...]
    least: float
    most: float
    flat: bool

    def __init__(
        self,
        function: Callable[[Floats, Floats, CompiledLaw], float],
        arguments: ArrayLike = (),
        *,
        least: float = -math.inf,
        most: float = math.inf,
        flat: bool = False,
    ) -> None:
        numbers = tuple(plain(arguments).tolist())
        vars(self).update(function=function, arguments=numbers, least=least, most=most, flat=flat)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"function": _name_of(self.function)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, function=resolve_name(state["function"]))

    def held_at(self, value: float) -> Constraint:
        return Constraint(_address(self.function, _QUANTITY), plain(self.arguments), self.flat, float(value))


FREE = Constraint(0, np.empty(0), True, 0.0)


def parameter(index: int, *, least: float = -math.inf, most: float = math.inf) -> Quantity:
    """One of the parameters, as a quantity."""
    return Quantity(_parameter, [index], least=least, most=most, flat=True)


@lean
def _parameter(point: Floats, arguments: Floats, law: CompiledLaw) -> float:
    return float(point[int(arguments[0])])


def value_of(model: Model, quantity: Quantity, point: ArrayLike) -> float:
    return quantity.function(plain(point), plain(quantity.arguments), model.sample.law)


def log_likelihood_at(model: Model, point: ArrayLike) -> float:
    return model.log_likelihood(model.sample, plain(point), np.zeros(model.size), np.zeros((model.size, model.size)))


def _name_of(function: Callable[..., float]) -> str:
    return f"{function.__module__}:{function.__name__}"


def plain(values: ArrayLike) -> Floats:
    """The one kind of array for which the kernels are compiled."""
    return np.require(np.atleast_1d(values), np.float64, ["C", "W"])


@cache
def _address(function: Callable[..., float], types: tuple[Any, ...]) -> int:
    return address_of(function, *types)
