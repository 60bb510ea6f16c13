"""When a cron expression is next due.

A fixed time of day is due once a day whatever the clocks do: at the end of the gap if daylight saving skips it, and
the first time round if it is repeated. An expression whose minute or hour starts with ``*`` follows the clock.
"""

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
        raise ValueError(f"{error}. Give minute, hour, day, month and weekday, as in '0 6 * * mon-fri'") from None
    return cron
