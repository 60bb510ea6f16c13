"""Small histories, worked on paper. Times are in days of January 2024."""

import csv
import io

import pytest

from tests.support.tables import data, lives, refusal, warning_codes

UNTIL = {"observed_until": "2024-01-31"}


def log(text, headings="asset,date,event"):
    """``A 5 failure`` is a failure of A on 5 January; ``_`` is an empty cell."""
    rows = [row.split() for row in text.split(",")]
    lines = [",".join([asset, f"2024-01-{int(day):02}", *rest]).replace("_", "") for asset, day, *rest in rows]
    return "\n".join([headings, *lines])


def derive(table, history=None, **options):
    return lives(table, UNTIL | (history or {}), options.pop("unit", "days"), **options)


def told(read):
    """``A 2-9F`` is a life of A, seen from age 2, that failed at 9. S is a suspension, and + still in service."""
    return [
        f"{asset} {f'{entry:g}-' if entry else ''}{time:g}{'F' if failed else '+' if running else 'S'}"
        for asset, entry, time, failed, running in zip(
            read.asset.texts(), read.entry, read.time, read.failed, read.in_service, strict=True
        )
    ]


def download(read, name):
    return list(csv.DictReader(io.StringIO(read.files()[name].decode("utf-8-sig"))))


def test_failures_end_lives_and_other_ends_suspend_them():
    read = derive(log("B 20 retired, A 15 replaced, A 1 installed, B 2 installed, A 6 failure, B 12 failure"))
    assert told(read) == ["A 5F", "A 9S", "A 16+", "B 10F", "B 8S"]
    assert not read.origin.warnings


def test_every_row_is_accounted_for():
    table = log(
        "A 1 installed, A 1 failure, A 6 failure, A 6 failure, A 6 replaced, A 7 failure, A 8 inspection, "
        "_ 9 failure, A 20 retired, A 21 failure, A 31 installed, Z 3 failure"
    )
    history = {"observed_until": "2024-01-25", "merge_within": 24}
    read = derive(table + "\nA,,failure", history, drop={"asset": ["Z"]}, filename="log.csv")
    assert told(read) == ["A 5F", "A 14S"]
    assert [
        (row["row"], row["outcome"], row["reason"], row["merged into row"]) for row in download(read, "rows.csv")
    ] == [
        ("2", "used", "", ""),
        ("3", "left_out", "failure at the moment of installation", ""),
        ("4", "used", "", ""),
        ("5", "merged", "same event, same moment", "4"),
        ("6", "merged", "part of one failure or replacement", "4"),
        ("7", "merged", "part of one failure or replacement", "4"),
        ("8", "left_out", "ignored event", ""),
        ("9", "left_out", "no asset", ""),
        ("10", "used", "", ""),
        ("11", "left_out", "after retirement", ""),
        ("12", "left_out", "after observation ended", ""),
        ("13", "left_out", 'filtered on "asset"', ""),
        ("14", "left_out", "no date", ""),
    ]
    assert sum(count.rows for count in read.origin.reading.rows) == read.origin.reading.files[0].rows == 13
    assert warning_codes(read) == {"failures_left_out", "rows_without_asset", "rows_without_date"}


def test_the_merging_window_runs_from_the_first_order():
    table = log("A 1 installed, A 5 failure, A 6 failure, A 7 failure, A 8 failure")
    assert told(derive(table, {"merge_within": 48})) == ["A 4F", "A 3F", "A 23+"]
    assert "close_failures" in warning_codes(derive(table))
    assert not derive(table, {"merge_within": 0}).origin.warnings


def test_an_unknown_installation():
    table = log("A 6 failure, A 16 failure, B 9 inspection")
    assert told(derive(table)) == ["A 10F", "A 15+"]
    assert "2 units" in derive(table).origin.warnings[0].message
    read = derive(table, {"observed_from": "2024-01-01"})
    spans = read.history.operating()
    assert told(read) == ["A 10F", "A 15+"]
    assert (spans.operating.tolist(), spans.failed.sum(), read.groups([])[0].unknown_age) == ([5, 10, 15, 30], 2, 1)
    as_new = derive(table, {"observed_from": "2024-01-01", "unknown_age": "new"})
    assert (told(as_new), warning_codes(as_new)) == (["A 5F", "A 10F", "A 15+", "B 30+"], {"assumed_new"})


def test_failures_and_maintenance_in_two_files_with_late_entry():
    failures = log("A 20 seal, A 30 seal", "Machine,Date,What broke")
    maintenance = "Datum;Anlage;Bauteil\n02.01.2024;a;Seal\n05.01.2024;A;seal\n20.01.2024;A;seal\n"
    options = {
        "columns": {"part": "What broke"},
        "constants": {"event": "failure"},
        "also": [data(maintenance, constants={"event": "replaced"}, filename="pm.csv")],
    }
    read = derive(failures, {"observed_from": "2024-01-11"}, **options)
    assert told(read) == ["A 6-15F", "A 10F", "A 1+"]
    assert [
        (row["outcome"], row["merged into file"]) for row in download(read, "rows.csv") if row["file"] == "pm.csv"
    ] == [
        ("left_out", ""),
        ("used", ""),
        ("merged", "data"),
    ]
    assert "unequal_periods" in warning_codes(derive(failures, **options))


def test_a_register_gives_ages_survivors_and_groups():
    register = data(
        "Equipment;Installation Date;Model;Retired\nA;22.12.2023;x;\nB;11.01.2024;y;21.01.2024\nC;21.01.2024;y;\n"
    )
    table = log("A 11 failure, B 5 failure")
    read = derive(table, {"assets": register, "observed_from": "2024-01-01"})
    assert told(read) == ["A 10-20F", "A 20+", "B 10S", "C 10+"]
    assert [(group.key, group.index.tolist()) for group in read.groups(["model"])] == [
        ({"model": "x"}, [0, 1]),
        ({"model": "y"}, [2, 3]),
    ]
    assert warning_codes(read) == {"assets_without_events", "failures_left_out"}
    assert "observation_start_assumed" in warning_codes(derive(table, {"assets": register}))
    twice = data("asset,installed\nA,2023-01-01\nA,2023-02-01\n")
    assert refusal(derive, table, {"assets": twice}).code == "conflicting_rows"


def test_parts_have_their_own_lives_and_the_asset_one_clock():
    table = log(
        "A 1 installed _, B 1 installed _, A 6 failure seal, A 6 failure shaft, B 11 failure seal",
        "asset,date,event,part",
    )
    read = derive(table)
    shaft = read.groups(["part"])[1]
    assert (shaft.key, [told(read)[life] for life in shaft.index]) == ({"part": "shaft"}, ["A 5F", "A 25+", "B 30+"])
    assert "parts_assumed" in warning_codes(read)
    assert "B 30+" not in told(derive(table, {"parts": "logged"}))
    spans = read.history.operating()
    assert (spans.operating.sum(), spans.end[spans.failed].tolist()) == (60, [5, 10])
    assert read.history.date_at(5) == "2024-01-06T00:00:00"


def test_a_mode_belongs_to_the_failure_and_a_changing_column_to_the_start():
    read = derive(
        log("A 1 installed _ acme, A 6 failure leak bolt, A 9 replaced worn acme", "asset,date,event,mode,make")
    )
    assert read.mode.texts() == ["leak", "", ""]
    assert [group.index.tolist() for group in read.groups(["make"])] == [[0, 2], [1]]
    assert [warning.code for warning in read.group_warnings(["make", "asset"])] == ["group_changes"]


def test_meter_readings():
    headings = "asset,date,event,meter"
    read = derive(log("A 1 installed _, A 5 failure 100, A 10 failure _, A 15 reading 300, A 20 reading 450", headings))
    assert (told(read), warning_codes(read)) == (["A 100F", "A 100F", "A 250+"], {"readings_interpolated"})
    assert read.history.operating().operating.tolist() == [100, 100, 250]
    register = {"assets": data("asset,meter\nA,700\n")}
    assert told(derive(log("A 1 installed 50, A 5 failure 100", headings), register)) == ["A 50F", "A 600+"]
    error = refusal(derive, log("A 1 installed 0, A 9 failure 90, A 5 failure 100", headings))
    assert (error.code, error.row, error.column) == ("meter_runs_backwards", 3, "meter")
    assert refusal(derive, log("A 1 installed 0, A 9 failure _", headings)).code == "missing_reading"


def test_a_meter_with_no_dates():
    table = "asset,odometer,event\nA,0,installed\nA,900,failure\nA,1000,reading\nB,300,failure\nB,500,reading\n"
    assert told(lives(table)) == ["A 900F", "A 100+", "B 200+"]
    register = data("asset,installed,meter\nA,2020-01-01,1200\nB,2020-01-01,\n")
    assert told(lives(table, {"assets": register})) == ["A 900F", "A 300+", "B 200+"]
    assert told(lives(table, {"unknown_age": "new"})) == ["A 900F", "A 100+", "B 300F", "B 200+"]


def test_duty():
    table = log("A 1 installed, A 11 failure, B 1 installed")
    read = derive(table, {"duty": 0.5, "assets": data("asset,duty\nA,10%\nB,\n")})
    spans = read.history.operating()
    assert (told(read), spans.operating.tolist(), spans.end.tolist()) == (
        ["A 1F", "A 2+", "B 15+"],
        [1, 2, 15],
        [10, 30, 30],
    )
    assert refusal(derive, table, {"assets": data("asset,duty\nA,80\n")}).row == 2


def test_the_end_of_observation_and_the_unit():
    table = log("A 1 installed, A 3 failure")
    read = lives(table)
    assert (told(read), read.unit, read.groups([])[0].just_renewed) == (["A 48F"], "hours", 1)
    assert warning_codes(read) == {"observation_end_assumed"}
    assert refusal(derive, table, unit="km").field == "unit"
    for until in ("2023-01-01", "soon", "01/02/2024"):
        assert refusal(derive, table, {"observed_until": until}).field == "history.observed_until"
    assert refusal(derive, "time\n5\n").code == "wrong_table"


def test_daylight_saving_shortens_a_day():
    table = "asset,date,event\nA,2024-03-30 12:00,installed\n"
    assert told(lives(table, {"observed_until": "2024-03-31T12:00"}, timezone="Europe/Berlin")) == ["A 23+"]
    error = refusal(lives, table, also=[data("asset,date,event\nA,2024-04-01T10:00Z,failure\n")])
    assert error.field == "data.timezone"


def test_a_maximo_export():
    table = """Work Order,Site,Asset,Work Type,Status,Failed Date,Reported Date,Problem Code,Installation Date,Duration
1,NORTH,100,CM,COMP,1/14/24,1/15/24,LEAK,1/4/24,2.5
2,NORTH,100,EM,CLOSE,,1/20/24,,1/4/24,1
3,NORTH,100,CM,CAN,1/25/24,1/25/24,LEAK,1/4/24,0
1,SOUTH,100,PM,COMP,,1/21/24,,1/1/24,4
"""
    read = derive(table, {"observed_from": "2024-01-01"})
    assert told(read) == ["NORTH/100 10F", "NORTH/100 6F", "NORTH/100 11+", "SOUTH/100 20S", "SOUTH/100 10+"]
    assert warning_codes(read) == {"work_types_assumed", "assets_split_by_site"}


def test_an_sap_list():
    table = """
|Notification|Description|Equipment|Description|Malfunct. start|Start Malfn (T)|Breakdown|System status|
|------------------------------------------------------------------------------------------------------|
|10000001    |Leak | seal|000123   |Pump       |01.01.2024     |00:00:00       |X        |NOCO         |
|10000002    |Noise      |000123   |Pump       |00000000       |00:00:00       |         |OSNO         |
|10000003    |Leak       |000123   |Pump       |05.01.2024     |00:00:00       |X        |DLFL NOCO    |
|10000004    |Leak       |000123   |Pump       |09.01.2024     |12:00:00       |X        |NOCO         |
"""
    read = derive(table)
    assert told(read) == ["000123 8.5F", "000123 21.5+"]
    assert read.groups(["Description (2)"])[0].key == {"Description (2)": "Pump"}


@pytest.mark.parametrize("name", ["007", "Pompe É"])
def test_the_derived_table_can_be_analysed_as_it_is(name):
    table = log("A 1 installed @, A 16 failure @, B 2 installed x", "asset,date,event,model").replace("@", name)
    read = derive(table, {"observed_from": "2024-01-05"})
    again = lives(read.files()["lives.csv"])
    assert (again.time.tolist(), again.entry.tolist(), again.failed.tolist()) == ([15, 15, 29], [4, 0, 3], [1, 0, 0])
    assert [group.key["model"] for group in again.groups(["model"])] == [name, "x"]


def test_ids_that_lost_their_zeros_are_warned_of():
    table = log("007 1 installed, 7 5 failure")
    assert "similar_assets" in warning_codes(derive(table))
    assert told(derive(table, values={"asset": {"7": "007"}})) == ["007 4F", "007 26+"]


def test_an_asset_that_fell_silent_can_be_retired():
    table = log("A 1 installed, A 5 failure, A 8 inspection, B 1 installed, B 25 inspection")
    read = derive(table, {"silent_days": 10})
    assert (told(read), warning_codes(read)) == (["A 4F", "A 3S", "B 30+"], {"retirement_assumed"})


def test_a_failure_lost_on_the_last_day_is_warned_of():
    table = log("A 1 installed, A 9 failure") + "\nA,2024-01-31 14:00,failure"
    assert "failures_left_out" in warning_codes(derive(table))
    for until in ("2024-01-30", "2024-01-31T00:00", "2024-02-01"):
        assert "failures_left_out" not in warning_codes(derive(table, {"observed_until": until}))


def test_an_asset_that_plainly_came_late_earns_no_service_before_it():
    rows = [f"A {day} failure" for day in range(1, 31, 2)] + [f"B {day} failure" for day in range(21, 31) for _ in "ab"]
    rows += [f"B {day} reading" for day in (21, 25)] + ["C 20 failure", "C 28 failure"]
    table = log(", ".join(rows)) + "".join(f"\nB,2024-01-{day} 12:00,failure" for day in range(21, 30))

    def service(read):
        spans = read.history.operating()
        return [spans.operating[spans.asset == code].sum() for code in (1, 2, 3)]

    late = derive(table)
    assert service(late) == [30, 10, 30]
    assert "arrival_assumed" in warning_codes(late)
    assert service(derive(table, {"observed_from": "2024-01-01"})) == [30, 30, 30]
