"""Lives on one asset may resemble each other. They then tell less than as many independent lives would.

A root's critical value is multiplied by the ratio of the sandwich standard error (Liang and Zeger 1986), with assets as
the clusters, to the model's own. It is never made smaller.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from lifebound.inference.model import Quantity
from lifebound.regression.likelihood import cluster_scores
from lifebound.regression.model import Fitted
from lifebound.regression.terms import Floats

EVIDENCE = 1.0
"""The normal score past which lives count as dependent. It is low because a needless widening costs little."""
_TAIL = 0.05


@dataclass(frozen=True)
class Dependence:
    fit: Fitted
    influence: Floats
    """A row for each asset: how far it moves each parameter."""

    def widening(self, quantity: Quantity) -> float:
        """Student's t allows for the few assets that may carry a quantity, counted by Satterthwaite's rule."""
        profile = self.fit.profile
        squares = (self.influence @ profile.gradient(quantity)) ** 2
        if not (squares.any() and (error := profile.standard_error(quantity)) > 0):
            return 1.0
        assets = len(squares)
        freedom = max(min(3 * squares.sum() ** 2 / (squares @ squares), assets - self.fit.width), 1)
        sandwich = math.sqrt(squares.sum() * assets / max(assets - self.fit.width, 1))
        return max(sandwich / error * float(stdtrit(freedom, _TAIL) / ndtri(_TAIL)), 1.0)

    def design_effect(self, contrasts: Sequence[Floats] | Floats) -> float:
        """What a test of these contrasts must be divided by (Rao and Scott 1981)."""
        return float(np.mean([self.widening(self.fit.contrast(x).quantity) ** 2 for x in contrasts]))


def dependence_in(fit: Fitted) -> Dependence | None:
    """``None`` unless the residuals of lives on one asset tend the same way."""
    rows = fit.rows
    if not rows.asset.any():
        return None
    residual = rows.failed - fit.cumulative_hazards(rows)
    # A life with no asset is a cluster of its own.
    named = rows.asset > 0
    asset = np.where(named, rows.asset, rows.asset.max() + np.cumsum(~named))
    products = np.bincount(rows.asset, rows.units * residual) ** 2 - np.bincount(rows.asset, rows.units * residual**2)
    if not products[1:].sum() > EVIDENCE * math.sqrt(products[1:] @ products[1:]) + 1e-6:
        return None
    order = np.argsort(asset, kind="stable")
    ends = np.append(np.flatnonzero(np.diff(asset[order])) + 1, len(order))
    sample, size = fit.model.sample, fit.model.size
    scores = np.zeros((len(ends), size))
    cluster_scores(sample._replace(table=sample.table[order]), ends, fit.peak.point, scores, np.zeros((size, size)))
    return Dependence(fit, scores @ fit.peak.covariance())
