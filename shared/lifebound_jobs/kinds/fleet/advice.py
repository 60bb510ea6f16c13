"""What an experienced engineer would say of a group's figures, and of the fleet's."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scipy.special import bdtr

from lifebound.fleet.choice import Choice, Reason
from lifebound.fleet.service import Model
from lifebound_jobs.contract.schema import Advice, Estimate
from lifebound_jobs.kinds.fleet.outlook import ForecastRecord, ModelRecord, Outlook
from lifebound_jobs.kinds.fleet.request import FleetOptions
from lifebound_jobs.kinds.fleet.result import Group, GroupLife, ReplacementRecord
from lifebound_jobs.presentation.formats import with_unit
from lifebound_jobs.tables.cells import counted, listed

FAR_PAST_THE_DATA = 1.5
WORTHWHILE_SAVING = 0.02
_ROUTINE = frozenset({"no_spread", "spread_uncertain", "single_asset"})
"""Left in the groups' rates: most fleets have these, and they would bury the rest."""
_WHY: dict[Reason, str] = {
    "asked_for": "The job asked for it.",
    "life_table": "A life table lists each life from new.",
    "no_life_fit": "No law of life could be fitted.",
    "too_few_repairs": "There are too few repairs to tell otherwise.",
    "repairs_restore": "A part is clearly less likely to fail just after a repair.",
    "nothing_against": "Nothing in the record speaks against it.",
    "age_matters": "A rate that runs on through repairs fits the record better than one that each repair resets.",
    "gaps_drift": "The gaps between one asset's failures change over time.",
    "rate_swings": "The failure rate swings more from period to period than renewal allows.",
    "assets_differ": "The assets fail at unequal rates, and nothing shows that a repair restores them.",
    "finer_than_dates": "Failures often follow a repair sooner than the log's dates can measure.",
}
POOR_RECORD_LEVEL = 0.02


def model_record(name: Model, reason: Reason, shape: Estimate | None = None) -> ModelRecord:
    return ModelRecord(name=name, reason=reason, why=_WHY[reason], shape=shape)


def contradicted(asked: Model, supported: Choice) -> Iterator[Advice]:
    undecided = supported.reason in ("no_life_fit", "too_few_repairs", "nothing_against", "finer_than_dates")
    level = asked == "constant_rate" and supported.reason == "assets_differ"
    if asked != supported.model and not (undecided or level):
        message = f"The record speaks against the model that was asked for. {_WHY[supported.reason]}"
        yield Advice(code="model_contradicted", message=message)


def group_advice(
    group: Group, meta: Mapping[str, Any], options: FleetOptions, oldest_in_service: float
) -> Iterator[Advice]:
    if silent := meta.get("silent"):
        yield Advice(
            code="assets_fallen_silent",
            message=f"After failing often, {listed(silent, 5)} logged nothing for far too long. An asset that was "
            "retired, but is counted as running, makes lives look longer and the others look like bad actors: give "
            "its retirement date in history.assets (--assets), or set history.silent_days (--silent-days).",
        )
    yield from _on_renewal(group)
    if group.life and group.renews:
        yield from _on_constant_rate(group, group.life)
    if group.replacement:
        oldest = group.life.longest_time if group.life and group.renews else oldest_in_service
        yield from _on_replacement(group.replacement, oldest, options.unit)
    if group.forecast:
        yield from _on_forecast(group, group.forecast, meta, options)


def _on_forecast(
    group: Group, forecast: ForecastRecord, meta: Mapping[str, Any], options: FleetOptions
) -> Iterator[Advice]:
    yield from on_track_record(forecast, options.confidence)
    if not forecast.in_service:
        yield Advice(code="nothing_in_service", message="No unit is still in service, so no failure is forecast.")
    if forecast.borrowed:
        yield Advice(
            code="borrowed_strength",
            message="With few failures of its own, this group borrows from the rest of the fleet, which has "
            f"{forecast.borrowed:.0%} of the weight in its failure rate.",
        )
    unchecked = forecast.track_record is None or forecast.track_record.too_short
    life = group.life if group.renews and unchecked else None
    outlasting = (forecast.failures.estimate or 0) < forecast.in_service * 0.9
    if life and outlasting and forecast.horizon > (FAR_PAST_THE_DATA - 1) * life.longest_time:
        yield Advice(
            code="forecast_extrapolates",
            message=f"The horizon is long beside the greatest age seen, {with_unit(life.longest_time, options.unit)}. "
            "The forecast assumes that the fitted law holds beyond it.",
        )
    assets, parts = meta["service"]["asset"], meta["service"]["part"]
    named = [pair for pair in zip(assets or (), parts or assets or (), strict=False) if pair[0]]
    if len(set(named)) < len(named):
        yield Advice(
            code="suspensions_in_service",
            message="Some assets have several suspensions, and the forecast counts each as a unit in service. "
            "If some were replaced, it is too high: analyse the history instead.",
        )


def on_track_record(forecast: Outlook, confidence: float) -> Iterator[Advice]:
    record = forecast.track_record
    if record and record.windows and bdtr(record.held, record.windows, confidence) < POOR_RECORD_LEVEL:
        yield Advice(
            code="poor_track_record",
            message=f"The interval held in only {record.held} of the last {counted(record.windows, 'horizon')}, so "
            "something changes that the log does not show. Keep a margin beyond the spares.",
        )


def _on_renewal(group: Group) -> Iterator[Advice]:
    """A drift that the group's model does not allow for, or a life fit that nothing rests on."""
    trend, consequence = group.trend, "so repairs do not quite renew, and the life and replacement age can mislead."
    if not group.renews:
        if group.life and group.model and group.model.name == "power_law":
            message = "Repairs are not taken to renew, so no B-life is shown: it would describe only the gaps."
            yield Advice(code="not_renewed", message=message)
    elif trend and trend.finding not in ("none", "too_few"):
        change = {"worsening": "shrink", "improving": "grow"}.get(trend.finding, "change")
        yield Advice(code="not_renewed", message=f"The gaps between failures {change} over time, {consequence}")
    elif trend and trend.assets:
        names = listed([each.name() for each in trend.assets], 5)
        yield Advice(code="not_renewed", message=f"The gaps between failures drift on {names}, {consequence}")


def _on_constant_rate(group: Group, life: GroupLife) -> Iterator[Advice]:
    """Verdicts and bad actors rest on a constant rate, which the group's own life fit may contradict."""
    if group.wears_out and group.qualification and group.qualification.decision == "accept":
        yield Advice(
            code="accepted_but_wears_out",
            message="The verdict assumes a constant failure rate, but these units wear out. They may have passed "
            "only because they were young.",
        )
    if life.ageing == "early_failures" and group.failure_rate and group.failure_rate.bad_actors:
        yield Advice(
            code="bad_actors_or_bursts",
            message="Failures come in bursts (a shape below 1). Bad actors can cause that, but bursts of repeated "
            "repairs can also make an ordinary asset look like one.",
        )


def _on_replacement(replacement: ReplacementRecord, oldest: float | None, unit: str | None) -> Iterator[Advice]:
    if replacement.age is None:
        return
    if replacement.wear_out_shown is False:
        yield Advice(
            code="wear_out_not_shown",
            message="The bounds on the shape include 1, so wear-out is not shown and planned replacement may save "
            "nothing. Do not act on the replacement age yet.",
        )
    if replacement.policy == "age" and replacement.saving < WORTHWHILE_SAVING:
        yield Advice(
            code="small_saving",
            message="Planned replacement would save under 2% of the cost, which is hardly worth organising.",
        )
    if oldest and replacement.age > FAR_PAST_THE_DATA * oldest:
        yield Advice(
            code="replacement_extrapolates",
            message=f"The replacement age lies far past the greatest age seen, {with_unit(oldest, unit)}.",
        )


def gathered(groups: Sequence[Group]) -> Iterator[Advice]:
    """Each kind of warning or problem once, in the words of the first group that has it."""
    found: dict[str, tuple[str, dict[int, None]]] = {}
    for index, group in enumerate(groups):
        for advice in (*group.problems, *group.all_warnings()):
            if advice.code not in _ROUTINE:
                found.setdefault(advice.code, (advice.message, {}))[1][index] = None
    for code, (message, indices) in found.items():
        others = f" (and {counted(len(indices) - 1, 'other group')} likewise)" if len(indices) > 1 else ""
        where = f"{groups[next(iter(indices))].name()}{others}: " if len(groups) > 1 else ""
        yield Advice(code=code, message=where + message)
