"""Which warnings come first. A page leads with three, so these must be the ones that change the decision."""

from collections.abc import Iterable

from lifebound_jobs.contract.schema import Advice

_CHANGE_THE_DECISION = (
    "poor_track_record",
    "assets_not_listed",
    "accepted_but_wears_out",
    "wear_out_not_shown",
    "model_contradicted",
    "assets_fallen_silent",
    "suspensions_in_service",
    "unequal_periods",
    "observation_end_assumed",
    "replacement_extrapolates",
    "forecast_extrapolates",
    "small_saving",
    "failures_left_out",
)
_ONLY_EXPLAIN = (
    "close_failures",
    "unknown_installation",
    "observation_start_assumed",
    "parts_assumed",
    "not_renewed",
    "assets_without_events",
    "spread_uncertain",
    "no_spread",
    "single_asset",
)
_RANKS = {
    **{code: rank - len(_CHANGE_THE_DECISION) for rank, code in enumerate(_CHANGE_THE_DECISION)},
    **{code: rank for rank, code in enumerate(_ONLY_EXPLAIN, 1)},
}


def by_priority(warnings: Iterable[Advice]) -> list[Advice]:
    """Those of neither list keep their order, in between."""
    return sorted(warnings, key=lambda warning: _RANKS.get(warning.code, 0))
