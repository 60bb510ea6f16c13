"""The Bayesian view of a test. The likelihood is λ^r·exp(−λt) however the test stopped, so the plan plays no part."""

from dataclasses import dataclass
from typing import SupportsFloat

from scipy.special import gammainc, gammainccinv, gammaincinv

from lifebound.confidence import Tails
from lifebound.errors import InputError
from lifebound.qualification.requirement import LONGEST_TIME, SHORTEST_TIME
from lifebound.results import Estimate


@dataclass(frozen=True, slots=True, kw_only=True)
class GammaPrior:
    """A gamma prior on the failure rate (1/MTBF), for ``Plan.decide``.

    Parameters
    ----------
    mean, sd : float
        The rate's mean and standard deviation. The prior weighs as much as (mean/sd)² failures.

    Examples
    --------
    >>> from lifebound import GammaPrior, wald_plan
    >>> plan = wald_plan(target_mtbf=4000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.4)
    >>> verdict = plan.decide(failure_times=[3000], elapsed=8000, prior=GammaPrior(mean=2e-4, sd=1e-4))
    >>> round(verdict.posterior.shape, 6)
    5.0
    """

    mean: float
    sd: float

    def __post_init__(self) -> None:
        for field, rate in (("mean", self.mean), ("sd", self.sd)):
            if not 1 / LONGEST_TIME <= rate <= 1 / SHORTEST_TIME:
                raise InputError(
                    "invalid_value", f"The prior's {field} must be a positive failure rate, not {rate:g}.", field=field
                )


@dataclass(frozen=True, slots=True)
class Posterior:
    """The failure rate's gamma law after the test."""

    shape: float
    rate: float
    mtbf: Estimate
    """The median and the credible limits."""
    probability_above_target: float
    prior_probability_above_target: float


def posterior(prior: GammaPrior, failures: int, time: float, target_mtbf: float, tails: Tails) -> Posterior:
    prior_shape, prior_rate = (prior.mean / prior.sd) ** 2, prior.mean / prior.sd**2
    shape, rate = prior_shape + failures, prior_rate + time

    def mtbf(quantile: SupportsFloat) -> float | None:
        """A vague prior and no failure leave quantiles of the rate at zero."""
        return rate / float(quantile) if float(quantile) > 1e-200 else None

    return Posterior(
        shape=shape,
        rate=rate,
        mtbf=Estimate(
            mtbf(gammaincinv(shape, 0.5)),
            None if tails.lower is None else mtbf(gammainccinv(shape, tails.lower)),
            None if tails.upper is None else mtbf(gammaincinv(shape, tails.upper)),
        ),
        probability_above_target=min(1.0, float(gammainc(shape, rate / target_mtbf))),
        prior_probability_above_target=min(1.0, float(gammainc(prior_shape, prior_rate / target_mtbf))),
    )
