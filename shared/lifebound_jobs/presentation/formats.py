"""Numbers in the digits that a reader wants."""

import math
from collections.abc import Callable

from lifebound_jobs.contract.schema import Cell
from lifebound_jobs.presentation.rounding import Rounded

MISSING = "–"

_PLURALS = ("seconds", "minutes", "hours", "days", "weeks", "months", "years", "cycles", "miles")


def number(value: float, digits: int = 4) -> str:
    """``digits`` significant digits, but never fewer than the whole part has."""
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    size = math.floor(math.log10(abs(value)))
    if isinstance(value, Rounded):
        digits = size + 1 + value.decimals
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    if value == round(value) and not isinstance(value, Rounded):
        return f"{value:,.0f}"
    return f"{value:,.{max(0, digits - 1 - size)}f}"


def percent(share: float) -> str:
    """A share as a percentage, with the digits it takes not to round to 0% or 100%."""
    if isinstance(share, Rounded):
        return f"{share * 100:.{max(0, share.decimals - 2)}f}%"
    gap = min(share, 1 - share) * 100
    decimals = min(10, max(1, 1 - math.floor(math.log10(gap)))) if gap > 0 else 1
    return f"{share * 100:.{decimals}f}".rstrip("0").rstrip(".") + "%"


def with_unit(value: float, unit: str | None) -> str:
    if number(value) == "1" and unit in _PLURALS:
        return f"1 {unit[:-1]}"
    return f"{number(value)} {unit}" if unit else number(value)


def heading(text: str, unit: str | None) -> str:
    return f"{text} ({unit})" if unit else text


def cell_text(cell: Cell, format: Callable[[float], str] | None = None) -> str:
    if cell is None:
        return MISSING
    if isinstance(cell, str):
        return cell
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return (format or number)(cell)


def b_name(share: float) -> str:
    return f"B{100 * share:.10g}"
