"""Life tests compared, in a result."""

from typing import Any, Literal, Self

from lifebound.sample_size.study import SampleSizeStudy, options_of
from lifebound_jobs.contract.schema import Advice, JobResult, Provenance, Record

OFTEN = 0.05


class Size(Record):
    """What one size of test would give. A ratio is null if it is infinite, as it is for a test with no estimate."""

    units: int
    duration: float | None
    stop_at_failure: int | None
    failures: float
    """Their mean number."""
    length: float
    """The median length of the test."""
    no_estimate: float
    """The share of tests that give no estimate."""
    ratio: float | None
    """The median of the B-life's upper bound over its lower one. With one bound, the estimate stands for the other."""
    ratio_error: float | None
    """That median's Monte Carlo error."""
    assured_ratio: float | None
    """The ratio that nine tests in ten stay within."""
    chance_of_wanted: float | None
    """The share of tests whose ratio is no more than `wanted_ratio`."""
    shape_ratio: float | None
    """The median ratio for the shape, or for sigma."""
    lower: float | None
    """The median lower bound on the B-life."""
    upper: float | None


class SampleSizeResult(JobResult):
    kind: Literal["sample_size"]
    distribution: str
    parameters: dict[str, float]
    """As they were guessed."""
    b_life: float
    true_life: float
    """The B-life under the guess."""
    staggered: bool
    inspections: int | None
    wanted_ratio: float | None
    sizes: list[Size]
    enough: list[Size]
    """For each way of stopping, the smallest test that meets `wanted_ratio` nine times in ten."""

    @classmethod
    def from_study(cls, study: SampleSizeStudy, echo: dict[str, Any]) -> Self:
        options = options_of(study)
        asked = ("distribution", "b_life", "staggered", "inspections", "wanted_ratio")
        guess = {name: getattr(options, name) for name in ("shape", "scale", "mu", "sigma")}
        bounds = "likelihood_ratio" if options.inspections else options.bounds
        warnings = []
        if risky := sum(size.no_estimate > OFTEN for size in study.sizes):
            message = (
                f"In {risky} of the {len(study.sizes)} tests compared, failures are so rare that more than one run in "
                "twenty gives no estimate. To show a life with few failures or none, plan a demonstration test."
            )
            warnings.append(Advice(code="often_no_estimate", message=message))
        return cls.of(
            echo,
            **{name: getattr(options, name) for name in asked},
            parameters={name: value for name, value in guess.items() if value is not None},
            true_life=study.true_life,
            sizes=study.sizes,
            enough=study.enough,
            warnings=warnings,
            provenance=Provenance(methods={"bounds": bounds}, seed=study.seed, replicates=study.replicates),
        )
