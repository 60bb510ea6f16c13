"""The figures of a group that a schedule follows over its runs."""

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.presentation.formats import b_name
from lifebound_jobs.service.schedules.resources import Headline


def headline(group: Conclusions) -> Headline:
    figures: dict[str, Estimate | None] = {}
    if group.life:
        figures = {b_name(life.fraction_failed): life for life in group.life.b_lives[:5]}
        figures["Shape"] = None if group.life.shape_assumed else group.life.parameters.shape
    figures["MTBF"] = group.verdict.mtbf if group.verdict else None
    figures["Failure rate"] = group.rates.pooled_rate if group.rates else None
    figures["Failures to come"] = group.forecast.to_come if group.forecast else None
    return Headline(
        group=group.name,
        key=group.key,
        decision=group.verdict.decision if group.verdict else None,
        figures={name: figure for name, figure in (figures | dict(group.figures)).items() if figure},
    )
