"""What a job kind's form is, and the fields that every kind has."""

from collections.abc import Sequence
from dataclasses import dataclass

from lifebound_gateway.console.forms.declared import declared
from lifebound_gateway.console.forms.entries import TEXT, pairs_of
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.contract.schema import JobRequest, Seeded
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.reports.layout import TITLE_LABEL
from lifebound_jobs.tables.reading import Layout


@dataclass(frozen=True)
class Analysis:
    kind: str
    question: str
    layouts: Sequence[Layout]
    """The tables that it can read."""
    sections: Sequence[Section]
    without_data: Section | None = None
    """What to type in place of a table."""

    @property
    def title(self) -> str:
        return kind_named(self.kind).title

    def rank_for(self, layout: Layout) -> int | None:
        """0 if such a table is most often meant for it, and None if it cannot read one. Dated units give lives."""
        read_as = "life" if layout == "units" and layout not in self.layouts else layout
        return self.layouts.index(read_as) if read_as in self.layouts else None

    @property
    def needs_data(self) -> bool:
        return bool(self.layouts) and self.without_data is None


UNIT = Field("unit", "Unit of time", TEXT, "Hours, days, km, cycles…", refreshes=True)
CONFIDENCE = declared(JobRequest, "confidence")
SIDES = declared(JobRequest, "sides")
SEED = declared(Seeded, "seed", placeholder="random")

REPORT = Section(
    "Title and labels for the report",
    (
        # The title is one of the labels, so it must be written after them.
        Field("labels", "Labels", pairs_of(TEXT), "One a line.", placeholder="Site = Lyon\nEngineer = …"),
        Field(f"labels.{TITLE_LABEL}", "Title", TEXT, placeholder="the file's name"),
    ),
    folded=True,
)
