"""What an experienced engineer would say of a group's figures, and of the fleet's."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.fleet.result import Group, GroupLife, ReplacementRecord, TrendRecord
from lifebound_jobs.presentation.formats import number, with_unit
from lifebound_jobs.tables.cells import counted, listed

FAR_PAST_THE_DATA = 1.5
WORTHWHILE_SAVING = 0.02
_ROUTINE = frozenset({"no_spread", "spread_uncertain", "single_asset"})
"""Left in the groups' rates: most fleets have these, and they would bury the rest."""


def group_advice(group: Group, meta: Mapping[str, Any], unit: str | None) -> Iterator[Advice]:
    if silent := meta.get("silent"):
        yield Advice(
            code="assets_fallen_silent",
            message=f"After failing often, {listed(silent, 5)} logged nothing for far too long. An asset that was "
            "retired, but is counted as running, makes lives look longer and the others look like bad actors: give "
            "its retirement date in history.assets (--assets), or set history.silent_days (--silent-days).",
        )
    if group.trend:
        yield from _on_trend(group.trend)
    if group.life:
        yield from _on_constant_rate(group, group.life)
    if group.life and group.replacement:
        yield from _on_replacement(group.replacement, group.life, unit)
    if group.life and group.forecast:
        if meta["unknown_age"]:
            yield Advice(
                code="unknown_ages_left_out",
                message=f"The forecast leaves out {counted(meta['unknown_age'], 'unit')} in service of unknown age. "
                "Give installation dates to count them.",
            )
        if group.forecast.horizon > (FAR_PAST_THE_DATA - 1) * group.life.longest_time:
            yield Advice(
                code="forecast_extrapolates",
                message=f"The horizon is long beside the greatest age seen, {with_unit(group.life.longest_time, unit)}."
                " The forecast assumes that the fitted law holds beyond it.",
            )
        assets, parts = meta["service"]["asset"], meta["service"]["part"]
        named = [pair for pair in zip(assets or (), parts or assets or (), strict=False) if pair[0]]
        if len(set(named)) < len(named):
            yield Advice(
                code="suspensions_in_service",
                message="Some assets have several suspensions, and the forecast counts each as a unit in service. "
                "If some were replaced, it is too high: analyse the history instead.",
            )


def _on_trend(trend: TrendRecord) -> Iterator[Advice]:
    consequence = "so repairs do not renew, and a life fit, forecast or replacement age can mislead."
    if trend.finding in ("worsening", "improving"):
        fit = trend.crow_amsaa
        shape = f" The Crow-AMSAA shape is {number(fit.shape.estimate, 3)}." if fit and fit.shape.estimate else ""
        direction = "shrink" if trend.finding == "worsening" else "grow"
        yield Advice(
            code="not_renewed", message=f"The gaps between failures {direction} over time, {consequence}{shape}"
        )
    elif trend.assets:
        names = listed([each.name() for each in trend.assets], 5)
        yield Advice(code="not_renewed", message=f"The gaps between failures drift on {names}, {consequence}")


def _on_constant_rate(group: Group, life: GroupLife) -> Iterator[Advice]:
    """Verdicts and bad actors rest on a constant rate, which the group's own life fit may contradict."""
    if life.ageing == "wear_out" and group.qualification and group.qualification.decision == "accept":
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


def _on_replacement(replacement: ReplacementRecord, life: GroupLife, unit: str | None) -> Iterator[Advice]:
    if replacement.age is None:
        return
    if replacement.wear_out_shown is False:
        yield Advice(
            code="wear_out_not_shown",
            message="The bounds on the shape include 1, so wear-out is not shown and planned replacement may save "
            "nothing. Do not act on the replacement age yet.",
        )
    if replacement.saving < WORTHWHILE_SAVING:
        yield Advice(
            code="small_saving",
            message="Planned replacement would save under 2% of the cost, which is hardly worth organising.",
        )
    if replacement.age > FAR_PAST_THE_DATA * life.longest_time:
        yield Advice(
            code="replacement_extrapolates",
            message=f"The replacement age lies far past the greatest age seen, {with_unit(life.longest_time, unit)}.",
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
