"""Where a job's data come from, and how to read them."""

from typing import Self

from pydantic import PositiveInt, model_validator

from lifebound_jobs.schema import Name, Options, Text


class DataSpec(Options):
    rows: list[dict[str, str | int | float | bool | None]] | None = None
    """The table itself, an object a row."""
    content: str | None = None
    """A file's bytes in base64. The command line turns `{"file": PATH}` into this and `filename`."""
    filename: Text | None = None
    dataset: Name | None = None
    version: PositiveInt | None = None
    """The dataset's version; the latest by default."""
    columns: dict[Name, Name] = {}
    """Lifebound's name for a column to your heading, where it is not recognised."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(source is not None for source in (self.rows, self.content, self.dataset)) != 1:
            raise ValueError("give exactly one of rows, content and dataset (or, on the command line, file)")
        return self
