"""The errors that Lifebound raises on purpose."""

from functools import partial
from typing import Any


class LifeboundError(Exception):
    """An error with a stable ``code`` and, where known, the place at fault.

    ``field`` is an argument's name or a dotted path into a job. ``row`` counts from 1: it is the position among the
    values given, or for a file the row number that a spreadsheet shows. ``column`` is the user's own heading.
    """

    def __init__(
        self, code: str, message: str, *, field: str | None = None, row: int | None = None, column: str | None = None
    ) -> None:
        super().__init__(message)
        self.code = code
        self.message = message
        self.field = field
        self.row = row
        self.column = column

    def __reduce__(self) -> tuple[Any, ...]:
        # Exceptions are rebuilt from ``args`` when they cross a process pool, which would lose the code and place.
        return partial(type(self), field=self.field, row=self.row, column=self.column), (self.code, self.message)


class InputError(LifeboundError, ValueError):
    """Input that is refused: it is malformed, or no trustworthy answer follows from it."""
