"""Each type of source's form. Secrets, databases and folders are picked from those that the operator has set up."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from lifebound_gateway.console.forms.data_fields import READING
from lifebound_gateway.console.forms.entries import CHOICE, FLAG, LONG_TEXT, TEXT, WORDS, pairs_of
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.service.sources.settings import PREFIX, SourceSettings

SOURCE_NAMES = {"maximo": "IBM Maximo", "sap": "SAP PM", "sql": "SQL query", "file": "Drop folder"}

_NAMING = (
    Field("name", "Name", TEXT, "Letters, digits and _ . - only.", required=True),
    Field("dataset", "Dataset to fill", TEXT, placeholder="the same name"),
)
_EVENTS = Section(
    "What counts",
    (
        Field("failure_types", "Types that are failures", WORDS, "A * stands for any text.", required=True),
        Field("replacement_types", "Types that renew an asset", WORDS),
        Field("since", "Complete since", TEXT, placeholder="YYYY-MM-DD"),
        Field("breakdowns_only", "Only failures that stopped the asset", FLAG),
    ),
)
_QUERY = Section(
    "Filters and further columns",
    (
        Field("where", "Filter on orders", TEXT, "In the system's own syntax."),
        Field("asset_where", "Filter on assets", TEXT),
        Field("page_size", "Records a page"),
        Field("fields", "Columns from orders", pairs_of(TEXT), "A line each: column = attribute."),
        Field("asset_fields", "Columns from assets", pairs_of(TEXT), "A line each: column = attribute."),
    ),
    folded=True,
)
_TABLE = Section(
    "Columns, words and reading options",
    (
        Field("columns", "Columns", pairs_of(TEXT), "Where not recognised.", placeholder="asset = Tag number"),
        Field("values.event", "Event words", pairs_of(TEXT), "Where not recognised.", placeholder="PM01 = failure"),
        *(replace(field, path=field.path.removeprefix("data.")) for field in READING.fields),
    ),
    folded=True,
)


def _set_up(noun: str, names: Iterable[str]) -> Field:
    choices = {name: name for name in names}
    help = f"The operator sets one up as {PREFIX}{noun.upper()}S__NAME."
    return Field(noun, noun.capitalize(), CHOICE, help, choices=choices or {"": "None is set up"}, required=True)


def _folder(folders: Mapping[str, Path]) -> Field:
    field = _set_up("folder", folders)
    places = " ".join(f"“{name}” is {path}." for name, path in folders.items())
    return replace(field, help=places or field.help)


def source_sections(type: str, settings: SourceSettings) -> list[Section]:
    system = (
        Field("url", "Address", TEXT, placeholder=f"https://{type}.example.com", required=True),
        _set_up("secret", settings.secrets),
    )
    account = (
        Field("username", "User", TEXT, required=True),
        Field("client", "Client", TEXT, placeholder="100"),
        Field("timezone", "The system's time zone", TEXT),
        Field("token_url", "OAuth token address", TEXT, "With it, the user is the client's ID.", placeholder="none"),
        Field("scope", "OAuth scope", TEXT),
    )
    query = (_set_up("database", settings.databases), Field("query", "Query", LONG_TEXT, "One SELECT.", required=True))
    files = (
        _folder(settings.folders),
        Field("pattern", "File names", TEXT, "A * stands for any text."),
        Field("read", "Read", CHOICE, choices={"newest": "The newest file", "all": "All the files"}),
        Field("max_age_hours", "Fail if older than", help="Hours."),
    )
    connection = {"maximo": system, "sap": (*system, *account), "sql": query, "file": files}[type]
    return [
        Section("Connection", (*_NAMING, *connection)),
        *([_EVENTS, _QUERY] if type in ("maximo", "sap") else [_TABLE]),
    ]
