"""Whether an accepted group's MTBF has fallen below its target, by a test that may be repeated at every run.

A 95% test that is repeated daily cries wolf sooner or later, and one on the whole record lets good years hide a bad
one. This one looks at the record since the run at which the group was furthest ahead of its target θ.

For k failures in a time t, the likelihood ratio of a rate d/θ to the rate 1/θ is dᵏ·exp(−(d − 1)·t/θ). While the MTBF
is at least θ, its mean over several d ever reaches 1/α with a chance of at most α (Ville's inequality). A stretch that
opens with the jth failure since acceptance is allowed α = RISK/(j·(j + 1)), and these add up to RISK. That first
failure is not counted, since the stretch was chosen for it.
"""

import math
from dataclasses import dataclass

import numpy as np

from lifebound_jobs.contract.schema import Record

RISK = 0.05
"""That a group which never falls below its target is ever said to have, however often and long it is watched."""

_RATE_RATIOS = np.array([1.2, 2, 5])


class Mark(Record):
    """A point in the record since acceptance."""

    failures: int = 0
    operating_time: float = 0


@dataclass(frozen=True)
class Decline:
    best: Mark
    failures: int
    """Since ``best``, like the time."""
    operating_time: float
    target_mtbf: float

    @classmethod
    def since(cls, best: Mark, latest: Mark, target_mtbf: float) -> "Decline":
        """With no failures if ``latest`` is the new best."""
        if latest.operating_time < best.operating_time:
            # Edits have shortened the record, so the mark is no longer in it.
            best = Mark()
        failures, time = latest.failures - best.failures, latest.operating_time - best.operating_time
        if failures <= time / target_mtbf:
            return cls(latest, 0, 0, target_mtbf)
        return cls(best, failures, time, target_mtbf)

    def is_shown(self) -> bool:
        allowed = self.operating_time / self.target_mtbf
        log_ratios = (self.failures - 1) * np.log(_RATE_RATIOS) - (_RATE_RATIOS - 1) * allowed
        first = self.best.failures + 1
        return bool(np.logaddexp.reduce(log_ratios) >= math.log(len(_RATE_RATIOS) * first * (first + 1) / RISK))
