"""When a cron expression is next due.

A fixed time of day is due once a day whatever the clocks do: at the end of the gap if daylight saving skips it, and
the first time round if it is repeated. An expression whose minute or hour starts with ``*`` follows the clock.
"""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}

_DAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")
_WEEKDAY = re.compile(r"(?<![/#0-9])[0-7](?![0-9])")


def _fields(cron: str) -> list[str]:
    return _NICKNAMES.get(cron.strip().lower(), cron).replace("?", "*").split()


def next_due(cron: str, timezone: str, after: datetime) -> datetime | None:
    """The first due time later than ``after``, in UTC. None if there is none in fifty years."""
    fields = _fields(cron)
    seconds = sorted(CronSim(" ".join(fields), after).seconds)
    # cronsim allows for daylight saving only without a field of seconds, so that one is applied here.
    start = (after - timedelta(minutes=1)).astimezone(ZoneInfo(timezone))
    for minute in CronSim(" ".join(fields[-5:]), start):
        for second in seconds:
            # From within a repeated hour cronsim offers its first round again, which is past.
            if (due := minute.astimezone(UTC) + timedelta(seconds=second)) > after:
                return due
    return None


def in_words(cron: str) -> str:
    return CronSim(" ".join(_fields(cron)), datetime.now(UTC)).explain()


def valid_cron(cron: str) -> str:
    try:
        if next_due(cron, "UTC", datetime.now(UTC)) is None:
            raise ValueError("this day never comes")
    except CronSimError as error:
        usual = f"{error}. Give minute, hour, day, month and weekday, as in '0 6 * * mon-fri'"
        raise ValueError(other_dialect(cron) or usual) from None
    return cron


def other_dialect(cron: str) -> str | None:
    """If this is AWS's or Quartz's spelling, and means something else here or nothing, what to write instead.

    AWS puts a year last, where six fields here begin with seconds. Both count weekdays from Sunday as 1, not 0. Both
    need a ``?`` for either the day or the weekday, which gives them away.
    """
    fields = re.sub(r"(?i)^cron\((.*)\)$", r"\1", cron.strip()).split()
    if len(fields) == 6 and "?" in (fields[2], fields[4]):
        return f"This is AWS's spelling, whose last field is the year. Write '{_respelt(fields[:5], 1)}'"
    if len(fields) == 7 and "?" in (fields[3], fields[5]):
        return f"This is Quartz's spelling, whose last field is the year. Write '{_respelt(fields[:6], 1)}'"
    if len(fields) in (5, 6) and fields[-3] == "?" and (days := _WEEKDAY.findall(fields[-1])) and "0" not in days:
        return (
            "Quartz and AWS count weekdays from Sunday as 1, and other crons from Monday. "
            f"Write '{_respelt(fields, 1)}' for the first, or '{_respelt(fields, 0)}' for the second"
        )
    return None


def _respelt(fields: list[str], sunday: int) -> str:
    """With weekdays by name. ``sunday`` is the number that it has in ``fields``."""

    def name(day: re.Match[str]) -> str:
        number = (int(day[0]) - sunday) % 7
        # "The last Friday" can only be written with a number.
        return str(number) if day.string[day.end() :].upper().startswith("L") else _DAYS[number]

    kept = fields[1:-1] if len(fields) == 6 and fields[0] == "0" else fields[:-1]
    weekday = re.sub(r"(?i)-sun\b", "-7", _WEEKDAY.sub(name, fields[-1]))
    return " ".join([*kept, weekday]).replace("?", "*")
