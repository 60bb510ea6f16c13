"""One set of lives, written in every layout that can hold it, gives one answer. So does the dataset made from it."""

from collections import Counter
from datetime import date, timedelta
from itertools import accumulate, zip_longest

import numpy as np
import pytest

from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.tables.appending import append
from lifebound_jobs.tables.layouts.lives import lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.spec import DataSpec, HistoryOptions
from lifebound_jobs.tables.stored import to_stored
from tests.support.tables import lives, records, spelled, workbook

END = date(2024, 1, 1)


def ago(days):
    return END - timedelta(days)


def counted(units):
    return sorted(Counter(units).items())


def tallied(units):
    return [(age, units.count((age, True)), units.count((age, False))) for age in sorted({age for age, _ in units})]


def in_columns(*columns):
    return list(zip_longest(*columns, fillvalue=""))


def marked(units):
    return [f"{age}{'' if failed else '+'}" for age, failed in units]


def one_asset(units):
    """Each life starts when the one before ends, so a survivor comes last."""
    ordered = sorted(units, key=lambda unit: not unit[1])
    return zip(accumulate(age for age, _ in ordered), (failed for _, failed in ordered), strict=True)


def stints(units):
    for serial, (age, failed) in enumerate(units):
        yield serial, ago(age + 9), ago(age + 8), "no"
        yield serial, ago(age + 2), ago(3), "yes" if failed else "no"


def outages(units):
    for asset, (age, failed) in enumerate(units):
        yield asset, ago(age + 3), "installed"
        yield asset, ago(3), "failure" if failed else "retired"
        if failed:
            yield asset, END, "restored"


def at_risk(units):
    return [(age, sum(other >= age for other, _ in units), failed) for age, failed, _ in tallied(units)]


EXACT = {
    "words": ("Days,Status", lambda units: [(age, "F" if failed else "S") for age, failed in units]),
    "flags": ("Censored,Days", lambda units: [(f"{not failed:.2f}", age) for age, failed in units]),
    "counts": ("Days,Failed,No. of items", lambda units: [(*unit, count) for unit, count in counted(units)]),
    "marks": ("Days", lambda units: in_columns(marked(units))),
    "modes": ("Days,Mode", lambda units: [(age, "Wear" if failed else "Suspended") for age, failed in units]),
    "open ends": ("Start,End", lambda units: [(age, age if failed else "*") for age, failed in units]),
    "equal ends": ("Lower,Upper,Failed", lambda units: [(age, age, failed) for age, failed in units]),
    "two columns": (
        "Failures,Suspensions",
        lambda units: in_columns(*([age for age, failed in units if failed == side] for side in (True, False))),
    ),
    "groups": ("Design A,Design B", lambda units: in_columns(marked(units[:3]), marked(units[3:]))),
    "tallies": ("Days,Failures,Suspensions", tallied),
    "at risk": ("Days,At risk,Failures", at_risk),
    "units in cells": ("Time,Failed", lambda units: [(f"{24 * a} h" if a % 2 else f"{a} d", f) for a, f in units]),
    "units in a column": (
        "Time,Unit,Failed",
        lambda units: [(*((24 * age, "hours") if age % 2 else (age, "days")), failed) for age, failed in units],
    ),
    "rising ages": ("Asset,Cumulative days,Failed", lambda units: [("A", *event) for event in one_asset(units)]),
    "dates": (
        "Serial,Install date,Failure date",
        lambda units: [(serial, ago(age), END if failed else "") for serial, (age, failed) in enumerate(units)],
    ),
    "stints": ("Serial,Installed,Removed,Failed", stints),
    "outages": ("Asset,Date,Event", outages),
}
INSPECTED = {
    "words": ("Days,Status,Count", lambda rows: [(t, *s) for t, f, n in rows for s in (("Left", f), ("Right", n))]),
    "ends": ("Start,End,Freq", lambda rows: [r for t, f, n in rows for r in (("*", t, f), (t, "*", n))]),
    "signs": ("Days,Count", lambda rows: [r for t, f, n in rows for r in ((f"<{t}", f), (f">{t}", n))]),
    "inspected": ("Days,Inspected,Failed", lambda rows: [(t, f + n, f) for t, f, n in rows]),
    "verdicts": ("Days,Failed,Not failed", lambda rows: rows),
}


class OneDataset:
    def __init__(self, content):
        self.stored = content

    def version(self, name, version):
        return 1

    def content(self, name, version):
        return self.stored


def answers(headings, rows, rng):
    separator = rng.choice([",", ";", "\t"])
    table = "\n".join(separator.join(map(str, row)) for row in (headings.split(","), *rows))
    history = {"observed_until": str(END)} if "nstall" in headings or "Date" in headings else {}
    environment = Environment(datasets=OneDataset(to_stored(records(table))[0]))
    stored = load(DataSpec(dataset="d"), environment)
    again = lives_of(stored, environment, history=HistoryOptions(**history), unit="days")
    return {spelled(lives(table, history, "days")), spelled(again)}


@pytest.mark.parametrize("layout", EXACT)
def test_exact_lives(layout):
    headings, write = EXACT[layout]
    for seed in range(6):
        rng = np.random.default_rng(seed)
        ages = rng.integers(2, rng.choice([12, 900]), rng.integers(8, 30)).tolist()
        units = list(zip(ages, [True, True, False, *(rng.random(len(ages) - 3) < 0.6).tolist()], strict=True))
        plain = lives([{"time": age, "status": "failure" if failed else "suspension"} for age, failed in units])
        assert answers(headings, write(units), rng) == {spelled(plain)}, seed


@pytest.mark.parametrize("layout", INSPECTED)
def test_units_inspected_once(layout):
    headings, write = INSPECTED[layout]
    for seed in range(6):
        rng = np.random.default_rng(seed)
        rows = [(100 * step, int(rng.integers(1, 4 * step)), int(rng.integers(20, 60))) for step in range(1, 7)]
        plain = [{"lower": 0, "upper": age, "count": failed, "status": "failure"} for age, failed, _ in rows]
        plain += [{"lower": age, "count": working, "status": "suspension"} for age, _, working in rows]
        assert answers(headings, write(rows), rng) == {spelled(lives(plain))}, seed


@pytest.mark.parametrize("seed", range(4))
def test_a_triangle_of_simulated_returns(seed):
    rng, months = np.random.default_rng(seed), 6
    cohorts = [np.ceil(9 * rng.weibull(2, rng.integers(30, 90))).astype(int) for _ in range(months)]
    rows = [
        [f"2023-{first + 1:02}", len(ages), *[""] * first, *np.bincount(ages, minlength=9)[1 : months - first + 1]]
        for first, ages in enumerate(cohorts)
    ]
    headings = "Month,Shipped," + ",".join(f"2023-{month + 2:02}" for month in range(months))
    plain = [
        {"time (months)": min(age, months - first), "failed": age <= months - first}
        for first, ages in enumerate(cohorts)
        for age in ages.tolist()
    ]
    assert answers(headings, rows, rng) == {spelled(lives(plain, unit="days"))}


def test_merged_cells():
    rows = [["Time", "Status", "Design"], [5, "F", "A"], [6, "S"], [7, "F", "A"], [8, "F", "B"], [9, "S"]]
    cells = "<td>5<td>F<td rowspan=2>A", "<td>6<td>S", "<td>7<td>F<td>A", "<td>8<td>F<td rowspan=2>B", "<td>9<td>S"
    page = "<table><tr><th>Time<th>Status<th>Design<tr>" + "<tr>".join(cells) + "</table>"
    for table in (page, workbook(A={2: rows[0], **dict(enumerate(rows[1:], 3))}, merged=["C4:C5", "C7:C8"])):
        assert lives(table).labels("Design").texts() == ["A", "A", "A", "B", "B"]


def reopened(table, **options):
    environment = Environment(datasets=OneDataset(to_stored(records(table, **options))[0]))
    return lives_of(load(DataSpec(dataset="d"), environment), environment, unit="hours")


def test_a_dataset_keeps_its_units_its_answers_and_its_period():
    assert spelled(reopened("Lower (days),Upper (h)\n1,48\n2,\n")) == "24-48F 48S"
    assert not reopened("Asset,Hours,Status\nA,1,F\nA,4,F\nA,9,S\n", ages="separate").origin.warnings
    log = "Asset,Date,Event,Duty (%)\nA,2024-01-01,installed,50\nA,2024-01-02,failure,50\nB,2024-01-04,failure,50\n"
    assert spelled(reopened(log, keep={"Asset": ["A"]})) == "12F 24S"


def test_a_newer_list_of_units_replaces_the_rows_that_it_updates():
    headings = "Serial,Installed,Failure date\n"
    old, new = (
        records(headings + "a,2024-01-01,\nb,2024-01-01,2024-01-02\n"),
        records(headings + "a,2024-01-01,2024-01-03\n"),
    )
    assert spelled(lives_of(append(old, new).records, Environment())) == "24F 48F"
