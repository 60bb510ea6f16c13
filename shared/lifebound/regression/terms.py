"""A term: one column of the data, and how it enters a model."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lifebound.errors import InputError

Floats = NDArray[np.float64]
Transform = Literal["linear", "log", "arrhenius", "category"]
TemperatureUnit = Literal["celsius", "kelvin", "fahrenheit"]

BOLTZMANN = 8.617333262e-5
"""In eV/K."""
HIGHEST_POWER = 3
LARGEST_VALUE = 1e30
"""Its cube can still be squared and summed."""
TEMPERATURE_SYMBOLS: dict[TemperatureUnit, str] = {"celsius": "°C", "kelvin": "K", "fahrenheit": "°F"}
_ABSOLUTE_ZERO: dict[TemperatureUnit, float] = {"celsius": -273.15, "kelvin": 0.0, "fahrenheit": -459.67}


class Levels(NamedTuple):
    """A column of text, as its values and an index into them for each row. An empty name is an empty cell."""

    names: Sequence[str]
    codes: NDArray[np.integer[Any]]


Values = ArrayLike | Levels


@dataclass(frozen=True)
class Term:
    """A column of the data, and how it acts on ln(life).

    Parameters
    ----------
    column : str
        The column's name.
    transform : {"linear", "log", "arrhenius", "category"}, default "linear"
        ``log`` gives the inverse power law. ``arrhenius`` is 1/(kT), so its coefficient is the activation energy
        in eV. ``category`` gives each level but the reference a coefficient.
    reference : str, optional
        For a category, the level that the others are compared with. By default the first by name.
    temperature_unit : {"celsius", "kelvin", "fahrenheit"}, default "celsius"
        For ``arrhenius``, the unit of the column.
    power : int, default 1
        2 or 3 for the square or the cube of the transformed value, which lets the stress law bend.

    Examples
    --------
    >>> from lifebound import Term
    >>> Term("volts", "log").name
    'ln(volts)'
    >>> Term("stress", "log", power=2).name
    'ln(stress)²'
    """

    column: str
    transform: Transform = "linear"
    _: KW_ONLY
    reference: str | None = None
    temperature_unit: TemperatureUnit = "celsius"
    power: int = 1

    def __post_init__(self) -> None:
        if not isinstance(self.column, str) or not self.column:
            raise InputError("invalid_value", f"A term needs a column's name, not {self.column!r}.", field="column")
        choices = {
            "transform": get_args(Transform),
            "temperature_unit": get_args(TemperatureUnit),
            "power": tuple(range(1, HIGHEST_POWER + 1)),
        }
        for field, allowed in choices.items():
            if (value := getattr(self, field)) not in allowed:
                message = f"{field} must be one of {', '.join(map(str, allowed))}, not {value!r}."
                raise InputError("invalid_value", message, field=field, column=self.column)
        misplaced = {
            "reference": self.reference is not None and self.transform != "category",
            "temperature_unit": self.temperature_unit != "celsius" and self.transform != "arrhenius",
            "power": self.power != 1 and self.transform == "category",
        }
        for field, wrong in misplaced.items():
            if wrong:
                message = f'{field} does not go with the {self.transform} term "{self.column}".'
                raise InputError("unsupported_combination", message, field=field, column=self.column)
        if self.reference is not None:
            object.__setattr__(self, "reference", level_name(self.reference))

    @property
    def name(self) -> str:
        """The term as it stands in the model's formula."""
        name = {"log": "ln({})", "arrhenius": "arrhenius({})"}.get(self.transform, "{}").format(self.column)
        return name + {2: "²", 3: "³"}.get(self.power, "")


def transformed(term: Term, values: Floats) -> Floats:
    """What the coefficient of a numeric term multiplies. Nothing is checked."""
    if term.transform == "log":
        values = np.log(values)
    elif term.transform == "arrhenius":
        degree = 5 / 9 if term.temperature_unit == "fahrenheit" else 1.0
        values = 1 / (BOLTZMANN * degree * (values - _ABSOLUTE_ZERO[term.temperature_unit]))
    return values if term.power == 1 else values**term.power


def lowest_value(term: Term) -> float:
    """The transform is defined above this."""
    return {"log": 0.0, "arrhenius": _ABSOLUTE_ZERO[term.temperature_unit]}.get(term.transform, -LARGEST_VALUE)


def checked_numbers(term: Term, values: Values, field: str) -> Floats:
    """A numeric term's column. A fault is refused with its ``column``, and its ``row`` from 1."""
    cells = _cells(term, np.asarray(values.names)[values.codes] if isinstance(values, Levels) else values, field)
    try:
        numbers = cells.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        numbers = np.array([_number(term, cell, row, field) for row, cell in enumerate(cells.tolist())])
    if not len(numbers) or (numbers.min() > lowest_value(term) and numbers.max() < LARGEST_VALUE):
        return numbers
    row = int((~((numbers > lowest_value(term)) & (numbers < LARGEST_VALUE))).argmax())
    value = numbers[row]
    if np.isnan(value):
        raise _missing(term, row, field)
    if abs(value) >= LARGEST_VALUE:
        cause = "which is too large for a covariate"
    elif term.transform == "log":
        cause = "and a logarithm needs a value above zero"
    else:
        cause = f"which is not above absolute zero in {TEMPERATURE_SYMBOLS[term.temperature_unit]}"
    message = f'"{term.column}" is {value:g}, {cause}.'
    raise InputError("outside_transform_range", message, field=field, row=row + 1, column=term.column)


def checked_levels(term: Term, values: Values, field: str) -> Levels:
    """A category's column, with only the levels that occur, sorted by name."""
    if not isinstance(values, Levels):
        cells = _cells(term, values, field)
        distinct, codes = np.unique(
            np.array([level_name(cell) for cell in cells], dtype=str) if cells.dtype == object else cells,
            return_inverse=True,
        )
        values = Levels([level_name(cell) for cell in distinct.tolist()], codes)
    used = np.bincount(values.codes, minlength=len(values.names)) > 0
    names = sorted({name for name, occurs in zip(values.names, used.tolist(), strict=True) if occurs})
    index = {name: code for code, name in enumerate(names)}
    codes = np.array([index.get(name, 0) for name in values.names], dtype=np.intp)[values.codes]
    if "" in index:
        raise _missing(term, int((codes == 0).argmax()), field)
    return Levels(names, codes)


def level_name(cell: Any) -> str:
    """26 and 26.0 name one level. ``None`` and NaN are empty cells."""
    if cell is None or type(cell).__name__ in ("NAType", "NaTType") or cell != cell:
        return ""
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()


def _cells(term: Term, values: ArrayLike, field: str) -> NDArray[Any]:
    # NumPy would turn a NaN in a list of words into the word "nan".
    cells = np.atleast_1d(np.asarray(values, dtype=None if hasattr(values, "dtype") else object))
    if cells.ndim != 1 or cells.dtype.kind in "mMc":
        message = f'"{term.column}" must be a list of plain numbers or of names.'
        raise InputError("invalid_value", message, field=field, column=term.column)
    return cells


def _number(term: Term, cell: Any, row: int, field: str) -> float:
    try:
        return float(cell) if level_name(cell) else np.nan
    except (TypeError, ValueError, OverflowError):
        message = f'"{term.column}" is {str(cell)[:60]!r}, not a number. If it names a level, make the term a category.'
        raise InputError("invalid_number", message, field=field, row=row + 1, column=term.column) from None


def _missing(term: Term, row: int, field: str) -> InputError:
    return InputError(
        "missing_covariate", f'"{term.column}" has no value.', field=field, row=row + 1, column=term.column
    )
