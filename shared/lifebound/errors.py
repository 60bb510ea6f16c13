"""The errors that Lifebound raises on purpose."""

from functools import partial
from typing import Any


class LifeboundError(Exception):
    """The base of every error that Lifebound raises on purpose.

    Attributes
    ----------
    code : str
        Stays the same in every release, so a program can test for it.
    message : str
    field : str or None
        An argument's name, or a dotted path into a job.
    row : int or None
        From 1: the position among the values given, or for a file the row number that a spreadsheet shows.
    column : str or None
        The user's own heading.

    Examples
    --------
    >>> from lifebound import LifeData, LifeboundError
    >>> try:
    ...     LifeData(failures=[600, -5])
    ... except LifeboundError as error:
    ...     print(error.field, error.row)
    failures 2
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
    """Input that is refused: it is malformed, or no trustworthy answer follows from it.

    It is a ``ValueError`` too, and has the attributes of ``LifeboundError``.

    Examples
    --------
    >>> from lifebound import InputError, LifeData
    >>> try:
    ...     LifeData(failures=[])
    ... except InputError as error:
    ...     print(error.code)
    no_data
    """
