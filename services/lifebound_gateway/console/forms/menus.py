"""The menus that say what each column of a table holds, and what each of its words means."""

from pydantic import BaseModel

from lifebound_gateway.console.forms.chosen_tables import TableJson
from lifebound_gateway.console.forms.form import Form, at, put
from lifebound_jobs.tables.preview import Preview
from lifebound_jobs.tables.reading import LAYOUT_NAMES, Layout
from lifebound_jobs.tables.records import WORD_ROLES
from lifebound_jobs.tables.roles import ROLES

_ROLE_NAMES = {
    "time": "Age or time",
    "lower": "Failed after",
    "upper": "Failed before",
    "entry": "Age at entry",
    "mode": "Failure mode",
    "installed": "Date installed",
    "retired": "Date retired",
    "id": "Order number",
    "failed_on": "Date failed",
    "removed_on": "Date removed",
    "last_seen": "Date last seen",
    "restored_on": "Date restored",
    "time_unit": "Unit of time",
    "failures": "Number of failures",
    "survivors": "Number of survivors",
    "inspected": "Number inspected",
    "at_risk": "Number at risk",
    "shipped": "Number shipped",
    "failure_time": "Age, if failed",
    "suspension_time": "Age, if it survived",
}
"""Those that do not speak for themselves."""


class Menus(BaseModel):
    columns: dict[str, str | None] = {}
    words: dict[str, str] = {}
    shown_roles: list[tuple[str, str]] = []
    """Each heading and the role that its menu showed. Only a menu that was changed sets an option."""
    shown_words: list[tuple[str, str]] = []

    def take(self, form: Form, prefix: str) -> None:
        for index, (heading, shown) in enumerate(self.shown_roles):
            if (chosen := form.typed.get(f"{prefix}role.{index}", shown)) != shown:
                if shown and self.columns.get(shown, heading) == heading:
                    self.columns[shown] = None
                if chosen:
                    self.columns[chosen] = heading
        for index, (word, shown) in enumerate(self.shown_words):
            if (chosen := form.typed.get(f"{prefix}word.{index}", shown)) and chosen != shown:
                self.words[word] = chosen

    def write_into(self, table: TableJson) -> None:
        put(table, "columns", table.get("columns", {}) | self.columns or None)
        if self.words:
            # The reader takes "status" or "event" for whichever the table has, and the later of them wins.
            path = "values." + next(
                (name for name in reversed(table.get("values", {})) if name in WORD_ROLES), "status"
            )
            put(table, path, (at(table, path) or {}) | self.words)

    def show(self, preview: Preview, table: TableJson) -> None:
        named = {heading: role for role, heading in table.get("columns", {}).items()}
        self.shown_roles = [(each.heading, named.get(each.heading, each.role or "")) for each in preview.columns]
        words = next((column.values for column in preview.columns if column.role in WORD_ROLES), [])
        self.shown_words = [(word, self.words.get(word, preview.file.words.get(word, ""))) for word in words]


def role_menu(own: Layout | None) -> dict[str, dict[str, str]]:
    """This layout's roles, then the others', since choosing one of those changes the layout."""
    menu: dict[str, dict[str, str]] = {}
    for layout in sorted(ROLES, key=lambda layout: layout != own):
        taken = {role for roles in menu.values() for role in roles}
        if roles := [role for role in ROLES[layout] if role not in taken]:
            names = {str(role): _ROLE_NAMES.get(role, role.replace("_", " ").capitalize()) for role in roles}
            menu[f"In {LAYOUT_NAMES[layout]}"] = names
    return menu
