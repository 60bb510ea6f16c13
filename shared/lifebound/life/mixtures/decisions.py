"""What forecasts and burn-in times take from a fit of two components."""

from scipy.special import ndtri

from lifebound.compiled.streams import stream_key
from lifebound.life.data import LifeData
from lifebound.life.diagnostics import SIGNIFICANCE
from lifebound.life.mixtures.analysis import not_shown
from lifebound.life.mixtures.bounds import WIDENING
from lifebound.life.mixtures.estimate import estimate_mixture
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.mixtures.populations import PopulationTest
from lifebound.life.mixtures.region import likelihood_edge
from lifebound.life.options import FitOptions
from lifebound.results import Advice

TEST_REPLICATES = 199


def plausible_pairs(data: LifeData, options: FitOptions) -> TwoWeibulls:
    """The edge of a likelihood region that is widened, since plain likelihood-ratio bounds are too narrow here."""
    estimate = estimate_mixture(data, mixed=options.distribution == "weibull_mixture")
    return likelihood_edge(estimate, -float(ndtri(options.tail / WIDENING)))


def basis_for_decisions(data: LifeData, options: FitOptions) -> tuple[TwoWeibulls, TwoWeibulls, list[Advice]]:
    """The fitted law, the plausible ones, and a warning if one Weibull would do. The random numbers are fixed."""
    estimate = estimate_mixture(data, mixed=options.distribution == "weibull_mixture")
    test = PopulationTest(data, estimate, stream_key(0))
    p_value = test.p_value(test.run(0, TEST_REPLICATES))
    return estimate.law, plausible_pairs(data, options), [not_shown(p_value)] * (p_value > SIGNIFICANCE)
