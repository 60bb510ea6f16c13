"""Whether the data show two components, by simulation: the likelihood ratio against one Weibull is not chi-square."""

import numpy as np
from scipy.special import ndtr

from lifebound.compiled.streams import Stream
from lifebound.life.data import Floats, LifeData, from_arrays, to_arrays
from lifebound.life.mixtures.estimate import MixtureEstimate
from lifebound.life.mixtures.likelihood import FAILED, SHARE
from lifebound.life.mixtures.samples import Sampler
from lifebound.life.mixtures.search import find_peaks

MOST_FAILURES = 2000
"""Larger data are simulated at this size: the statistic's law hardly moves with the number of failures."""
AT_A_TIME = 32
TOLERANCE = 1e-3


class PopulationTest:
    """Samples are drawn from the one Weibull that fits best, and searched for two components just as the data were."""

    def __init__(self, data: LifeData, estimate: MixtureEstimate, key: Stream) -> None:
        self._estimate, self._key, self._mixed = estimate, key, estimate.model.size > SHARE
        self._sampler = Sampler(
            _scaled_down(data), estimate.axis, estimate.axis.weibull(*estimate.single.peak.point[:2])
        )

    @property
    def seconds(self) -> float:
        """Roughly what a replicate costs."""
        return (1.2e-3 + 2e-5 * self._sampler.rows) * (1 if self._mixed else 0.4)

    def run(self, start: int, stop: int) -> Floats:
        """Twice the gain in log-likelihood of each sample, or NaN where the data would have been refused as too few."""
        batches = (
            self._sampler.tables(self._key, at, min(at + AT_A_TIME, stop)) for at in range(start, stop, AT_A_TIME)
        )
        return np.array([self._statistic(table) for batch in batches for table in batch])

    def _statistic(self, table: Floats) -> float:
        if np.isfinite(np.unique(table[:, FAILED])).sum() < self._estimate.model.size:
            return np.nan
        return find_peaks(table, mixed=self._mixed, spread=self._estimate.axis.spread, tolerance=TOLERANCE).statistic

    def p_value(self, statistics: Floats) -> float:
        """With very few failures hardly any sample has a fit of two, and a trifling gain would pass for proof.

        So p is never less than it would be for one added parameter, tested on one side.
        """
        statistic = self._estimate.statistic
        simulated = (1 + (statistics >= statistic).sum()) / (1 + np.isfinite(statistics).sum())
        return float(max(simulated, ndtr(-np.sqrt(statistic))))


def _scaled_down(data: LifeData) -> LifeData:
    """Units are kept at even steps along the sorted rows."""
    if data.failure_count <= MOST_FAILURES:
        return data
    count = np.diff(np.floor(np.cumsum(data.count) * (MOST_FAILURES / data.failure_count)), prepend=0).astype(np.int64)
    return from_arrays({name: column[count > 0] for name, column in (to_arrays(data) | {"count": count}).items()})
