"""Life tests to compare, as a job states them."""

from dataclasses import fields
from typing import Annotated, Literal

from pydantic import Field

from lifebound.sample_size.options import MOST_DESIGNS, SizeOptions, SizingBounds
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Positive, Probability, Seeded
from lifebound_jobs.kinds.life.request import DISTRIBUTION_TITLES, Replicates

Guessed = Literal["weibull", "lognormal", "exponential", "loglogistic", "normal", "gumbel", "gamma"]
Count = Annotated[int, Field(ge=1)]
_FEW = Field(max_length=MOST_DESIGNS)
_BOUNDS = {"calibrated": "Calibrated", "likelihood_ratio": "Likelihood ratio"}


class SizingOptions(Seeded):
    distribution: Annotated[Guessed, Shown("Distribution", titles=DISTRIBUTION_TITLES, hint="")] = "weibull"
    """The distribution that lives are guessed to follow, and that will be fitted."""
    shape: Annotated[Positive | None, Shown("Shape", hint="")] = None
    """The guessed shape."""
    scale: Annotated[Positive | None, Shown("Scale", "time", hint="")] = None
    """The guessed scale."""
    mu: Annotated[float | None, Shown("Or μ")] = None
    """For the lognormal, normal and Gumbel distributions, with `sigma`."""
    sigma: Annotated[Positive | None, Shown("And σ", hint="")] = None
    """The guessed spread about `mu`."""
    units: Annotated[list[Count], _FEW, Shown("Units")] = [10, 20, 40, 80]
    """The numbers of units to compare."""
    durations: Annotated[list[Positive], _FEW, Shown("Durations", "time")] = []
    """The lengths of test to compare. Without one, every unit runs until it fails."""
    stop_at_failures: Annotated[list[Count], _FEW, Shown("Stop at failure number")] = []
    """The failures at which to stop, if they come before the duration ends."""
    staggered: Annotated[bool, Shown("Staggered starts")] = False
    """The units start one batch after another throughout the duration, as in a field trial."""
    inspections: Annotated[Count | None, Shown("Inspections")] = None
    """Failures are found only at so many evenly spaced inspections."""
    b_life: Annotated[Probability, Shown("B-life", "share", hint="10 for B10.")] = 0.1
    """The share failed whose age is wanted: 0.1 for B10."""
    wanted_ratio: Annotated[Annotated[float, Field(gt=1)] | None, Shown("Widest bounds accepted")] = None
    """The greatest ratio of the upper bound to the lower that you would accept, such as 2."""
    bounds: Annotated[SizingBounds, Shown("Method of bounds", titles=_BOUNDS)] = "calibrated"
    """Likelihood-ratio bounds are quicker to simulate, and a little too narrow with few failures."""
    replicates: Annotated[Replicates, Shown("Simulated tests")] = 400
    """How many times to simulate each test."""


class SampleSizeRequest(SizingOptions, JobRequest):
    """How large a life test? Simulates the bounds that each number of units and duration would give."""

    kind: Literal["sample_size"]

    def options(self) -> SizeOptions:
        return SizeOptions(**{each.name: getattr(self, each.name) for each in fields(SizeOptions)})
