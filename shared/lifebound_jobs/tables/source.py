"""One table on its way through the reader: its options, what was learnt of it, and how to point at a fault in it."""

from dataclasses import dataclass, field

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Integers
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import quoted
from lifebound_jobs.tables.reading import FileReading
from lifebound_jobs.tables.spec import ReadOptions

_FLAGS = {"columns": "column", "values": "value", "constants": "constant", "bad_rows": "skip-bad-rows"}


@dataclass
class Source:
    options: ReadOptions
    path: str
    """Where the options stand in the job."""
    limits: Limits
    reading: FileReading
    warnings: list[Advice] = field(default_factory=list)
    left_out: list[tuple[str, Integers]] = field(default_factory=list)
    """A reason, and the rows left out for it."""
    has_offsets: bool = False
    """Whether some dates say how far from UTC they are."""
    has_local_times: bool = False
    """Whether some times of day do not."""
    dataset: str | None = None
    version: int | None = None
    observed_until: float | None = None
    """A dataset's own end of observation, in seconds from 1970, UTC."""
    comparisons: int = 0
    """Of a pattern with a value, so far."""

    @property
    def in_utc(self) -> bool:
        return self.has_offsets or self.reading.timezone is not None

    def option(self, name: str) -> str:
        """An option as a job and as the command line spell it."""
        option, _, role = name.partition(".")
        flag = _FLAGS.get(option, option.replace("_", "-"))
        return (
            f"{self.path}.{name} (--{flag} {role}=...)"
            if role and option != "values"
            else f"{self.path}.{name} (--{flag})"
        )

    def refusal(
        self, code: str, message: str, *, row: int | None = None, column: str | None = None, option: str | None = None
    ) -> InputError:
        """``message`` may hold ``{option}``, which is replaced by the option's names."""
        place = [self.reading.name, row and f"row {row}", column and f"column {quoted(column)}"]
        if option:
            head, marker, tail = message.rpartition("{option}")
            message = head + self.option(option) + tail if marker else message
        return InputError(
            code,
            f"{', '.join(part for part in place if part)}: {message}",
            field=f"{self.path}.{option}" if option else self.path,
            row=None if row is None else int(row),
            column=column,
        )

    def note(self, text: str) -> None:
        if text not in self.reading.notes:
            self.reading.notes.append(text)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Advice(code=code, message=f"{self.reading.name}: {text}"))

    def leave_out(self, reason: str, rows: Integers | list[int]) -> None:
        if len(rows):
            self.left_out.append((reason, np.asarray(rows, dtype=np.int64)))
