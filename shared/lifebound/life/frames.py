"""The columns of a pandas or polars data frame, with neither library imported."""

from collections.abc import Mapping
from typing import Any

from lifebound.errors import InputError


def headings_of(frame: Any, named: Mapping[str, str | None]) -> dict[str, str]:
    """The column that plays each role: the one named, or else one that has the role's own name."""
    if not hasattr(frame, "columns"):
        raise InputError("invalid_value", "frame must be a pandas or polars data frame.", field="frame")
    present = list(frame.columns)
    for role, name in named.items():
        if name is not None and present.count(name) != 1:
            message = f"The frame needs one column named {name!r}. It has {', '.join(map(repr, present))}."
            raise InputError("missing_field", message, field=role)
    headings = {role: name or role for role, name in named.items() if (name or role) in present}
    if "failed" not in headings and (others := [name for name in present if name not in headings.values()]):
        raise InputError(
            "missing_field",
            f"Name the column that says which units failed, as in failed={others[0]!r}. If all did, leave "
            f"{', '.join(map(repr, others))} out of the frame.",
            field="failed",
        )
    return headings


def cells(frame: Any, role: str, heading: str) -> Any:
    """With ``None`` or NaN for an empty cell."""
    column = frame[heading]
    if role != "mode" and (values := column.to_numpy()).dtype != object:
        return values
    if hasattr(column, "notna"):
        column = column.astype(object).where(column.notna(), None)
    return column.to_list()
