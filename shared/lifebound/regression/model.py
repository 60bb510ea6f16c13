"""ln T = x·b + σZ at its maximum likelihood, and the quantities of that fit which can be bounded."""

import math
from collections.abc import Hashable
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lifebound.distributions.registry import distribution
from lifebound.errors import InputError
from lifebound.inference.critical import claimed_point
from lifebound.inference.maximum import Peak, maximise
from lifebound.inference.model import Model, Quantity
from lifebound.inference.profile import Profile
from lifebound.life.options import FitOptions
from lifebound.regression import likelihood
from lifebound.regression.rows import Rows
from lifebound.regression.terms import Floats

_SLOPES, _FURTHEST = (1e-6, 1e6), 1e9
_MANY_ROWS, _THINNING = 5000, 13
_FLAT = 1e-7
"""A peak with less curvature than this is a ridge that runs off to infinity."""


class Target(NamedTuple):
    """A figure to be bounded: ``shown`` of (``shift`` + ``scale`` · ``quantity``)."""

    fit: "Fitted"
    quantity: Quantity
    shift: float
    scale: float
    shown: Literal["as_is", "exp", "survival"]
    family: Hashable = None
    """The confidence holds for all the targets of one family together."""

    @np.errstate(over="ignore", invalid="ignore")
    def figure(self, value: float) -> float:
        value = self.shift + self.scale * value
        if self.shown == "survival":
            return float(np.exp(self.fit.distribution.log_survival(value, None)))
        return float(np.exp(value)) if self.shown == "exp" else value


class Fitted:
    """``matrix`` has a row of covariates for each cell. With ``own_shapes`` each cell has its own σ.

    That a finite maximum exists is for the caller to know. Otherwise ``log_likelihood`` is the supremum.
    """

    def __init__(self, rows: Rows, matrix: Floats, options: FitOptions, *, own_shapes: bool = False) -> None:
        self.rows, self.matrix, self.own_shapes = rows, matrix, own_shapes
        self.distribution, self.known_shape = distribution(options.distribution), options.fixed_shape
        self.width = matrix.shape[1]
        log_age = np.log(rows.age)
        self.centre = float(log_age.mean())
        self.scale, start = self._start(log_age - self.centre)
        self.model = self._model(self.table(rows), self._constants(), len(start))
        self.peak = self._maximum(start)
        exact = rows.units * (rows.lower == rows.upper)
        self.log_likelihood = self.peak.value - float(exact @ log_age + exact.sum() * math.log(self.scale))

    def _start(self, log_age: Floats) -> tuple[float, Floats]:
        """Least squares on the ages, moved up until exponential lives would give as many failures as were seen."""
        rows, matrix = self.rows, self.matrix
        sizes, sums = np.bincount(rows.cell), np.bincount(rows.cell, log_age)
        weighted = matrix if len(matrix) == len(log_age) else matrix * sizes[:, None]
        fitted = np.linalg.solve(weighted.T @ matrix, np.column_stack([sums @ matrix, weighted.sum(axis=0)]))
        residual = log_age - (matrix @ fitted[:, 0])[rows.cell]
        spread = math.sqrt(residual @ residual / len(residual))
        scale = 1 / self.known_shape if self.known_shape else spread if spread > 1e-6 else 1.0
        highest = residual.max() / scale
        rise = highest + math.log(rows.units @ np.exp(residual / scale - highest) / max(rows.failure_count, 1))
        slopes = np.ones(0 if self.known_shape else len(matrix) if self.own_shapes else 1)
        return scale, np.concatenate([fitted[:, 0] / scale + rise * fitted[:, 1], slopes])

    def _maximum(self, start: Floats) -> Peak:
        """On many rows, the peak of a small part of them saves half the steps.

        If that part fixes every parameter, the whole likelihood is so nearly quadratic that the search can stop early.
        """
        table, constants, _ = self.model.sample
        if len(table) >= _MANY_ROWS:
            part = maximise(self._model(table[::_THINNING], constants, len(start)), start, tolerance=1.0)
            if part.converged and (part.covariance().diagonal() < 0.02).all():
                return maximise(self.model, part.point, tolerance=1e-3)
        return maximise(self.model, start)

    def standardised(self, time: ArrayLike) -> Floats:
        """The y of the likelihood's table."""
        with np.errstate(divide="ignore"):
            return np.asarray((np.log(time) - self.centre) / self.scale)

    def table(self, rows: Rows) -> Floats:
        entry = self.standardised(rows.entry) if rows.entry.any() else np.full(len(rows.cell), -np.inf)
        lower, upper = self.standardised(rows.lower), self.standardised(rows.upper)
        return np.column_stack([rows.cell, rows.units, lower, upper, entry])

    def _constants(self) -> Floats:
        constants = np.zeros(1 + len(self.matrix) * (self.width + 2))
        constants[0], cells = self.width, constants[1:].reshape(len(self.matrix), -1)
        cells[:, : self.width] = self.matrix
        cells[:, self.width] = self._place(0) + np.arange(len(cells)) * self.own_shapes
        return constants

    def _model(self, table: Floats, constants: Floats, size: int) -> Model:
        ranges = np.array([(-_FURTHEST, _FURTHEST)] * self.width + [_SLOPES] * (size - self.width))
        law = self.distribution.standard
        return Model(
            likelihood.log_likelihood, table, lower=ranges[:, 0], upper=ranges[:, 1], constants=constants, law=law
        )

    def _place(self, cell: int) -> int:
        return likelihood.KNOWN_SLOPE if self.known_shape else self.width + cell * self.own_shapes

    @property
    def is_regular(self) -> bool:
        """With late entry the likelihood is not concave, and only the search shows whether it has a peak."""
        peak = self.peak
        if not peak.converged or peak.at_edge.any() or np.isnan(peak.covariance()).any():
            return False
        if not self.rows.entry.any():
            return True
        return bool(np.linalg.eigvalsh(-peak.hessian)[0] > _FLAT and (self.slopes > 1e-4).all())

    def require_regular(self) -> None:
        if not self.is_regular:
            raise InputError(
                "no_finite_estimate",
                f"The {self.distribution.title} likelihood of these data has no peak: it keeps rising as a parameter "
                "runs off. Try another distribution, or the Weibull with a known_shape (--known-shape).",
                field="data",
            )

    @cached_property
    def profile(self) -> Profile:
        return Profile(self.model, self.peak)

    @cached_property
    def slopes(self) -> Floats:
        """Each cell's τ."""
        return np.broadcast_to(1.0 if self.known_shape else self.peak.point[self.width :], len(self.matrix))

    @cached_property
    def offsets(self) -> Floats:
        """Each cell's x·γ."""
        return self.matrix @ self.peak.point[: self.width]

    def sigma(self, cell: int = 0) -> float:
        return self.scale / float(self.slopes[cell])

    def location(self, x: Floats, cell: int = 0) -> Floats:
        """The μ of ln(life) at one row of covariates or several."""
        return np.asarray(self.centre + self.sigma(cell) * (x @ self.peak.point[: self.width]))

    def variates(self, cell: ArrayLike, time: ArrayLike) -> Floats:
        cells = np.asarray(cell)
        return np.asarray(self.slopes[cells] * self.standardised(time) - self.offsets[cells])

    def cumulative_hazards(self, rows: Rows) -> Floats:
        """Of one unit of each row, over the ages at which it was watched."""
        start, end = (self.variates(rows.cell, time) for time in (rows.entry, rows.age))
        return np.asarray(self.distribution.log_survival(start, None) - self.distribution.log_survival(end, None))

    def loss_with(self, rows: Rows, x: Floats, log_time: float, variate: float) -> float:
        """How far the greatest log-likelihood falls on adding a cell whose z is ``variate`` − x·γ at this log time."""
        added = self.table(rows)
        added[:, 0] = len(self.matrix)
        added[:, 2:] -= (log_time - self.centre) / self.scale
        constants = np.concatenate([self.model.sample.constants, x, [self._place(0), variate]])
        model = self._model(np.vstack([self.model.sample.table, added]), constants, self.model.size)
        return self.peak.value - maximise(model, self.peak.point).value

    def _quantity(self, form: int, number: float, *cells: tuple[int, Floats]) -> Quantity:
        arguments = [form, number, *(value for cell, x in cells for value in (self._place(cell), *x))]
        flat = form not in (likelihood.LOG_MEAN, likelihood.LOG_RATIO)
        return Quantity(likelihood.quantity, arguments, flat=flat)

    def claimed(self, quantity: Quantity, bound: float, censored_share: float) -> Quantity:
        """The point of the fitted line at which a bound on a B-life or a reliability is calibrated."""
        form, number, place, *x = quantity.arguments
        if form not in (likelihood.LOG_LIFE, likelihood.VARIATE) or self.known_shape:
            return quantity
        slope, offset = self.peak.point[int(place)], self.peak.point[: self.width] @ x
        share, log_age = (number, bound) if form == likelihood.LOG_LIFE else (bound, number)
        share, age = np.clip([share, slope * log_age - offset], *self.distribution.standard.variate_range)
        z = claimed_point(share, age, censored_share)
        number = z if form == likelihood.LOG_LIFE else (z + offset) / slope
        return Quantity(likelihood.quantity, [form, number, place, *x], flat=True)

    def contrast(self, x: Floats, shown: Literal["as_is", "exp"] = "exp", shift: float = 0.0) -> Target:
        """x·b. Contrasts in one direction share their quantity, so that it is simulated once."""
        size = float(x[np.abs(x).round(9).argmax()])
        direction = (x / size).round(11) + 0.0 if size else x
        return Target(self, self._quantity(likelihood.LOG_LIFE, 0.0, (0, direction)), shift, self.scale * size, shown)

    def b_life(self, x: Floats, share: float, cell: int = 0) -> Target:
        z = float(self.distribution.variate(share, None))
        return Target(self, self._quantity(likelihood.LOG_LIFE, z, (cell, x)), self.centre, self.scale, "exp")

    def reliability(self, x: Floats, time: float, cell: int = 0) -> Target:
        y = float(self.standardised(time))
        return Target(self, self._quantity(likelihood.VARIATE, y, (cell, x)), 0.0, 1.0, "survival")

    def mean_life(self, x: Floats, cell: int = 0) -> Target:
        return Target(self, self._quantity(likelihood.LOG_MEAN, self.scale, (cell, x)), self.centre, self.scale, "exp")

    def spread(self, name: Literal["shape", "sigma"], cell: int = 0) -> Target:
        sign = 1.0 if name == "shape" else -1.0
        quantity = self._quantity(likelihood.LOG_SLOPE, 0.0, (cell, np.empty(0)))
        return Target(self, quantity, -sign * math.log(self.scale), sign, "exp")

    def b_life_ratio(self, first: int, second: int, share: float) -> Target:
        z = float(self.distribution.variate(share, None))
        quantity = self._quantity(likelihood.LOG_RATIO, z, (first, self.matrix[first]), (second, self.matrix[second]))
        return Target(self, quantity, 0.0, self.scale, "exp")
