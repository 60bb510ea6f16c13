"""Terms as a request names them, and their values from a table or an asset register."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Annotated, Self, get_args

import numpy as np
from numpy.typing import NDArray
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from lifebound.errors import InputError
from lifebound.histories.events import Floats, Integers
from lifebound.regression.design import MOST_TERMS, Design, design_of
from lifebound.regression.terms import HIGHEST_POWER, Levels, TemperatureUnit, Term, Transform, level_name
from lifebound_jobs.contract.problems import invalid_request
from lifebound_jobs.contract.schema import Name, Options
from lifebound_jobs.tables.cells import Column, Labels, listed, quoted
from lifebound_jobs.tables.layouts.columns import column_numbers
from lifebound_jobs.tables.layouts.grouping import stretch_labels
from lifebound_jobs.tables.layouts.history import History
from lifebound_jobs.tables.layouts.lives import Lives
from lifebound_jobs.tables.records import Records

_UNITS_IN_HEADINGS: dict[TemperatureUnit, re.Pattern[str]] = {
    "kelvin": re.compile(r"kelvin|(^|[\W_]|deg)k\W*$", re.I),
    "fahrenheit": re.compile(r"fahrenheit|(^|[\W_]|deg)f\W*$", re.I),
}
_SPELLING = re.compile(
    rf"(?P<column>.*\S) ?: ?(?P<transform>{'|'.join(get_args(Transform))})(\^(?P<power>\d))?( ?: ?(?P<more>.+))?", re.I
)
_SECONDS_A_YEAR = 365.2425 * 86_400


class TermSpec(Options):
    """A column, and how it acts."""

    column: Name
    """A heading of the data or of the asset register."""
    transform: Transform = "linear"
    """log is the inverse power law; arrhenius takes a temperature; category gives each level its own effect."""
    reference: Annotated[Name, BeforeValidator(level_name)] | None = None
    """For a category, the level that the others are compared with. By default the first by name."""
    temperature_unit: TemperatureUnit | None = None
    """For arrhenius. By default the unit that the heading names, or else celsius."""
    power: Annotated[int, Field(ge=1, le=HIGHEST_POWER)] = 1
    """2 or 3 for the square or the cube of the transformed value, which lets the law bend."""

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        self.term()
        return self

    @classmethod
    def parse(cls, text: str) -> Self:
        """From ``COLUMN[:TRANSFORM[^POWER][:MORE]]``, where MORE is a reference level or a temperature's unit."""
        if ":" not in text:
            fields = {"column": text.strip()}
        elif match := _SPELLING.fullmatch(text.strip()):
            more = "reference" if match["transform"].lower() == "category" else "temperature_unit"
            fields = {"column": match["column"], "transform": match["transform"].lower()}
            fields |= {name: match[part] for name, part in (("power", "power"), (more, "more")) if match[part]}
        else:
            message = (
                f"{quoted(text)} is no term. Write a column, a colon and one of {', '.join(get_args(Transform))}: "
                "celsius:arrhenius, volts:log, stress:log^2 or maker:category:Acme."
            )
            raise InputError("invalid_value", message, field="terms")
        try:
            return cls.model_validate(fields)
        except ValidationError as error:
            raise invalid_request(error.errors(), within="terms") from None

    def spelled(self) -> str:
        """The inverse of ``parse``."""
        more = self.reference or self.temperature_unit
        return f"{self.column}:{self.transform}" + f"^{self.power}" * (self.power > 1) + f":{more}" * bool(more)

    def term(self) -> Term:
        named = (unit for unit, pattern in _UNITS_IN_HEADINGS.items() if pattern.search(self.column))
        unit = self.temperature_unit or (next(named, "celsius") if self.transform == "arrhenius" else "celsius")
        return Term(self.column, self.transform, reference=self.reference, temperature_unit=unit, power=self.power)


TermSpecs = Annotated[list[TermSpec], Field(max_length=MOST_TERMS)]


@dataclass(frozen=True)
class _Origin:
    """A column of a table, and the row of it that each item takes its value from; -1 where there is none."""

    records: Records
    column: Column | Floats
    rows: Integers


@dataclass(frozen=True)
class Covariates:
    """The terms' values for some items: lives, stretches of service or assets."""

    terms: tuple[Term, ...]
    values: dict[str, Floats | Levels]
    _origins: dict[str, _Origin]
    _assets: Labels | None
    _field: str

    def design(self) -> Design:
        with self.located():
            return design_of(self.terms, self.values)

    @contextmanager
    def located(self) -> Iterator[None]:
        """Turns the library's refusal of an item's value into one that names the file and its row."""
        try:
            yield
        except InputError as error:
            if error.field not in ("covariates", "terms"):
                raise
            if error.row is None or error.column not in self._origins:
                raise InputError(error.code, error.message, field=self._field, column=error.column) from None
            raise self._at_row(error, error.column, error.row - 1) from None

    def _at_row(self, error: InputError, name: str, item: int) -> InputError:
        origin, message = self._origins[name], error.message
        if self._assets:
            message = f"For asset {quoted(self._assets.names[self._assets.codes[item]])}, {message}"
        if (row := int(origin.rows[item])) < 0:
            return origin.records.sources[0].refusal(error.code, f"{message} Give the asset one.", column=name)
        if error.code == "missing_covariate":
            return _refusal(origin.records, row, name, error.code, f"{message} Fill it in, or use {{option}}.", "drop")
        return _refusal(origin.records, row, name, error.code, message)


def life_covariates(specs: Sequence[TermSpec], lives: Lives, field: str = "terms") -> Covariates:
    """A value for each life. ``field`` is where the terms stand in the request."""
    if lives.history:
        return stretch_covariates(specs, lives.history, np.flatnonzero(lives.history.stretches.is_life), field)
    rows = np.arange(len(lives.records))
    origins = {
        spec.column: _Origin(lives.records, _column(spec.column, [lives.records], field)[1], rows) for spec in specs
    }
    return _covariates(specs, origins, None, field)


def stretch_covariates(
    specs: Sequence[TermSpec], history: History, stretches: Integers | None = None, field: str = "terms"
) -> Covariates:
    """A value for each of a history's stretches of service, or for those given. The register prevails over the log."""
    assets = history.assets
    chosen = slice(None) if stretches is None else stretches
    asset = history.units.asset[history.stretches.unit][chosen]
    origins = {}
    for name in (spec.column for spec in specs):
        records, column = _column(name, [assets.register, history.log] if assets.register else [history.log], field)
        labels = _labels(column).unified()[0]
        if records is history.log and isinstance(column, Column):
            own = stretch_labels(history, name)[0]
            index = dict(zip(labels.names, _first_rows(labels.codes, len(labels.names)).tolist(), strict=True))
            rows = np.array([index.get(text, -1) if text else -1 for text in own.names])[own.codes[chosen]]
        else:
            owner = assets.of_log if records is history.log else assets.of_register
            rows = _row_of_each(records, name, labels, owner, len(assets.names))[asset]
        origins[name] = _Origin(records, column, rows)
    return _covariates(specs, origins, history.asset.take(chosen), field)


def _first_rows(codes: Integers | NDArray[np.int32], size: int) -> Integers:
    rows = np.full(size, -1)
    present, first = np.unique(codes, return_index=True)
    rows[present.astype(np.int64)] = first
    return rows


def _row_of_each(records: Records, name: str, labels: Labels, owner: Integers, owners: int) -> Integers:
    """Each asset's row that has a value, or else its first."""
    rows, given = _first_rows(owner, owners), np.flatnonzero(labels.codes)
    rows[owner[given]] = given
    if len(clash := given[labels.codes[given] != labels.codes[rows[owner[given]]]]):
        raise _refusal(records, clash[0], name, "conflicting_rows", "Another row gives this asset a different value.")
    return rows


def _labels(column: Column | Floats) -> Labels:
    if isinstance(column, Column):
        return column.labels()
    distinct, codes = np.unique(column, return_inverse=True)
    return Labels.of([level_name(value) for value in distinct.tolist()], codes)


def _column(name: str, tables: Sequence[Records], field: str) -> tuple[Records, Column | Floats]:
    """From the first table that has it. The installation date counts as a year, such as 1987.5."""
    for records in tables:
        found = records.find(name)
        if isinstance(found, Column):
            return records, found
        if found in ("asset", "part", "site"):
            return records, Column(name, records.labels[found].names, records.labels[found].codes)
        if found == "duty":
            return records, records.numbers[found]
        if found == "installed":
            return records, 1970 + records.numbers[found] / _SECONDS_A_YEAR
        if found:
            message = f"{quoted(name)} is the {found} column. It tells how a life went, so it cannot explain the life."
            message += " A life analysis fits each failure mode apart." * (found == "mode")
            raise InputError("invalid_value", message, field=field, column=name)
    headings = [heading for records in tables for heading in records.others]
    choices = f"The columns that can be used are {listed(headings, 30)}." if headings else "No column is left to use."
    raise InputError("missing_column", f"There is no column {quoted(name)}. {choices}", field=field, column=name)


def _covariates(
    specs: Sequence[TermSpec], origins: dict[str, _Origin], assets: Labels | None, field: str
) -> Covariates:
    numeric = {spec.column for spec in specs if spec.transform != "category"}
    values: dict[str, Floats | Levels] = {}
    for name, origin in origins.items():
        if name in numeric:
            values[name] = np.append(_numbers(name, origin, field), np.nan)[origin.rows]
        else:
            labels = _labels(origin.column).unified()[0]
            values[name] = Levels(labels.names, np.append(labels.codes, 0)[origin.rows])
    return Covariates(tuple(spec.term() for spec in specs), values, origins, assets, field)


def _numbers(name: str, origin: _Origin, field: str) -> Floats:
    records, column = origin.records, origin.column
    if not isinstance(column, Column):
        return column
    try:
        return column_numbers([records], name, field)
    except InputError as error:
        if error.code != "invalid_number":
            raise
        message = f"{error.message} If it names a level, make the term a category."
        raise InputError(error.code, message, field=field, row=error.row, column=error.column) from None


def _refusal(records: Records, row: int, name: str, code: str, message: str, option: str | None = None) -> InputError:
    source = records.sources[int(records.file[row])]
    return source.refusal(code, message, row=int(records.row[row]), column=name, option=option)
