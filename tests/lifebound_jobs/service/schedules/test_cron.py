from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lifebound_jobs.service.schedules.cron import in_words, next_due, other_dialect, valid_cron


def due_times(cron, zone, after, count):
    moment, times = datetime.fromisoformat(after).replace(tzinfo=UTC), []
    for _ in range(count):
        moment = next_due(cron, zone, moment)
        times.append(f"{moment:%d %H:%M:%S}".removesuffix(":00"))
    return times


# Paris skipped 02:00 to 03:00 on 30 March 2025, at 01:00 UTC, and repeated that hour on 26 October.
@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        ("30 2 * * *", "2025-03-29T00:00", ["29 01:30", "30 01:00", "31 00:30"]),
        ("15,45 2 * * *", "2025-03-30T00:00", ["30 01:00", "31 00:15"]),
        ("30 2 * * *", "2025-10-25T00:00", ["25 00:30", "26 00:30", "27 01:30"]),
        ("30 2 * * *", "2025-10-26T01:10", ["27 01:30"]),
        ("20 30 2 * * *", "2025-10-26T00:00", ["26 00:30:20", "27 01:30:20"]),
        ("20 30 2 * * *", "2025-03-30T00:00", ["30 01:00:20", "31 00:30:20"]),
        ("@hourly", "2025-10-25T23:30", ["26 00:00", "26 01:00", "26 02:00"]),
        ("0 * * * *", "2025-03-29T23:30", ["30 00:00", "30 01:00", "30 02:00"]),
        ("*/30 * * * * *", "2025-10-26T00:59:10", ["26 00:59:30", "26 01:00", "26 01:00:30"]),
    ],
)
def test_due_times_across_the_changes_of_the_clocks(cron, after, expected):
    assert due_times(cron, "Europe/Paris", after, len(expected)) == expected


@settings(derandomize=True, deadline=None, max_examples=12)
@given(
    zone=st.sampled_from(
        ["Europe/Paris", "America/New_York", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata"]
    ),
    hour=st.sampled_from([0, 1, 2, 3, 23]),
    minute=st.sampled_from([0, 15, 30, 59]),
    lateness=st.integers(0, 7200),
)
def test_a_daily_time_is_due_once_on_each_day_of_a_year_however_late_the_scheduler(zone, hour, minute, lateness):
    moment, days = datetime(2025, 1, 1, tzinfo=UTC), []
    for _ in range(365):
        due = next_due(f"{minute} {hour} * * *", zone, moment)
        days.append(due.astimezone(ZoneInfo(zone)).toordinal())
        moment = due + timedelta(seconds=lateness)

    assert days == list(range(days[0], days[0] + 365))


@pytest.mark.parametrize("cron", ["daily", "* * * *", "61 * * * *", "0 0 30 2 *", "*/0 * * * *", "* * * * * * *", " "])
def test_what_is_never_due_is_refused(cron):
    with pytest.raises(ValueError):
        valid_cron(cron)


def test_an_expression_is_put_in_words():
    assert in_words("0 6 ? * MON-FRI") == "At 06:00 on Monday through Friday"


# The meanings are those that AWS's and Quartz's manuals give. 1 March 2025 was a Saturday.
@pytest.mark.parametrize(
    ("theirs", "ours", "first_times"),
    [
        ("0 6 1 * ? *", "0 6 1 * *", ["01 06:00", "01 06:00"]),
        ("cron(0 18 ? * MON-FRI *)", "0 18 * * MON-FRI", ["03 18:00", "04 18:00"]),
        ("0 9 ? * 2#1 *", "0 9 * * mon#1", ["03 09:00", "07 09:00"]),
        ("15 10 ? * 6L 2025", "15 10 * * 5L", ["28 10:15", "25 10:15"]),
        ("0 0 6 ? * 2", "0 6 * * mon", ["03 06:00", "10 06:00"]),
        ("0 6 ? * 1,7", "0 6 * * sun,sat", ["01 06:00", "02 06:00"]),
        ("30 0 6 ? * 2-6/2 *", "30 0 6 * * mon-fri/2", ["03 06:00:30", "05 06:00:30"]),
    ],
)
def test_another_dialect_is_told_with_the_spelling_that_means_the_same(theirs, ours, first_times):
    assert f"Write '{ours}'" in other_dialect(theirs)
    assert other_dialect(valid_cron(ours)) is None
    assert due_times(ours, "UTC", "2025-03-01T00:00", 2) == first_times


@pytest.mark.parametrize(
    "cron", ["0 6 * * 2", "0 0 6 * * 2", "0 0 6 1 * ?", "0 0 6 ? * MON#2", "0 6 ? * */2", "@daily"]
)
def test_what_means_the_same_everywhere_is_no_other_dialect(cron):
    assert other_dialect(valid_cron(cron)) is None
