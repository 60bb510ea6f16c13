"""Each role goes to the column with the best claim. Where claims are equal, the user chooses."""

from collections.abc import Sequence

from lifebound_jobs.contract.problems import Choice
from lifebound_jobs.tables.cells import listed, quoted
from lifebound_jobs.tables.headings import stem
from lifebound_jobs.tables.reading import LAYOUT_NAMES, Layout
from lifebound_jobs.tables.recognition.claims import best
from lifebound_jobs.tables.recognition.evidence import Evidence
from lifebound_jobs.tables.recognition.layout import Columns
from lifebound_jobs.tables.roles import ROLES, TALLY_ROLES, WIDE_ROLES
from lifebound_jobs.tables.source import Source
from lifebound_jobs.tables.spec import Role

_FIRST: tuple[Role, ...] = ("time_unit", "lower", "upper", "entry")
"""These headings say more than "time" and "units" do, so they choose first."""
_ONLY_IF_TOLD = (*TALLY_ROLES, *WIDE_ROLES, "downtime", "failed_on", "restored_time")


class Assignment:
    def __init__(self, columns: Columns, layout: Layout, source: Source) -> None:
        self.columns, self.layout, self.source = columns, layout, source
        self.found = {role: column for role, column in columns.named.items() if column and role in ROLES[layout]}
        self.settled: set[str] = {*columns.named, *source.options.constants}
        self.unresolved = {role for role, heading in source.options.columns.items() if heading} - set(self.found)
        """Roles that a question has been asked about."""

    @property
    def free(self) -> list[Evidence]:
        return [column for column in self.columns.all if column not in self.found.values()]

    def assign_all(self) -> None:
        self._check_options()
        for role in sorted(ROLES[self.layout], key=lambda role: role not in _FIRST):
            if role not in _ONLY_IF_TOLD or (self.layout, role) in (("rates", "failures"), ("units", "failed_on")):
                self.assign(role)

    def is_open(self, role: str) -> bool:
        """Whether the role has no column, and neither the user nor a question has spoken of it."""
        return role not in {*self.found, *self.settled, *self.unresolved}

    def assign(self, role: Role) -> None:
        if role in self.settled:
            return
        rivals = best(role, self.free, self.layout)
        if not rivals and role == "time" and self.source.lacks_headings:
            rivals = [column for column in self.free if column.numeric]
        if not rivals and (self.layout, role) == ("units", "asset"):
            rivals = [column for column in self.free if stem(column.heading) == "id"]
        if role == "time_of_day":
            rivals = [column for column in rivals if not column.dated]
        if (
            len(rivals) == 1
            or (rivals and (role == "id" or (role, self.layout) == ("asset", "units")))
            or (rivals and self.layout == "life" and role in ("asset", "part"))
        ):
            self.found[role] = rivals[0]
        elif rivals and role not in ("restored_on", "time_unit"):
            self.ask_which(role, rivals)

    def ask_which(self, role: Role, rivals: list[Evidence]) -> None:
        self.unresolved.add(role)
        self.source.ask(
            "ambiguous_column",
            f"Any of {listed([column.heading for column in rivals])} could be the {role} column.",
            column=rivals[0].heading,
            option=f"columns.{role}",
            choices=[
                self.source.choice(f"It is {quoted(column.heading)}", "columns", {role: column.heading})
                for column in rivals[:6]
            ]
            + (as_groups(rivals, self.source) if role == "time" else []),
        )

    def withdraw_question(self, role: Role) -> None:
        self.unresolved.discard(role)
        field = f"{self.source.path}.columns.{role}"
        self.source.doubts = [
            each for each in self.source.doubts if (each.code, each.field) != ("ambiguous_column", field)
        ]

    def guessed(self, role: Role) -> bool:
        return role in self.found and role not in self.settled and role not in self.found[role].ranks

    def _check_options(self) -> None:
        options = self.source.options
        told = [("columns", role) for role, heading in options.columns.items() if heading]
        for option, role in (*told, *(("constants", role) for role in options.constants)):
            if role not in ROLES[self.layout]:
                names = ", ".join(ROLES[self.layout])
                message = f"This is {LAYOUT_NAMES[self.layout]}, which has no {role}: {{option}} may name {names}."
                self.source.ask("invalid_value", message, option=f"{option}.{role}")
            elif option == "constants" and role in self.found:
                message = f"Give {role} a column or {{option}}, not both."
                self.source.ask("invalid_value", message, option=f"constants.{role}")


def as_groups(columns: Sequence[Evidence], source: Source) -> list[Choice]:
    """Hours and cycles are different things, and not different groups."""
    kinds = {stem(each.heading) if each.ranks else "" for each in columns}
    if len(columns) < 2 or source.lacks_headings or len(kinds) > 1:
        return []
    return [source.choice("Each holds the lives of one group", "group_columns", [each.heading for each in columns])]
