"""The three classical bands on reliability that Compère (1997) sets beside the bootstrap's."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifebound.life.data import Floats
from lifebound.life.positions import Positions

MOST_EXACT_UNITS = 1_000


@dataclass(frozen=True)
class ClassicalBands:
    kolmogorov_smirnov: float
    """The half-width of the band about the fitted reliability."""
    kanofsky_abernethy: float | None
    """Likewise. It is tabulated for 90% two-sided confidence only."""
    rank_times: Floats
    rank_lower: Floats
    rank_upper: Floats


def classical_bands(positions: Positions, units: int, tail: float) -> ClassicalBands | None:
    """They rest on ranks, so data with intervals or late entry have none."""
    if positions.rank is None or not len(positions.rank) or tail >= 0.5:
        return None
    rank = positions.rank
    return ClassicalBands(
        kolmogorov_smirnov=_kolmogorov_half_width(units, tail),
        kanofsky_abernethy=1.15 * units**-0.76 + 0.048 if math.isclose(tail, 0.05) else None,
        rank_times=positions.time,
        rank_lower=np.asarray(special.betaincinv(units + 1 - rank, rank, tail)),
        rank_upper=np.asarray(special.betainccinv(units + 1 - rank, rank, tail)),
    )


def _kolmogorov_half_width(units: int, tail: float) -> float:
    """From the exact one-sided law, as in Miller's (1956) tables; its expansion takes over for many units."""
    if units <= MOST_EXACT_UNITS:
        return float(special.smirnovi(units, tail))
    return math.sqrt(-math.log(tail) / (2 * units)) - 1 / (6 * units)
