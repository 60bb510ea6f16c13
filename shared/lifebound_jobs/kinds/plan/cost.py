"""How long plans will take, from a guess at their sizes that builds none of them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from lifebound.qualification.boundaries import Floats
from lifebound.qualification.requirement import MOST_FAILURES
from lifebound_jobs.kinds.plan.request import PlanOptions

Axes = Sequence[tuple[str, Sequence[Any]]]

WORK_A_SECOND = 2e7
"""The limit on work counts rows refitted by a bootstrap, which go at about this pace."""


def plan_costs(plan: PlanOptions, axes: Axes = (), *, operating_points: int = 0) -> tuple[Floats, Floats]:
    """For each combination, about how many rows it has and how many seconds it takes."""
    failures, searched = _sizes(plan, axes)
    seconds = 5e-4 + 4e-5 * failures + 3e-7 * failures**2 + searched * (0.01 + 2e-3 * failures)
    return failures, seconds + operating_points * 5e-8 * failures**2


def _sizes(plan: PlanOptions, axes: Axes) -> tuple[Floats, Floats]:
    """For each combination, about how many rows it has, and whether it needs a search."""
    shape = [len(values) for _, values in axes]

    def grid(name: str, read: Callable[[Any], float] = lambda value: min(max(value or 0, 0), 1e30)) -> Floats:
        for position, (varied, values) in enumerate(axes):
            if varied == name:
                along = np.array([read(value) for value in values], float)
                return np.broadcast_to(
                    np.moveaxis(along.reshape(-1, *[1] * (len(shape) - 1)), 0, position), shape
                ).ravel()
        return np.full(math.prod(shape), float(read(getattr(plan, name))))

    ratio, searched = grid("discrimination_ratio"), grid("type", lambda type: type == "exact")
    with np.errstate(all="ignore"):
        # The normal approximation to the fixed test's failures.
        fixed = ((ratio * ndtri(grid("producer_risk")) + ndtri(grid("consumer_risk"))) / (ratio - 1)) ** 2
        failures = np.fmax(fixed, grid("min_time") / (grid("target_mtbf") * ratio)) * (1 + searched / 4)
    stated = np.maximum(grid("reject_at"), grid("accept_times", lambda times: len(times or ())))
    failures = np.where(stated > 0, stated, failures)
    # What is too long, or is nonsense, is refused at once.
    return np.where(failures <= 1.25 * MOST_FAILURES, failures, 0) + 1, searched
