"""A message's options, named as each medium names them.

A message is written once, for the API, with an option's path in a job and then its flag:
``set history.parts to logged (--parts logged)``. The terminal keeps the flag, the console names the form's field, and
a report, whose reader has neither, says what the option is.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from lifebound_jobs.tables.spec import DataSpec, HistoryOptions

_OPTIONS = "|".join(sorted({*DataSpec.model_fields, *HistoryOptions.model_fields}, key=len, reverse=True))
_TABLE = r"(?:data(?:\.also\.\d+)?|history(?:\.assets)?)"
# Only real options, so that a file called data.csv or history.xlsx keeps its name.
_KNOWN = rf"(?:{_TABLE}\.(?:{_OPTIONS})|columns(?=\.\w+ to ))(?:\.\w+)*"
_PATH = rf"(?:{_KNOWN}|\w+(?:[._]\w+)+(?=(?: to \w+)? \(--))"
_MENTION = re.compile(
    rf"""(?<![\w."'/-])(?P<paths>{_PATH}(?: and {_PATH})?)(?![\w"])"""
    r"(?:(?: to (?P<value>\w+))? \((?P<flags>--(?:'[^']*'|[^')])*)\))?"
    r"| \(--(?:'[^']*'|[^')])*\)"
)
_WITHIN = re.compile(rf"^{_TABLE}\.(?=\w)")
_FLAGS = {"columns": "column", "values": "value", "constants": "constant", "bad_rows": "skip-bad-rows"}

_PHRASES = {
    "also": "a further table",
    "assets": "the list of assets",
    "bad_rows": "the rule for unreadable rows",
    "columns": "the {} column",
    "constants": "a fixed {}",
    "decimal": "the decimal mark",
    "drop": "a row filter",
    "keep": "a row filter",
    "merge_within": "a merging window",
    "observed_from": "the start of observation",
    "observed_until": "the end of observation",
    "parts": "each asset's parts",
    "silent_days": "a period of silence after which an asset counts as retired",
    "timezone": "the time zone",
    "unknown_age": "the rule for lives with no known start",
    "values": "the meanings of the {} words",
}
_VALUES = {"null": "none", "logged": "those logged for it"}


@dataclass(frozen=True)
class Mention:
    path: str
    """As a job spells it."""
    value: str | None = None

    @property
    def option(self) -> str:
        """Without the table that it belongs to or the column that it is about."""
        return _WITHIN.sub("", self.path).partition(".")[0]

    @property
    def subject(self) -> str:
        return _WITHIN.sub("", self.path).partition(".")[2]

    def in_plain_words(self) -> str:
        if self.option in _PHRASES:
            phrase = " ".join(_PHRASES[self.option].format(self.subject.replace("_", " ")).split())
        else:
            phrase = "the " + self.path.rpartition(".")[2].replace("_", " ")
        return f"{phrase} to {_VALUES.get(self.value, self.value.replace('_', ' '))}" if self.value else phrase

    def as_flag(self) -> str:
        flag = "--" + _FLAGS.get(self.option, self.option.replace("_", "-"))
        return f"{flag} {self.subject}=..." if self.subject and self.option != "values" else flag


def for_terminal(message: str) -> str:
    def flags(match: re.Match[str]) -> str:
        if not match["paths"]:
            return match[0]
        if match["flags"]:
            return match["flags"].replace(", --", " and --")
        return " and ".join(Mention(path).as_flag() for path in match["paths"].split(" and "))

    return _MENTION.sub(flags, message)


def for_report(message: str) -> str:
    return reworded(message, Mention.in_plain_words)


def for_form(message: str, labels: Mapping[str, str]) -> str:
    """``labels`` has each field's label by its path, and may have a choice's label under ``path=value``."""

    def name(mention: Mention) -> str:
        if label := labels.get(mention.path) or labels.get(re.sub(r"\.also\.\d+", "", mention.path)):
            choice = labels.get(f"{mention.path}={mention.value}", mention.value)
            return f"“{label}” to “{choice}”" if choice else f"“{label}”"
        if mention.option == "columns":
            return "the menu above its column" + " to “Other column”" * (mention.value == "null")
        if mention.option == "values" and mention.subject in ("", "status", "event"):
            return "the menus under “What the words mean”"
        return mention.in_plain_words()

    return reworded(message, name)


def reworded(message: str, name: Callable[[Mention], str]) -> str:
    def names(match: re.Match[str]) -> str:
        paths = match["paths"].split(" and ") if match["paths"] else ()
        return " and ".join(name(Mention(path, match["value"])) for path in paths)

    return _MENTION.sub(names, message)
