"""One table on its way through the reader: its options, what was learnt of it, and what must be asked about it."""

import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lifebound.errors import InputError
from lifebound.histories.events import Integers
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.problems import Choice, Question, QuestionsError
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.cells import quoted
from lifebound_jobs.tables.reading import FileReading
from lifebound_jobs.tables.spec import ReadOptions

_FLAGS = {
    "columns": "column",
    "values": "value",
    "constants": "constant",
    "bad_rows": "skip-bad-rows",
    "group_columns": "group-column",
}
_ROWS_NAMED = 20


@dataclass
class Source:
    options: ReadOptions
    path: str
    """Where the options stand in the job."""
    limits: Limits
    reading: FileReading
    warnings: list[Advice] = field(default_factory=list)
    doubts: list[InputError] = field(default_factory=list)
    """The open questions. Reading goes on past them, so that all can be asked at once."""
    left_out: list[tuple[str, Integers]] = field(default_factory=list)
    """A reason, and the rows left out for it."""
    remarks: list[tuple[int, str]] = field(default_factory=list)
    """The titles, comments and closing remarks, each with its row."""
    units: dict[str, str] = field(default_factory=dict)
    titles: dict[str, str] = field(default_factory=dict)
    """What stands below each heading in a row of units, and above it in a row of titles."""
    unit: str | None = None
    """Of the table's ages, where it is known and no heading names it."""
    reshaped: bool = False
    """Whether one row may have become several records."""
    has_offsets: bool = False
    """Whether some dates say how far from UTC they are."""
    has_local_times: bool = False
    """Whether some times of day do not."""
    period: tuple[float, float] | None = None
    """The first and last dates of the rows that a filter left out. The log covers these too."""
    dataset: str | None = None
    version: int | None = None
    observed_until: float | None = None
    """A dataset's own end of observation, in seconds from 1970, UTC."""
    corrections: int = 0
    """How many rows were left out, changed or added by hand."""
    comparisons: int = 0
    """Of a pattern with a value, so far."""

    @property
    def in_utc(self) -> bool:
        return self.has_offsets or self.reading.timezone is not None

    @property
    def lacks_headings(self) -> bool:
        return self.reading.header_row is None and self.reading.format not in ("rows", "JSON", "dataset")

    def option(self, name: str) -> str:
        """An option as a job and as the command line spell it."""
        option, _, role = name.partition(".")
        flag = _FLAGS.get(option, option.replace("_", "-"))
        return (
            f"{self.path}.{name} (--{flag} {role}=...)"
            if role and option != "values"
            else f"{self.path}.{name} (--{flag})"
        )

    def choice(self, reading: str, option: str, value: Any) -> Choice:
        """One way to read the table. ``option`` is one of this table's, or a whole path that starts with history."""
        name = option.removeprefix("history.")
        flag = f"--{_FLAGS.get(name, name.replace('_', '-'))}"
        own = name == option and self.path not in ("data", "source") and name != "survivors"
        prefix = f"{self.reading.name}:" if own else ""
        flags = [f"{flag} {shlex.quote(prefix + argument)}" for argument in _arguments(name, value)]
        field = f"{self.path}.{option}" if name == option else option
        return Choice(reading=reading, field=field, value=value, flag=" ".join(flags) or flag)

    def choice_of(self, reading: str, **options: Any) -> Choice:
        """A reading that takes several of this table's options."""
        flags = " ".join(self.choice(reading, option, value).flag for option, value in options.items())
        return Choice(reading=reading, field=self.path, value=options, flag=flags)

    def refusal(
        self, code: str, message: str, *, row: int | None = None, column: str | None = None, option: str | None = None
    ) -> InputError:
        """``message`` may hold ``{option}``, which is replaced by the option's names."""
        place = [self.reading.name, row and f"row {row}", column and f"column {quoted(column)}"]
        if option:
            head, marker, tail = message.rpartition("{option}")
            message = head + self.option(option) + tail if marker else message
        path = option if option and option.startswith("history.") else ".".join(filter(None, (self.path, option)))
        return InputError(
            code,
            f"{', '.join(part for part in place if part)}: {message}",
            field=path,
            row=None if row is None else int(row),
            column=column,
        )

    def question(
        self,
        code: str,
        message: str,
        *,
        rows: Sequence[int] | Integers = (),
        column: str | None = None,
        option: str | None = None,
        choices: Sequence[Choice] = (),
    ) -> QuestionsError:
        """A refusal that gives the rival readings, each with its option."""
        numbers = list(dict.fromkeys(map(int, rows[:_ROWS_NAMED])))
        doubt = self.refusal(code, message, row=next(iter(numbers), None), column=column, option=option)
        question = Question(
            code=code, detail=doubt.message, field=doubt.field, column=column, rows=numbers, choices=list(choices)
        )
        return QuestionsError.of([question], [" ".join([doubt.message, *map(_in_words, choices)])])

    def ask(self, code: str, message: str, **about: Any) -> None:
        """Keep a ``question`` for ``settle``."""
        self.doubts.append(self.question(code, message, **about))

    @contextmanager
    def keeping_doubts(self) -> Iterator[None]:
        """A refusal ends this step, but not the reading."""
        try:
            yield
        except InputError as error:
            if error.code.startswith("limit_"):
                raise
            self.doubts.append(error)

    def settle(self) -> None:
        if self.doubts:
            raise QuestionsError.joined(self.doubts)

    def note(self, text: str) -> None:
        if text not in self.reading.notes:
            self.reading.notes.append(text)

    def warn(self, code: str, text: str) -> None:
        self.warnings.append(Advice(code=code, message=f"{self.reading.name}: {text}"))

    def leave_out(self, reason: str, rows: Integers | list[int]) -> None:
        if len(rows):
            self.left_out.append((reason, np.asarray(rows, dtype=np.int64)))


def _arguments(option: str, value: Any) -> list[str]:
    if option == "values":
        return [f"{column}:{word}={to}" for column, words in value.items() for word, to in words.items()]
    if option in ("keep", "drop"):
        return [f"{column}={pattern}" for column, patterns in value.items() for pattern in patterns]
    if option == "survivors":
        return ["@".join(f"{number:.15g}" for number in value.values())]
    if isinstance(value, dict):
        return [f"{name}={text or ''}" for name, text in value.items()]
    return [] if option == "bad_rows" else list(map(str, value if isinstance(value, list) else [value]))


def _in_words(choice: Choice) -> str:
    path, value = choice.field, choice.value
    if isinstance(value, dict) and path.rpartition(".")[2] not in ReadOptions.model_fields:
        paths = (f"{path}.{option}.{next(iter(names))}" for option, names in value.items())
        return f"{choice.reading}: set {' and '.join(paths)} ({choice.flag})."
    if isinstance(value, dict) and path.endswith(("columns", "constants", "values")):
        name = next(iter(value))
        path += f".{name}" if name.isidentifier() else ""
        value = "null" if value[name] is None else None
    to = f" to {value}" if isinstance(value, str) and value.isidentifier() else ""
    return f"{choice.reading}: set {path}{to} ({choice.flag})."
