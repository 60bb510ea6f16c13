from typing import Annotated, Literal

from pydantic import Field

from lifebound.confidence import Sides
from lifebound.distributions.registry import NAMES, DistributionName, distribution
from lifebound.life.options import FEWEST_REPLICATES, WITHOUT_RECORD, BoundsMethod, Distribution, FitMethod, FitOptions
from lifebound_jobs.contract.options import Shown
from lifebound_jobs.contract.schema import JobRequest, Positive, Probability, Seeded
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

MOST_VALUES = 200

Replicates = Annotated[
    int, Field(ge=FEWEST_REPLICATES, le=10**12), Shown("Replicates", hint="Samples simulated for the bounds.")
]

DISTRIBUTION_TITLES = {each.name: each.title[0].upper() + each.title[1:] for each in map(distribution, NAMES)}
DISTRIBUTION_TITLES["weibull_limited"] = "Weibull, only some units fail"
DISTRIBUTION_TITLES |= {name: title[0].upper() + title[1:] for name, title in WITHOUT_RECORD.items()}
_FIT_TITLES = {
    "mle": "Maximum likelihood",
    "rank_y_on_x": "Rank regression, y on x",
    "rank_x_on_y": "Rank regression, x on y",
}
BOUNDS_TITLES = {
    "": "The best for the data",
    "calibrated": "Calibrated",
    "likelihood_ratio": "Likelihood ratio",
    "fisher": "Fisher matrix",
    "percentile": "Bootstrap, percentile",
    "shortest": "Bootstrap, shortest",
    "bca": "Bootstrap, BCa",
}


class LifeOptions(Seeded):
    """How to fit a life distribution."""

    distribution: Annotated[Distribution, Shown("Distribution", titles=DISTRIBUTION_TITLES, hint="")] = "weibull"
    """weibull3 adds a failure-free threshold; weibull_limited lets only a fraction of the units fail. For a bent
    plot, weibull_mixture fits two populations and weibull_competing two causes. nonparametric assumes none."""
    fit: Annotated[FitMethod, Shown("Fit by", titles=_FIT_TITLES, hint="")] = "mle"
    """Maximum likelihood, or a regression on median ranks in either direction."""
    bounds: Annotated[BoundsMethod | None, Shown("Method for the bounds", titles=BOUNDS_TITLES, hint="")] = None
    """By default calibrated for mle, percentile for a rank regression, and the chi-square bound for a known shape."""
    replicates: Replicates | None = None
    """How many samples to simulate for the bounds: 10,000 by default, or 2,000 where each is costly."""
    precision: Annotated[
        Probability | None, Shown("Or a precision", "share", hint="The most simulation error in any bound.")
    ] = None
    """In place of replicates: the greatest Monte Carlo error of any bound, as a share of it (0.01 for 1%)."""
    b_lives: Annotated[
        list[Probability],
        Field(max_length=MOST_VALUES),
        Shown("B-lives", "share", hint="10 is B10: the age by which 10% fail."),
    ] = [0.1]
    """The shares failed whose ages are wanted: 0.1 for B10."""
    times: Annotated[
        list[Annotated[float, Field(ge=0)]],
        Field(max_length=MOST_VALUES),
        Shown("Reliability at ages", "time", hint=""),
    ] = []
    """The ages at which reliability is wanted."""
    known_shape: Annotated[
        Positive | None, Shown("Known Weibull shape", hint="Gives bounds from few failures, or none.")
    ] = None
    """The Weibull shape, if like parts have taught you it. It gives bounds from few failures, or none."""

    def fit_options(self, confidence: float, sides: Sides) -> FitOptions:
        chosen = {name: getattr(self, name) for name in LifeOptions.model_fields}
        return FitOptions(confidence=confidence, sides=sides, **chosen)


class LifeRequest(LifeOptions, JobRequest):
    """How long does this part last? Fits a distribution, with confidence bounds on B-lives and reliability."""

    kind: Literal["life"]
    data: DataSpec
    """A life table, or a maintenance history from which lives are derived."""
    history: HistoryOptions = HistoryOptions()
    by_mode: bool | None = None
    """Whether to fit each failure mode too, and combine them. By default, whenever the data name several."""
    compare: bool | Literal["all"] | Annotated[list[DistributionName], Field(max_length=20)] = False
    """Rank distributions by AICc and test how well each fits: true for the three Weibull models, the
    lognormal and the exponential; "all" for every distribution; or a list."""
    compare_replicates: Replicates = 1000
    """How many samples to simulate for each test of fit."""
