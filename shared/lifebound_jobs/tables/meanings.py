"""A column of status or event words to their meanings, with a question for the words that have none."""

from collections.abc import Iterator, Mapping

import numpy as np

from lifebound.histories.events import Flags
from lifebound_jobs.contract.problems import Choice
from lifebound_jobs.tables.cells import Column, Labels, listed, quoted, texts_of
from lifebound_jobs.tables.ideas import Idea, ideas_of
from lifebound_jobs.tables.selection import translator
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.values.words import (
    MEANINGS,
    NO,
    SITE_CODES,
    YES,
    cause_meanings,
    known_words,
    meaning_of,
    word_key,
)

_WORDS_SHOWN = 40
_MOST_OFFERED = 10


def meaning_given(role: str, word: str, source: Source, option: str) -> str:
    if meaning := meaning_of(role, word):
        return meaning
    message = f"{{option}} gives {quoted(word)}, which is none of {', '.join(MEANINGS[role])}."
    raise source.refusal("invalid_value", message, option=option)


class Words:
    """``labels`` has each row's meaning, or none. With ``of_causes``, a word that is not known names a failure."""

    def __init__(self, role: str, column: Column, own: Mapping[str, str], source: Source, *, of_causes: bool) -> None:
        self.role, self.column, self.source = role, column, source
        given = {word: meaning_given(role, to, source, "values") for word, to in own.items()}
        self.translate, known = translator(given, column, source, "values"), known_words(role, column)
        if of_causes:
            known = cause_meanings(column)
        texts = texts_of(column.values)
        meanings = [self.translate(text) or known.get(word_key(text), "") for text in texts]
        self.understood = {text: meaning for text, meaning in zip(texts, meanings, strict=True) if meaning}
        self.unknown = list(dict.fromkeys(text for text in texts if text not in self.understood))
        self.labels = Labels.of(meanings, column.codes)
        shown = sorted(self.understood.items(), key=lambda pair: pair[1] == "ignore")[:_WORDS_SHOWN]
        source.reading.words = dict(shown)
        if assumed := [f"{text} as {to}" for text, to in self.understood.items() if self.is_usual(text, SITE_CODES)]:
            source.warn(
                "work_types_assumed",
                f"Each site has its own work types. These were read in their usual sense: {', '.join(assumed[:8])}. "
                f"If they mean something else, set {source.option(f'values.{role}')}.",
            )

    def is_usual(self, text: str, words: frozenset[str]) -> bool:
        """Whether this is one of these words, and the user gave it no meaning."""
        return word_key(text) in words and not self.translate(text)

    def rows_with(self, words: frozenset[str]) -> Flags:
        return self.column.where(lambda text: self.is_usual(text, words))

    @property
    def are_codes(self) -> bool:
        keys = {word_key(text) for text in self.unknown}
        return any(keys) and not self.understood and (keys <= YES | NO | {""} or keys == {"1", "2"})

    def code_choices(self) -> Iterator[Choice]:
        """People take the first, so that is the coding that the heading suggests, or else the usual one."""
        yes = [text for text in self.unknown if word_key(text) in YES]
        no = [text for text in self.unknown if text not in yes]
        ideas = ideas_of(self.column.heading)
        if ideas & Idea.PLANNED or "2" in map(word_key, no):
            yes, no = no, yes
        other = "suspension" if self.role == "status" else "ignore"
        codings = [(yes, no, other), (no, yes, other)]
        if self.role == "event":
            codings.insert(1, (yes, no, "replaced"))
        # Planned work is no failure, so that reading is not offered.
        for failures, rest, meaning in codings[: -1 if ideas & Idea.PLANNED else None]:
            sense = {"suspension": "a survivor", "ignore": "work that renews nothing", "replaced": "a renewal"}[meaning]
            senses = [f"{listed(words)} is {what}" for words, what in ((failures, "a failure"), (rest, sense)) if words]
            words = dict.fromkeys(failures, "failure") | dict.fromkeys(rest, meaning)
            yield self.source.choice(" and ".join(senses), "values", {self.role: words})

    @property
    def name_what_failed(self) -> bool:
        """As under the heading "failure", with a part's name in each row."""
        return not self.understood and "" not in self.unknown and ideas_of(self.column.heading) == Idea.FAIL

    def naming_choices(self) -> list[Choice]:
        readings = {"part": "the part that failed", "mode": "the failure mode"}
        return [
            self.source.choice_of(
                f"Every row is a failure, and this is {what}",
                constants={self.role: "failure"},
                columns={role: self.column.heading},
            )
            for role, what in readings.items()
        ]

    def word_choices(self, word: str) -> list[Choice]:
        senses = {"failure": "It is a failure", "suspension": "The unit had not failed"}
        if self.role == "event":
            senses = {"failure": "It is a failure", "replaced": "It is a planned renewal", "ignore": "It is neither"}
            if ideas_of(word) & (Idea.RUNNING | Idea.REPAIR):
                senses = {"restored": "It ends the downtime of the failure before it"} | senses
        elif ideas_of(word) & (Idea.FAIL | Idea.INSPECTED | Idea.LOWER):
            senses["left_censored"] = "The unit had failed at some earlier time"
        return [self.source.choice(sense, "values", {self.role: {word: to}}) for to, sense in senses.items()]

    def each_unknown(self, rows: Flags) -> Iterator[tuple[str, Flags, str]]:
        """The commonest words with no meaning among these rows, each with its rows; the last also names the rest."""
        texts = self.column.labels()
        counts = np.bincount(texts.codes[rows], minlength=len(texts.names))
        codes = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)].tolist()
        for code in codes[:_MOST_OFFERED]:
            rest = [texts.names[other] for other in codes[_MOST_OFFERED:]] if code == codes[:_MOST_OFFERED][-1] else []
            yield texts.names[code], rows & (texts.codes == code), f" Nor are {listed(rest, 12)}." if rest else ""
