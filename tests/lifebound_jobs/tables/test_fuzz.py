"""Whatever the bytes, the reader answers or raises InputError. LIFEBOUND_FUZZ_ROUNDS makes the run longer."""

import json
import os
import random
import re

import pytest

from lifebound import InputError
from lifebound_jobs.tables.appending import append
from lifebound_jobs.tables.preview import PreviewRequest, look
from lifebound_jobs.tables.stored import from_stored, to_stored
from tests.support.tables import ENVIRONMENT, data, repacked, workbook

pytestmark = pytest.mark.filterwarnings("error")

ROUNDS = int(os.environ.get("LIFEBOUND_FUZZ_ROUNDS", "36"))
LIFE = "time,status,count,lower,upper,entry,mode\n,F,5,0,186,,a\n300.5,F,,,,50,b\n400,S,2,,,,\n"
HISTORY = """Anlage;Datum;Uhrzeit;Ereignis;Bauteil;Site;Modell;installed;Work Order
01;31.01.2024;10:00;Einbau;;N;x;01.01.2024;1
01;05.02.2024;PT10H;Ausfall;a;N;x;;2
02;2024-03-31 02:30;;Austausch;b;S;y;;3
02;7 avril 2024;;Ausfall;b;S;y;;4
01;45400.5;;stillgelegt;;N;x;;5
"""
METERED = """asset,date,event,meter
A,2024-01-01,installed,
A,2024-02-01,failure,90
B,2024-02-01,failure,5
A,2024-03-01,reading,99
"""
SEEDS = {
    "life": LIFE,
    "history": HISTORY,
    "meter": METERED,
    "meter alone": re.sub(r",(date|2024[-\d]+)", "", METERED),
    "units": "Serial,Installed,Removed,Reason\na,2024-01-01,2024-01-05,ok\na,2024-01-09,2024-02-01,Leak\n",
    "triangle": "Month,Shipped,2024-02,2024-03\n2024-01,100,3,5\n2024-02,120,,4\n",
    "tallies": "Hours,At risk,Failed,Removed\n100,40,2,1\n200,37,6,0\n300,31,1,30\n",
    "columns": "Failures,Qty,Suspensions\n45,1,150+\n80,2,3 days\n130,1,\n",
    "rising": "Asset,Cumulative days,Status\nA,1,F\nA,4,F\nA,9,S\nB,2,F\nB,9,S\n",
    "outages": "Asset,Date,Event,Count\nA,2024-01-01,Failure,2\n,2024-01-02,Repair,\n,2024-02-01,Failure,1\n",
    "marks": "Start\tEnd\t\tStatus\n*\t5\tLeft\n5\t9\tInterval\n9\t9\tRight\n",
    "rates": "asset\tfailures\texposure\nA\t1\t1 234,5\nB\t0\t7\n",
    "framed": "".join(f"|{line.replace(';', '|')}|\n" for line in HISTORY.splitlines()),
    "json": json.dumps({"rows": [{"time": 5, "status": "F", "x": [1]}, {"time": 6.5, "status": "S"}]}),
    "html": '<html><table><tr><th>time<th>status<tr><td>5<td>F</table><Row><Cell ss:Index="2">6</Cell></Row>',
}
PIECES = [
    *'"\n\r,;|\t #-.:/{}[]<>%\\\0²٣ſ',
    *("", "0", "-1", "1e999", "1e-320", "1e308", "9" * 400, "9" * 5000, "nan", "inf", "null", "true", "{option}"),
    *("\\ud800", "<![", "sep=", "Total", "failure", "installed", "retired", "time", "date", "meter", "duty", "1,234"),
    *("5+", "<3", "1-2", "Left", "Suspended", "restored", "20 units survived", "2 weeks", "count", "2024-02"),
    *("0001-01-01", "9999-12-31", "2200-12-31T23:59-14:00", "1900-01-01", "/Date(99999999999999)/", "24:00", "99999"),
]
OPTIONS = [{}, {}, {"bad_rows": "skip"}, {"timezone": "Europe/Paris"}, {"header_row": 0}, {"header_row": 2}]
OPTIONS += [{"separator": " "}, {"decimal": ","}, {"encoding": "utf-16"}, {"drop": {"asset": ["*"]}}]
OPTIONS += [{"ages": "cumulative"}, {"ages": "stints"}, {"timing": "interval"}, {"survivors": {"count": 3}}]


def mutated(text, rng, edits=3):
    tokens = re.split(r"([,;|\t\n<>\"])", text)
    for _ in range(rng.randint(1, edits)):
        place, piece = rng.randrange(len(tokens)), rng.choice(rng.choice([PIECES, tokens]))
        tokens[place] = rng.choice([piece, piece, tokens[place] + piece])
    return "".join(tokens)


def exercise(content, options, history=None):
    request = PreviewRequest(data=data(content, **options), history=history or {})
    try:
        seen = look(request, ENVIRONMENT)
        seen.preview.model_dump_json()
        if seen.lives:
            reading, records = seen.preview.reading, seen.lives.records
            assert sum(count.rows for count in reading.rows) == sum(file.rows for file in reading.files)
            assert len(from_stored(to_stored(records)[0]).table.rows) == len(records)
            assert append(records, records).added == 0
            seen.lives.files()
            seen.lives.groups(list(records.others))
            seen.lives.life_data()
    except InputError as error:
        error.message.encode()
        return False
    return seen.error is None


@pytest.mark.parametrize("name", SEEDS)
def test_mutated_text(name):
    rng, read = random.Random(name), 0
    for _ in range(ROUNDS):
        content = bytearray(
            mutated(SEEDS[name], rng).encode(rng.choice(["utf-8"] * 4 + ["utf-16", "cp1252"]), "replace")
        )
        if rng.random() < 0.15:
            content[rng.randrange(len(content))] = rng.randrange(256)
        register = data(mutated("asset,installed,duty,meter,make\nA,2023-12-01,0.5,500,x\n01,,,,y\n", rng, 1))
        histories = [
            {},
            {"assets": register},
            {"unknown_age": "new", "merge_within": 99},
            {"observed_from": "2024-02-01"},
        ]
        history = rng.choice(histories) if "Ausfall" in SEEDS[name] or "meter" in name else None
        read += exercise(bytes(content), rng.choice(OPTIONS), history)
    assert 0 < read < ROUNDS


def test_damaged_workbooks():
    rng = random.Random(1)
    sound = workbook(A=[line.split(";") for line in HISTORY.splitlines()])
    assert exercise(sound, {})
    for _ in range(ROUNDS // 12):
        exercise(repacked(sound, lambda xml: mutated(xml.decode(), rng) if rng.random() < 0.4 else xml), {})
        broken = bytearray(sound)
        broken[-rng.randrange(1, 900)] = rng.randrange(256)
        exercise(bytes(broken), {})
        assert not exercise(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + rng.randbytes(2000), {})
