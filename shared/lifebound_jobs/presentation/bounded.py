"""An estimate and its bounds, in a sentence or in a table's row."""

from collections.abc import Callable, Iterable

from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.presentation.formats import number, percent
from lifebound_jobs.presentation.rounding import outward
from lifebound_jobs.presentation.view import Column, Table


def rounded(figure: Estimate) -> Estimate:
    """With its bounds as they are to be printed. Any sentence that quotes a bound takes it from here."""
    lower, upper = outward(figure.lower, figure.upper, figure.estimate)
    return Estimate.model_construct(estimate=figure.estimate, lower=lower, upper=upper)


def bounds_text(figure: Estimate, text: Callable[[float], str] = number) -> str:
    """Such as "8 to 19" or "at least 8"; empty where there is no bound."""
    figure = rounded(figure)
    if figure.lower is not None and figure.upper is not None:
        return f"{text(figure.lower)} to {text(figure.upper)}"
    if figure.lower is not None:
        return f"at least {text(figure.lower)}"
    return "" if figure.upper is None else f"at most {text(figure.upper)}"


def with_bounds(figure: Estimate, text: Callable[[float], str] = number) -> str:
    """Such as "12 (8 to 19)", or "at least 8" where there is no estimate."""
    bounds = bounds_text(figure, text)
    if figure.estimate is None:
        return bounds or "not finite"
    return f"{text(figure.estimate)} ({bounds})" if bounds else text(figure.estimate)


def estimates_table(figures: Iterable[tuple[str, Estimate | float | None]], confidence: float) -> Table:
    """A plain number has no bounds. If none has, the table has no columns for them."""
    rows = [
        (name, each.estimate, each.lower, each.upper) if isinstance(each, Estimate) else (name, each, None, None)
        for name, each in figures
    ]
    columns = [Column(name) for name in ("Quantity", "Estimate", "Lower", "Upper")]
    if all(row[2:] == (None, None) for row in rows):
        return Table("estimates", "Estimates", columns[:2], [row[:2] for row in rows])
    return Table("estimates", "Estimates", columns, rows, note=f"Bounds at {percent(confidence)} confidence.")
