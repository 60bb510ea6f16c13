import io
import zipfile

from python_calamine import CalamineWorkbook

from lifebound_jobs.tables.writing import to_csv, to_xlsx

TEXTS = ["=1+1", "@SUM(A1)", " -2+3", "007", 'Pompe "É", 2', "<r>&</r>"]


def test_csv_disarms_formulas_and_keeps_every_digit():
    lines = to_csv(["=name", "x"], [*([text, None] for text in TEXTS), [-0.1 - 0.2, True]]).decode().splitlines()
    assert lines[:5] == ["\ufeff'=name,x", "'=1+1,", "'@SUM(A1),", "' -2+3,", "007,"]
    assert lines[-1] == "-0.30000000000000004,true"


def test_xlsx_keeps_text_as_text():
    rows = [[text, -1.5, float("inf")] for text in TEXTS]
    content = to_xlsx({"a/b" * 20: (["name", "x", "y"], rows), "A B" * 20: (["other"], [])})
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    assert [[row[0].rstrip(), *row[1:]] for row in book.get_sheet_by_index(0).to_python()[1:]] == [
        [text, -1.5, ""] for text in TEXTS
    ]
    assert len(book.sheet_names) == 2
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
