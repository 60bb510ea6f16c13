"""The HTML and XML tables that some systems, Maximo among them, export under the name .xls."""

from html.parser import HTMLParser

from lifebound_jobs.tables.cells import Table
from lifebound_jobs.tables.formats.grid import HEAD_ROWS, check_cell_count, table_of
from lifebound_jobs.tables.source import Source


class _Rows(HTMLParser):
    def __init__(self, source: Source) -> None:
        super().__init__()
        self.source = source
        self.rows: list[list[str]] = []
        self.text: list[str] | None = None
        self.merged_until: dict[int, int] = {}
        """For each column, how many rows there are when its merged cell ends."""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "row"):
            self.handle_endtag(tag)
            self.rows.append([])
            self.source.limits.require("rows", len(self.rows) - HEAD_ROWS, field=self.source.path)
        elif tag in ("td", "th", "cell") and self.rows:
            self.handle_endtag(tag)
            self._repeat_merged()
            # Excel's XML leaves out empty cells, and numbers the next one.
            index = dict(attrs).get("ss:index") or ""
            if index.isdecimal() and len(index) < 9:
                self.source.limits.require("columns", int(index), field=self.source.path)
                check_cell_count(int(index) * len(self.rows), self.source)
                self.rows[-1] += [""] * (int(index) - 1 - len(self.rows[-1]))
            spans = dict(attrs).get("rowspan") or ""
            if spans.isdecimal() and len(spans) < 9:
                self.merged_until[len(self.rows[-1])] = len(self.rows) - 1 + int(spans)
            self.text = []
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell", "tr", "row", "table") and self.text is not None:
            self.rows[-1].append("".join(self.text).strip())
            self.text = None
            self._repeat_merged()

    def _repeat_merged(self) -> None:
        row, above = self.rows[-1], self.rows[-2] if len(self.rows) > 1 else []
        while self.merged_until.get(len(row), 0) >= len(self.rows) and len(row) < len(above):
            check_cell_count(len(row) * len(self.rows), self.source)
            row.append(above[len(row)])

    def handle_data(self, data: str) -> None:
        if self.text is not None:
            self.text.append(data)


def read_html(text: str, source: Source) -> Table:
    source.reading.format = "HTML or XML table"
    parser = _Rows(source)
    try:
        parser.feed(text)
    except AssertionError:  # how html.parser refuses a malformed declaration
        parser.rows = []
    if not parser.rows:
        raise source.refusal("unreadable_file", "This is a web page or XML with no table in it.")
    return table_of(parser.rows, source)
