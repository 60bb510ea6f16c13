"""Numbers, dates, words and columns: read rightly, or refused with the row, the column and the option."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from lifebound_jobs.tables.layouts.rates import points_of, rates_of
from tests.support.tables import lives, records, refusal, warning_codes


def dates(*texts, **options):
    read = records([{"asset": "A", "date": text, "event": "failure"} for text in texts], **options)
    return [datetime.fromtimestamp(moment, UTC).replace(tzinfo=None) for moment in read.numbers["date"]]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-03-14 15:30", "2024-03-14T15:30:00.000", "2024/3/14 15:30:00", "20240314T153000", "20240314153000"),
        *("2024-03-14-15.30.00", "14MAR2024:15:30:00"),
        *("14/03/2024 15:30", "3/14/24 3:30 PM", "14.03.2024, 15:30 Uhr", "14-03-2024 15h30", "14-MAR-24 03.30.00 PM"),
        *("jeudi 14 mars 2024 à 15:30", "14. März 2024 15:30", "March 14th, 2024 3:30pm", "Thu Mar 14 15:30:00 2024"),
        *("2024-03-14T16:30:00+01:00", "2024-03-14 10:30-0500", "Thu, 14 Mar 2024 15:30:00 GMT", "2024-03-14T15:30Z"),
        *("/Date(1710430200000)/", "/Date(1710430200000+0060)/", 1710430200, 45365.645833333336, "45365,6458333"),
    ],
)
def test_date_spellings(text):
    assert dates(text) == [datetime(2024, 3, 14, 15, 30)]


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M:%S", "%m/%d/%y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%Y%m%d%H%M%S"])
def test_dates_agree_with_the_standard_library_across_daylight_saving(pattern):
    rng, zone = random.Random(1), ZoneInfo("Europe/Paris")
    days = [datetime(1999, 1, 1) + timedelta(rng.randrange(9000)) for _ in range(200)]
    days += [datetime(2024, 3, 31), datetime(2024, 10, 27)] * 100
    local = [day + timedelta(seconds=rng.randrange(86400)) for day in days]
    expected = [moment.replace(tzinfo=zone).astimezone(UTC).replace(tzinfo=None) for moment in local]
    assert dates(*(moment.strftime(pattern) for moment in local), timezone="Europe/Paris") == expected


@pytest.mark.parametrize(
    ("texts", "code", "row", "option"),
    [
        (["01/01/2024", "01/02/2024"], "ambiguous_date", 2, "date_order"),
        (["13/02/2024", "14/02/2024", "02/15/2024"], "ambiguous_date", 3, "date_order"),
        (["24-01-15"], "ambiguous_date", 1, "date_order"),
        (["2024-01-31", "2023-02-29"], "invalid_date", 2, "date_order"),
        (["2024-01-31 25:00"], "invalid_date", 1, "date_order"),
        (["2024-01-31", "1250"], "invalid_date", 2, "date_order"),
        (["2024-01-31T10:00Z", "2024-02-01 10:00"], "ambiguous_timezone", 2, "timezone"),
    ],
)
def test_doubtful_dates_are_refused(texts, code, row, option):
    error = refusal(dates, *texts)
    assert (error.code, error.row, error.column, error.field) == (code, row, "date", f"data.{option}")
    assert f"row {row}" in error.message
    assert f"data.{option}" in error.message


def test_the_date_order_is_settled_by_another_date_by_dots_or_by_the_option():
    assert dates("01/02/2024", "13/02/2024")[0] == dates("01.02.2024")[0] == datetime(2024, 2, 1)
    assert dates("01/02/2024", "02/13/2024")[0] == dates("01/02/2024", date_order="mdy")[0] == datetime(2024, 1, 2)


@pytest.mark.parametrize("time", ["15:30:00", "PT15H30M00S", "153000", "3:30 PM", "15h30", 0.6458333333])
def test_a_separate_time_of_day(time):
    read = records([{"Equipment": "1", "Malfunct. start": "14.03.2024", "Start Malfn (T)": time, "Breakdown": "X"}])
    assert read.numbers["date"].tolist() == [1710430200]


@pytest.mark.parametrize(
    "table", ["time;status\n500;F\n1.075;F\n", "time;status\n500;F\n1,075;F\n", "time\n500\n1,075\n"]
)
def test_a_mark_that_could_be_either_is_refused(table):
    error = refusal(lives, table)
    assert (error.code, error.row, error.column, error.field) == ("ambiguous_number", 3, "time", "data.decimal")
    assert {lives(table, decimal=mark).time[1] for mark in ".,"} == {1.075, 1075}


@pytest.mark.parametrize("separator", [";", "\t"])
@pytest.mark.parametrize("mark", [".", ","])
def test_a_run_of_whole_numbers_shows_its_thousands_mark(separator, mark):
    def table(times):
        return "".join(f"{time.replace('.', mark)}{separator}{'Status' if time == 'Zeit' else 'F'}\n" for time in times)

    read = lives(table(["Zeit", "600", "950", "1.075", "2.053"]))
    assert read.time.tolist() == [600, 950, 1075, 2053]
    assert any("was read as 1075" in note for note in read.records.sources[0].reading.notes)
    # Failures timed to three decimals, and tests stopped at round times.
    for times in (["1.125", "2.375", "5", "10"], ["12.345", "87.125", "200", "900"], ["1.125", "400", "1000"]):
        assert refusal(lives, table(["Zeit", *times])).code == "ambiguous_number"


def test_other_numbers_settle_the_mark():
    assert lives("time;status\n500,5;F\n1.075;F\n").time[1] == 1075
    assert lives("time;status\n500.5;F\n1.075;F\n").time[1] == 1.075
    assert lives("time;status;Kosten\n500;F;12,50\n1.075;F;7\n").time[1] == 1075


@pytest.mark.parametrize("cell", ["1,5", "1.2.3", "abc", "1_000", "3 km", ">500"])
def test_a_number_unlike_the_others_is_refused(cell):
    error = refusal(lives, f"time (h);status\n2.5 h;F\n3.5;F\n{cell};F\n")
    assert (error.code, error.row) == ("invalid_number", 4)


@pytest.mark.parametrize("heading", ["status", "event", "censor", "Censure", "Failed (1=maybe)"])
def test_zeros_and_ones_need_a_meaning(heading):
    table = f"time,{heading}\n5,1\n6,0\n"
    error = refusal(lives, table)
    assert (error.code, error.row, error.column, error.field) == ("ambiguous_status", 2, heading, "data.values.status")
    assert "status:1=failure" in refusal(lives, f"time,{heading}\n6,0\n5,1\n").message
    assert lives(table, values={"status": {"1": "suspension", "0": "failure"}}).failed.tolist() == [False, True]


@pytest.mark.parametrize("word", ["pending", ""])
def test_an_unknown_status_is_refused(word):
    table = f"time,State\n5,F\n6,{word}\n"
    error = refusal(lives, table)
    assert (error.code, error.row, error.column) == ("unknown_status", 3, "State")
    assert lives(table, values={"State": {word: "ignore"}}).time.tolist() == [5]
    assert refusal(lives, table, values={"State": {word: "maybe"}}).field == "data.values"


def test_rows_are_not_taken_for_failures_beside_a_column_that_may_say_otherwise():
    table = "time,x\n5,1\n6,0\n"
    assert refusal(lives, table).field == "data.columns.status"
    assert lives(table, constants={"status": "failure"}).failed.all()
    assert warning_codes(lives("time\n5\n")) == {"status_assumed"}


def test_a_column_that_numbers_the_rows_is_no_count():
    assert lives("n,time,status\n3,5,F\n2,6,S\n").count.tolist() == [3, 2]
    assert lives("N°,time,status\n3,5,F\n2,6,S\n").count.tolist() == [1, 1]
    assert lives("n,time,status\n1,5,F\n2,6,S\n3,7,F\n4,8,F\n").count.tolist() == [1] * 4


def test_rival_columns_are_for_the_user_to_choose_between():
    table = "hours,cycles,status\n5,50,F\n"
    assert (refusal(lives, table).code, refusal(lives, table).field) == ("ambiguous_column", "data.columns.time")
    assert lives(table, columns={"time": "CYCLES"}).time == lives(table, columns={"cycles": "time"}).time == [50]
    assert '"cycles"' in refusal(lives, table, columns={"time": "km"}).message


def test_filters_and_value_maps():
    table = "time,status,note,make\n1,F,L/H Bucket cyl,a\n2,F,engine,A\nx,?,tyre,b\n4,F,bucket pin,Acme\n"
    read = lives(table, keep={"note": ["*bucket*", "ENGINE"]}, drop={"time": [4]})
    assert (read.time.tolist(), len(read.groups(["make"]))) == ([1, 2], 1)
    read = lives(table, drop={"make": ["b", "c"], "note": ["none"]}, values={"make": {"a*": "Acme"}})
    assert [group.key for group in read.groups(["make"])] == [{"make": "Acme"}]
    assert "filter_matches_nothing" in warning_codes(read)
    assert refusal(lives, table, keep={"make": ["z"]}).code == "no_data"
    assert refusal(read.groups, ["colour"]).field == "group_by"


def test_inspections_counts_entries_and_modes():
    table = "time,status,count,lower,upper,entry,mode\n,F,5,0,186,,crack\n300,F,,,,50,wear\n400,S,2,,,,\n"
    life = lives(table).life_data()
    assert warning_codes(lives(table)) == {"count_assumed"}
    assert (life.lower.tolist(), life.upper.tolist()) == ([0, 300, 400], [186, 300, float("inf")])
    assert (life.count.tolist(), life.entry.tolist(), life.modes) == ([5, 1, 2], [0, 50, 0], ("crack", "wear"))
    assert lives("lower,upper\n1,10\n10,\n20,inf\n").failed.tolist() == [True, False, False]
    last_seen = lives("Last Inspected,State F or S,State End Time\n10,F,20\n30,F,30\n40,S,40\n").life_data()
    assert (last_seen.lower.tolist(), last_seen.upper.tolist()) == ([10, 30, 40], [20, 30, float("inf")])


@pytest.mark.parametrize(
    ("table", "layout"),
    [
        ("asset,date,time,status\nA,2024-01-31,500,F\n", "life"),
        ("asset,date,hours,status\nA,2024-01-31,500,F\nB,2024-01-31,600,running\n", "life"),
        ("asset,date,duration,event\nA,2024-01-31,2.5,failure\n", "history"),
        ("asset,date,time,event\nA,2024-01-31,12:30,failure\n", "history"),
        ("asset,When,What\nA,2024-01-31,failure\n", "history"),
        ("pump,failures,hours\nA,3,500\n", "rates"),
        ("time,fraction_failed\n25,0.01\n", "points"),
    ],
)
def test_the_kind_of_table(table, layout):
    assert records(table).layout == layout


def test_rates_and_points():
    rates = rates_of(records("Équipement;Pannes;Exposition\n01;2;10,5\n02;0;4\n01;1;2\n"))
    assert (rates.asset, rates.failures.tolist(), rates.exposure.tolist()) == (["01", "02"], [3, 0], [12.5, 4])
    error = refusal(rates_of, records("asset,Pannes,exposure\nA,1,5\nB,1.5,5\n"))
    assert (error.row, error.column) == (3, "Pannes")
    assert refusal(rates_of, records("time\n5\n")).code == "wrong_table"
    for table in ("time,fraction failed (%)\n25,2\n", "time,fraction_failed\n25,2%\n", "time,unreliability\n25,.02\n"):
        assert points_of(records(table)).fraction_failed.tolist() == [0.02]


def test_dates_that_read_alike_in_any_order_settle_no_others():
    error = refusal(records, "asset,date,event,installed\nA,05/05/2024,failure,01/02/2023\n")
    assert (error.code, error.column) == ("ambiguous_date", "installed")


def test_a_historys_units_are_its_assets_unless_they_are_a_measure():
    table = "Unit,Date,Event\n{},2024-01-01,in Betrieb genommen\n{},2024-02-01,Präventiver Austausch\n"
    read = records(table.format("North", "South"))
    assert (read.labels["asset"].texts(), read.labels["event"].texts()) == (
        ["North", "South"],
        ["installed", "replaced"],
    )
    assert refusal(records, table.format("h", "h")).field == "data.columns.asset"


@pytest.mark.parametrize("option", ["keep", "values"])
def test_many_patterns_on_many_values_are_refused(option):
    table = [{"time": 5, "status": "F", "text": f"order {number}"} for number in range(50)]

    def read(words):
        return records(
            table, {"rows": 50}, **{option: {"text": words if option == "keep" else dict.fromkeys(words, "")}}
        )

    assert len(read([f"order {number}" for number in range(50)])) == len(read(["order*"])) == 50
    error = refusal(read, [f"*{number}*" for number in range(11)])
    assert (error.code, error.field, error.column) == ("limit_rows", f"data.{option}", "text")


@pytest.mark.parametrize("number", ["nan", "inf", "-inf"])
def test_a_cell_that_is_not_finite_is_judged_in_its_place(number):
    table = [{"time": 5, "status": "F", "entry": float("nan")}, {"time": float(number), "status": "F"}]
    error = refusal(lives, table)
    assert (error.row, error.column) == (2, "time")
    assert lives(table[:1]).entry.tolist() == [0]
