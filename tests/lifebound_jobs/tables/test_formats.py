"""A file as people save it gives what the clean one gives."""

import io
import json
import subprocess
import sys
import zipfile
from datetime import datetime
from pathlib import Path

import pytest

from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.tables.loading import check_size
from lifebound_jobs.tables.reading import summary_lines
from lifebound_jobs.tables.spec import TableSpec
from tests.support.tables import data, lives, records, refusal, repacked, warning_codes, workbook

CLEAN = "time,status,model\n1500.5,failure,Pompe É\n600,suspension,Größe 2\n12250,failure,007\n"
ROWS = [(1500.5, "failure", "Pompe É"), (600, "suspension", "Größe 2"), (12250, "failure", "007")]
HEADINGS = ("time", "status", "model")
OBJECTS = [dict(zip(HEADINGS, row, strict=True)) for row in ROWS]
FRENCH = (
    "Durée de vie (h);État;Modèle\r\n1 500,5;Panne;Pompe É\r\n600;En service;Größe 2\r\n12\xa0250;DÉFAILLANCE;007\r\n"
)
SAP_LIST = """31.12.2026      Dynamic List Display      1
---------------------------------------
|Lebensdauer|Status    |Modell |
|-------------------------------------|
|   1.500,50|Ausfall   |Pompe É|
|     600,00|in Betrieb|Größe 2|
---------------------------------------
\f31.12.2026      Dynamic List Display      2
|Lebensdauer|Status    |Modell |
|  12.250,00|Ausfall   |007    |
|* 14.350,50|          |       |
"""


def opendocument(rows):
    def cell(value):
        kind = 'string"' if isinstance(value, str) else f'float" office:value="{value}"'
        return f'<table:table-cell office:value-type="{kind}><text:p>{value}</text:p></table:table-cell>'

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<office:body><table:table table:name="A">{body}</table:table></office:body>')
    return buffer.getvalue()


SPELLINGS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{name: FRENCH.encode(name) for name in ("cp1252", "mac_roman", "cp850")},
    "two encodings": CLEAN.encode().replace("É".encode(), "É".encode("cp1252")),
    "a stray byte": CLEAN.encode() + b"Exported by Andr\xe9 today\n",
    "pasted from a chat": f"```csv\n{CLEAN}```\n",
    "decomposed accents": CLEAN.replace("É", "E\u0301"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "padded": CLEAN.replace(",", " ,  "),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "titles": "Failure\nExported,2026-01-31\n# checked\n\n" + CLEAN,
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "a total": CLEAN + "Total,,14350.5\n",
    "upper case": CLEAN.replace("time,status", "TIME,Status").replace("failure", "FAILED"),
    "thousands": CLEAN.replace("1500.5", '"1,500.5"').replace("12250", '"12,250"'),
    "Swiss thousands": CLEAN.replace("12250", "12'250"),
    "units": CLEAN.replace(",f", " h,f").replace(",sus", " h,sus"),
    "protected zeros": CLEAN.replace("007", '"=""007"""'),
    "censored flags": CLEAN.replace("status", "censored").replace("failure", "0").replace("suspension", "1"),
    "failed ticks": CLEAN.replace("status", "Failed?").replace("failure", "X").replace("suspension", ""),
    "a legend": CLEAN.replace("status", "Status (0=failed)").replace("failure", "0").replace("suspension", "1"),
    "a legend for a flag": CLEAN.replace("status", "Failed (0 = yes)")
    .replace("failure", "0")
    .replace("suspension", "1"),
    "a row of units": CLEAN.replace("model\n", "model\n[h],-,\n"),
    "status by its words": CLEAN.replace("status", "Befund"),
    "SAP list": SAP_LIST.encode("utf-16"),
    "JSON": json.dumps(OBJECTS),
    "JSON lines": "\n".join(map(json.dumps, OBJECTS)),
    "OData": json.dumps({"d": {"results": OBJECTS}}),
    "JSON columns": json.dumps(dict(zip(HEADINGS, zip(*ROWS, strict=True), strict=True))),
    "JSON lists": json.dumps({"columns": HEADINGS, "data": ROWS}),
    "rows": OBJECTS,
    "HTML": "<html><table>"
    + "".join("<tr><td>" + "<td>".join(map(str, row)) for row in [HEADINGS, *ROWS])
    + "</table>",
    "xlsx": workbook(Notes=[["Read me"]], Data=[["Pumps"], [], HEADINGS, *ROWS]),
    "ods": opendocument([HEADINGS, *ROWS]),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_every_spelling_gives_the_same_table(name):
    read = lives(SPELLINGS[name])
    assert read.time.tolist() == [1500.5, 600, 12250]
    assert read.failed.tolist() == [True, False, True]
    assert [(group.key["model"], *group.index) for group in read.groups(["model"])] == [
        ("007", 2),
        ("Größe 2", 1),
        ("Pompe É", 0),
    ]
    assert read.origin.provenance == lives(CLEAN).origin.provenance
    assert not read.origin.warnings


def test_the_hash_follows_the_values():
    hashes = {lives(CLEAN.replace(*edit)).origin.provenance["data_hash"] for edit in ("00", "67", ("É", "E"))}
    assert len(hashes) == 3


def test_it_says_how_the_file_was_read():
    lines = dict(summary_lines(lives(("Essais\n\n" + FRENCH).encode("cp1252"), filename="essais.csv").origin.reading))
    assert (
        lines["Read"] == "essais.csv: 3 rows, text, cp1252, separated by semicolons, headings in row 3, decimal commas"
    )
    assert lines["Columns"] == 'time from "Durée de vie (h)", status from "État"'
    assert '"En service" as suspension' in lines["Words"]


@pytest.mark.parametrize(
    "table", ["Stunden\n17,88\n28,92\n", "hours\n17.88\n28.92", "17.88\tF\n28.92\tF\n", "t status\n17.88 F\n28.92  F"]
)
def test_a_pasted_list(table):
    assert lives(table).time.tolist() == [17.88, 28.92]


def test_a_bare_list_with_commas():
    assert lives("17,88\n33\n").time.tolist() == [17.88, 33]
    assert refusal(lives, "17,1\n33,0\n").field == "data.separator"


def test_a_doubtful_encoding_is_warned_of_and_can_be_named():
    content = "time,status,model\n5,failure,Насос центробежный\n".encode("cp1251")
    assert "encoding_assumed" in warning_codes(lives(content))
    assert lives(content, encoding="cp1251").groups(["model"])[0].key == {"model": "Насос центробежный"}


def test_an_unclosed_quote_swallows_no_row():
    assert lives('time,status,note\n5,failure,"3 inch\n6,failure,x\n7,failure,"y"\n').time.tolist() == [5, 6, 7]


def test_rows_are_numbered_as_a_spreadsheet_numbers_them():
    error = refusal(lives, 'Title\n\nHours,status,note\n5,failure,"two\nlines"\n\n-6,failure,\n')
    assert (error.code, error.row, error.column) == ("invalid_time", 6, "Hours")
    error = refusal(lives, workbook(A={3: ["Hours", "status"], 4: [5, "F"], 9: [0, "F"]}))
    assert (error.row, error.column) == (10, "Hours")


def test_a_row_with_too_many_cells_is_refused_or_accounted_for():
    table = "time,status\n5,failure\n6,5,failure\n7,failure\n8,failure\n"
    assert (refusal(lives, table).row, refusal(lives, table).field) == (3, "data.bad_rows")
    read = lives(table, bad_rows="skip")
    assert [(count.outcome, count.rows) for count in read.origin.reading.rows] == [("used", 3), ("left_out", 1)]
    assert "rows_skipped" in warning_codes(read)


def test_an_excel_97_workbook():
    """Written by xlwt: a title, a blank row, and these rows with their dates as cells in a date format."""
    read = lives(Path(__file__).with_name("history.xls").read_bytes())
    clean = "asset,date,event\n007,2024-02-01,installed\n007,2024-02-02 06:00,failure\n007,2024-02-04,replaced\n"
    assert (read.time.tolist(), read.failed.tolist(), read.asset.texts()) == ([30, 42], [True, False], ["007"] * 2)
    assert read.origin.provenance == lives(clean).origin.provenance


def test_a_workbooks_dates_and_sheets():
    log = [["asset", "date", "event"], [5, datetime(2024, 2, 1), "installed"], [5, datetime(2024, 2, 2, 6), "failure"]]
    book = workbook(Old=log, New=[*log[:2], [5, datetime(2024, 2, 3), "failure"]])
    assert refusal(lives, book).field == refusal(lives, book, sheet="Newer").field == "data.sheet"
    assert (lives(book, sheet="old").time.tolist(), lives(book, sheet="New").asset.texts()) == ([30], ["5"])


@pytest.mark.parametrize(
    ("table", "limits", "code"),
    [
        (CLEAN, {"upload_bytes": 50}, "limit_upload_bytes"),
        (CLEAN, {"rows": 2}, "limit_rows"),
        (OBJECTS, {"rows": 2}, "limit_rows"),
        (CLEAN, {"columns": 2}, "limit_columns"),
        ("[" * 100_000, {"rows": 9}, "limit_nesting"),
        (SPELLINGS["xlsx"], {"unpacked_bytes": 1000}, "limit_unpacked_bytes"),
    ],
    ids=range(6),
)
def test_limits(table, limits, code):
    assert refusal(records, table, limits).code == code


def test_size_is_checked_without_reading_cells():
    check_size(TableSpec(**data("note\n" + '"a\nb\nc"\n\n' * 300)), Limits(rows=300))
    assert refusal(check_size, TableSpec(**data("x\n" * 500)), Limits(rows=300)).code == "limit_rows"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
def test_a_stray_cell_in_the_far_corner_does_not_end_the_process():
    for corner in (b"XFD1048576", b"BZ1048576"):
        book = repacked(workbook(A=[["time"], [5]]), lambda xml, to=corner: xml.replace(b'r="A2"', b'r="%b"' % to))
        assert refusal(records, book).code == "limit_unpacked_bytes"


@pytest.mark.parametrize(
    "content", [b"", b"\n\n", b"time,status\n", b"[]", b"%PDF-1.7\0\1", b"PK\x03\x04junk", b'{"a": ']
)
def test_what_holds_no_table_is_refused(content):
    assert refusal(lives, content).code in ("no_data", "unreadable_file", "invalid_json")


def test_the_reader_loads_nothing_heavy():
    code = "import sys, lifebound_jobs.tables.preview; print({'numba', 'scipy', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_long_column_of_distinct_values_is_kept_whole():
    times = [*range(1, 31_001), 7, 7]
    read = lives("time,status,tag\n" + "".join(f"{time},F,t{time}\n" for time in times), keep={"tag": ["t7", "t3099*"]})
    assert read.time.tolist() == [7, 3099, *range(30_990, 31_000), 7, 7]
    assert read.groups(["tag"])[-1].index.tolist() == [0, 12, 13]
