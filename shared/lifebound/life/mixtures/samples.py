"""Samples from a fitted law, watched as the data were."""

import numpy as np

from lifebound.compiled.streams import Stream
from lifebound.inference.censoring import observed_censoring
from lifebound.inference.model import Samples
from lifebound.inference.simulation import simulate_lives
from lifebound.life.data import Floats, LifeData
from lifebound.life.law import Law
from lifebound.life.mixtures.estimate import Axis
from lifebound.life.mixtures.law import TwoWeibulls
from lifebound.life.mixtures.likelihood import FAILED, WORKING
from lifebound.life.mixtures.search import merged

_VARIATES = np.concatenate([np.linspace(-45, -8, 300, endpoint=False), np.linspace(-8, 4, 1500), [5.0, 6.5]])
"""Each component's ln(cumulative hazard) at the ages between which the law is inverted by straight lines."""


class Sampler:
    """If most failures were found at inspections, every simulated unit is inspected at every age that the data name.

    That is exact for a shared schedule, and otherwise gives samples that are a little sharper than the data.
    """

    def __init__(self, data: LifeData, axis: Axis, law: Law | TwoWeibulls) -> None:
        self._axis, self._law, self._entry = axis, law, axis.x(data.entry)
        last_seen = axis.x(np.where(data.failed, data.upper, data.lower))
        self._censoring = observed_censoring(last_seen, data.failed, data.count, self._entry)
        components = law.components if isinstance(law, TwoWeibulls) else (law,)
        logs = np.unique([each.location + _VARIATES / each.shape for each in components]).clip(-700, 700)
        self._grid = (logs - axis.centre) / axis.spread
        self._log_hazards = np.log(self._hazard(self._grid).clip(1e-300, 1e300))
        inspected = 2 * data.count[data.failed & (data.lower < data.upper)].sum() > data.failure_count
        ages = np.unique(np.concatenate([[0, np.inf], data.lower, data.upper, data.entry]))
        self._inspections = axis.x(ages) if inspected else None
        self.rows = data.failure_count + int((~data.failed).sum() + np.count_nonzero(data.entry))
        """About how many a sample has."""

    def __call__(self, key: Stream, start: int, stop: int) -> Samples:
        lives = simulate_lives(
            self._censoring,
            lambda _, x: self._hazard(x),
            lambda _, hazard: np.interp(np.log(hazard), self._log_hazards, self._grid),
            key,
            start,
            stop,
        )
        table = np.column_stack([lives.time, np.where(lives.failed, lives.time, np.inf), lives.count])
        if self._inspections is not None:
            found = self._inspections.searchsorted(lives.time[lives.failed])
            table[lives.failed, WORKING], table[lives.failed, FAILED] = self._inspections[[found - 1, found]]
        late = np.isfinite(entry := self._entry[lives.row])
        table = np.repeat(table, 1 + late, axis=0)
        last = np.cumsum(1 + late)
        table[last[late] - 1] = np.column_stack([entry[late], np.full(late.sum(), np.inf), -lives.count[late]])
        return Samples(table, np.append(0, last)[lives.ends], lives.failures)

    def tables(self, key: Stream, start: int, stop: int) -> list[Floats]:
        """One for each sample. Inspections repeat their rows, so those are merged."""
        samples = self(key, start, stop)
        tables = np.split(samples.table, samples.ends[:-1])
        return tables if self._inspections is None else [merged(table) for table in tables]

    def _hazard(self, x: Floats) -> Floats:
        return np.asarray(-self._law.log_survival(self._axis.age(x)))
