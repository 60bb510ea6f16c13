"""What to know before acting on an analysis of repaired assets. The gravest comes first."""

from collections.abc import Iterator

import numpy as np

from lifebound.recurrent.gaps import Gaps
from lifebound.recurrent.mean_cumulative import MeanCumulative
from lifebound.recurrent.repairs import Repairs
from lifebound.recurrent.results import RecurrentFit
from lifebound.results import Advice

MISFIT_LEVEL = 0.01
_FEW_ASSETS = 10
_COARSE_SHARE = 0.1
_NOTICEABLE_SHARE = 0.02


def record_advice(fit: RecurrentFit, observed: MeanCumulative) -> Iterator[Advice]:
    latest = max(mean.time for mean in fit.mean_failures)
    unseen = [(low, high) for low, high in observed.unobserved() if low < latest]
    if sum(min(high, latest) - low for low, high in unseen) > _NOTICEABLE_SHARE * latest:
        ranges = ", ".join(f"from {low:,.5g} to {high:,.5g}" for low, high in unseen[:3]) + " and others" * (
            len(unseen) > 3
        )
        message = f"No asset was observed at ages {ranges}. The means leave out the failures at those ages."
        yield Advice("ages_not_observed", message)
    if latest > observed.last_age:
        message = (
            f"No asset was observed past the age of {observed.last_age:,.6g}. Only a model gives a mean beyond it."
        )
        yield Advice("beyond_record", message)
    if fit.assets == 1:
        message = (
            "One asset cannot show how assets differ. The bounds are for this asset alone, and take its failures to "
            "be a Poisson process."
        )
        yield Advice("single_asset", message)
    elif fit.bounds == "normal" and fit.assets < _FEW_ASSETS:
        yield Advice("few_assets", f"With {fit.assets} assets, normal bounds are too narrow. Use calibrated bounds.")


def model_advice(fit: RecurrentFit, gaps: Gaps, repairs: Repairs, observed: MeanCumulative) -> Iterator[Advice]:
    checks, kept = fit.checks, fit.age_kept
    assert checks is not None
    if (p_value := checks.follows_record_p_value) is not None and p_value < MISFIT_LEVEL:
        message = (
            "The failures do not follow this model: some ages have far more than it expects, and others far fewer. "
            "Do not rely on its bounds. The model nonparametric assumes no curve."
        )
        yield Advice("model_misfit", message)
    if (p_value := checks.assets_alike_p_value) is not None and p_value < MISFIT_LEVEL:
        message = "Some assets fail more often than others, so the figures are for an average asset."
        if kept:
            message += " That also distorts the shape and age_kept: put like assets in groups."
        message += " The bounds are widened for the spread." if checks.widened else " The bounds do not allow for it."
        yield Advice("assets_differ", message)
    latest, young = max(fit.mean_failures, key=lambda mean: mean.time), observed.well_observed()[0]
    early = [mean.estimate for mean in fit.fitted_curve if mean.time <= min(young, latest.time) and mean.estimate]
    if early and latest.estimate and early[-1] > latest.estimate / 2:
        message = (
            f"Few assets were observed before the age of {young:,.4g}, yet the model puts most of the mean there. "
            "Trust its rate at the ages observed, and not its mean from new."
        )
        yield Advice("ages_not_observed", message)
    if latest.time > observed.last_age:
        message = (
            f"No asset was observed past the age of {observed.last_age:,.6g}. Beyond it the mean rests on the model."
        )
        yield Advice("extrapolated", message)
    if kept and repairs.start[repairs.opens_life].any():
        total = int(repairs.failures.sum())
        until = "its first failure" if fit.model == "kijima1" else "it is replaced"
        message = (
            f"A unit that enters observation late has had repairs that nobody saw, so it counts only after {until}. "
            f"That leaves out {total - fit.failures:,} of {total:,} failures. The power law uses them all."
        )
        yield Advice("late_entry", message)
    if kept is None:
        return
    if (share := _at_shortest_gap(gaps)) > _COARSE_SHARE:
        message = (
            f"The log's times are coarse for this model: {share:.0%} of the gaps between failures are its smallest "
            "step. Shorter ones cannot show, which distorts the shape and age_kept."
        )
        yield Advice("coarse_times", message)
    if kept.estimate in (0, 1):
        beyond = "leave an asset worse than it was" if kept.estimate else "do more than renew, or the failures drift"
        message = (
            f"age_kept is at an end of its range, {kept.estimate:g}. The record cannot rule out that repairs {beyond}."
        )
        yield Advice("age_kept_at_end", message)


def _at_shortest_gap(gaps: Gaps) -> float:
    lengths = gaps.length[gaps.failures > 0]
    shortest = int(np.isclose(lengths, lengths.min(), rtol=1e-6, atol=0).sum())
    return shortest / len(lengths) if shortest > 3 else 0.0
