"""A forecast and its track record, as a plot and a table."""

from collections.abc import Iterator
from functools import partial

from lifebound_jobs.kinds.fleet.outlook import Outlook
from lifebound_jobs.kinds.fleet.plots import draw_forecast
from lifebound_jobs.kinds.fleet.result import FleetResult
from lifebound_jobs.kinds.fleet.view.wording import three_digits
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table


def forecast_plot(result: FleetResult, forecast: Outlook | None) -> list[Plot]:
    if not (forecast and forecast.track_record and forecast.track_record.past):
        return []
    level, label = percent(result.confidence), f"Failures in {with_unit(forecast.horizon, result.unit)}"
    description = (
        f"The failures in each past horizon, against the {level} interval that was forecast for it from the record "
        "before it. The last bar is the present forecast."
    )
    draw = partial(draw_forecast, forecast=forecast, label=label, level=level)
    return captioned(
        [Plot("forecast", "Past failures and the forecast", description, draw)], forecast.track_record.summary
    )


def track_table(forecast: Outlook | None) -> Iterator[Table]:
    if forecast and forecast.track_record and (past := forecast.track_record.past):
        columns = [Column("From"), Column("Failures"), Column("Forecast", three_digits)]
        columns += map(Column, ("Lower", "Upper", "Spares", "Held"))
        rows = [
            (each.start, each.failures, each.estimate, each.lower, each.upper, each.spares, each.held) for each in past
        ]
        note = "Each forecast used only the record before its date, and counts the units then in service."
        yield Table("track_record", "Track record", columns, rows, note, detail=True)


def track_check(forecast: Outlook | None) -> Iterator[Check]:
    if forecast and forecast.track_record:
        yield Check("The future is like the past", forecast.track_record.summary)
