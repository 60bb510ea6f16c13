"""The lognormal distribution: F(t) = Φ((ln t − mu)/sigma)."""

from lifebound.distributions.normal import NORMAL
from lifebound.distributions.record import Distribution

DISTRIBUTION = Distribution(
    name="lognormal",
    title="lognormal",
    formula="ln(time) being normal with mean μ and deviation σ",
    paper="lognormal",
    standard=NORMAL,
    parameters=("mu", "sigma"),
    hazard=lambda shape: "rises_then_falls",
)
