"""The options for reading files and histories, which every command that takes a file shares."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from lifebound_cli.options import given, pairs

_FILE_HELP = "CSV, TSV, xlsx, xls, ods, JSON or an SAP list; or dataset:NAME[@VERSION] with --server."
File = Annotated[Path, typer.Argument(metavar="FILE", help=_FILE_HELP)]
OptionalFile = Annotated[Path | None, typer.Argument(metavar="[FILE]", help=_FILE_HELP)]


def _reading(flag: str, metavar: str | None, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Reading the file", show_default=False)


def _history(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=help, rich_help_panel="Histories", show_default=False)


Pairs = list[str] | None


@dataclass(frozen=True)
class FileOptions:
    column: Annotated[Pairs, _reading("--column", "NAME=HEADING", "Say which column is which: time=Hours.")] = None
    value: Annotated[
        Pairs, _reading("--value", "[COLUMN:]WORD=MEANING", "Say what a word means: event:PM01=failure; * is any text.")
    ] = None
    constant: Annotated[Pairs, _reading("--constant", "NAME=VALUE", "What holds for every row: event=failure.")] = None
    keep: Annotated[Pairs, _reading("--keep", "COLUMN=VALUE", "Read only such rows; * is any text.")] = None
    drop: Annotated[Pairs, _reading("--drop", "COLUMN=VALUE", "Leave out such rows.")] = None
    skip_bad_rows: Annotated[bool, _reading("--skip-bad-rows", None, "Report unreadable rows and go on.")] = False
    date_order: Annotated[Pairs, _reading("--date-order", "dmy|mdy|ymd", "Where the dates do not show it.")] = None
    timezone: Annotated[Pairs, _reading("--timezone", "ZONE", "Of times with no offset: Europe/Paris.")] = None
    decimal: Annotated[Pairs, _reading("--decimal", ".|,", "The decimal mark, where numbers do not show it.")] = None
    separator: Annotated[Pairs, _reading("--separator", "CHARACTER", "Between cells; tab for a tab.")] = None
    encoding: Annotated[Pairs, _reading("--encoding", "NAME", "Such as cp1252.")] = None
    sheet: Annotated[Pairs, _reading("--sheet", "NAME", "The workbook's sheet.")] = None
    header_row: Annotated[Pairs, _reading("--header-row", "N", "The row of the headings; 0 for none.")] = None
    ages: Annotated[Pairs, _reading("--ages", "separate|cumulative|stints", "What several rows of one asset are.")] = (
        None
    )
    timing: Annotated[
        Pairs, _reading("--timing", "exact|interval|left_censored", "When a failure with one time happened.")
    ] = None
    survivors: Annotated[
        str | None, _reading("--survivors", "COUNT[@AGE]", "Units with no row that had not failed.")
    ] = None
    fill_down: Annotated[
        Pairs, _reading("--fill-down", "HEADING", "An empty cell repeats the one above; '' for no column.")
    ] = None
    group_column: Annotated[Pairs, _reading("--group-column", "HEADING", "A column that holds one group's lives.")] = (
        None
    )

    def table(self, file: Path, others: tuple[Path, ...] = (), *, main: bool = True) -> dict[str, Any]:
        """A table's part of a job. An option that starts with a file's name and a colon is for that file alone."""

        def own(texts: Pairs, *, shared: bool = False) -> list[str]:
            prefixes = tuple(f"{name}:" for path in (file, *others) for name in (str(path), path.name))
            plain = [text for text in texts or [] if not text.startswith(prefixes)] if main or shared else []
            mine = (f"{file}:", f"{file.name}:")
            return plain + [text.removeprefix(at) for text in texts or [] for at in set(mine) if text.startswith(at)]

        def last(texts: Pairs, *, shared: bool = True) -> str | None:
            return next(reversed(own(texts, shared=shared)), None)

        separator = last(self.separator)
        filled = {"fill_down": [name for name in names if name]} if (names := own(self.fill_down)) else {}
        count, _, age = (self.survivors or "").partition("@")
        return (
            _place(file)
            | given(
                columns={name: heading or None for name, heading in pairs(own(self.column), "--column")},
                values=_values(own(self.value)),
                constants=dict(pairs(own(self.constant), "--constant")),
                keep=_lists(own(self.keep), "--keep"),
                drop=_lists(own(self.drop), "--drop"),
                bad_rows="skip" if self.skip_bad_rows else None,
                date_order=last(self.date_order),
                timezone=last(self.timezone),
                decimal=last(self.decimal),
                separator="\t" if separator in ("tab", r"\t") else separator,
                encoding=last(self.encoding),
                sheet=last(self.sheet, shared=False),
                header_row=last(self.header_row, shared=False),
                ages=last(self.ages),
                timing=last(self.timing),
                survivors=given(count=count, time=age or None) if main and count else None,
                group_columns=own(self.group_column),
            )
            | filled
        )


@dataclass(frozen=True)
class Source(FileOptions):
    also: Annotated[
        list[Path] | None,
        _reading("--also", "FILE", "One more table. Give it options by its name: --constant FILE:event=replaced."),
    ] = None
    assets: Annotated[Path | None, _history("--assets", "FILE", "A register: installation dates, duty, groups.")] = None
    observed_from: Annotated[str | None, _history("--observed-from", "DATE", "Since when all failures are logged.")] = (
        None
    )
    observed_until: Annotated[str | None, _history("--observed-until", "DATE", "The last row's date by default.")] = (
        None
    )
    merge_within: Annotated[
        float | None, _history("--merge-within", "HOURS", "Orders this close together are one event.")
    ] = None
    unknown_age: Annotated[
        str | None, _history("--unknown-age", "leave_out|new", "What to do with a life that has no known start.")
    ] = None
    parts: Annotated[
        str | None, _history("--parts", "all|logged", "Whether every asset has every part of the log.")
    ] = None
    silent_days: Annotated[
        float | None, _history("--silent-days", "DAYS", "An asset with no row for so long is retired.")
    ] = None
    duty: Annotated[float | None, _history("--duty", "SHARE", "The share of calendar time that assets run.")] = None
    lives: Annotated[Path | None, _history("--lives", "FILE", "Save the derived life table as CSV.")] = None
    accounting: Annotated[Path | None, _history("--accounting", "FILE", "Save what became of each row as CSV.")] = None

    @property
    def downloads(self) -> dict[str, Path]:
        return given(**{"lives.csv": self.lives, "rows.csv": self.accounting})

    def job_fields(self, file: Path | None) -> dict[str, Any]:
        """A job's ``data``, and its ``history`` if any such option was given."""
        if file is None:
            return {}
        files = (file, *(self.also or ()), *([self.assets] if self.assets else []))
        history = given(
            assets=self.assets and self.table(self.assets, files, main=False),
            observed_from=self.observed_from,
            observed_until=self.observed_until,
            merge_within=self.merge_within,
            unknown_age=self.unknown_age,
            parts=self.parts,
            silent_days=self.silent_days,
            duty=self.duty,
        )
        also = [self.table(path, files, main=False) for path in self.also or ()]
        return given(data=self.table(file, files) | given(also=also), history=history)


def _place(file: Path) -> dict[str, Any]:
    if not str(file).startswith("dataset:"):
        return {"file": str(file)}
    name, _, version = str(file).removeprefix("dataset:").partition("@")
    return given(dataset=name, version=version or None)


def _lists(texts: list[str], flag: str) -> dict[str, list[str]]:
    lists: dict[str, list[str]] = {}
    for name, value in pairs(texts, flag):
        lists.setdefault(name, []).append(value)
    return lists


def _values(texts: list[str]) -> dict[str, dict[str, str]]:
    """A word with no column is a status or an event, whichever the table has."""
    values: dict[str, dict[str, str]] = {}
    for place, meaning in pairs(texts, "--value"):
        column, colon, word = place.partition(":")
        values.setdefault(column if colon else "event", {})[word if colon else place] = meaning
    return values
