"""A life table typed cell by cell."""

from lifebound_gateway.console.forms.form import Form

HEADINGS = ("Time", "Status", "Count", "Mode")
STATUSES = {"failure": "Failed", "suspension": "Survived"}
MOST_ROWS = 150
"""A signed-in form without scripts may have 1,000 fields."""
_FEWEST_ROWS = 8
_SPARE_ROWS = 3


def _filled(form: Form) -> list[list[str]]:
    rows = [[" ".join(form[f"typed.{row}.{name}"].split()) for name in HEADINGS] for row in range(MOST_ROWS)]
    # A status is always sent, so it alone does not make a row.
    rows = [row if any(row[:1] + row[2:]) else [""] * len(row) for row in rows]
    while rows and not any(rows[-1]):
        rows.pop()
    return rows


def rows_to_show(form: Form) -> int:
    return min(MOST_ROWS, max(_FEWEST_ROWS, len(_filled(form)) + _SPARE_ROWS))


def typed_text(form: Form) -> str:
    """As if it had been pasted. Empty rows stay, so that a row's number is the one beside it on the page."""
    rows = _filled(form)
    used = [index for index in range(len(HEADINGS)) if index < 2 or any(row[index] for row in rows)]
    return "\n".join("\t".join(row[index] for index in used) for row in [HEADINGS, *rows]) if rows else ""


def show_typed(form: Form, text: str) -> None:
    headings, *rows = (line.split("\t") for line in text.split("\n"))
    for number, row in enumerate(rows):
        form.typed |= {f"typed.{number}.{name}": cell for name, cell in zip(headings, row, strict=False)}
