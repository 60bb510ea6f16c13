"""A source, as its owner states it. It names secrets, databases and folders, and holds none."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from lifebound.errors import InputError
from lifebound_jobs.contract.problems import invalid_request
from lifebound_jobs.contract.schema import Name, Options, Positive, Text
from lifebound_jobs.service.datasets.changes import DatasetName
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.spec import ReadOptions, Zone

OWN_COLUMNS = ("asset", "site", "date", "event", "id", "work_type", "installed", "retired")
"""What every maintenance system gives, and so what no further field may be called."""

Codes = Annotated[list[Name], Field(max_length=200)]
Identifier = Annotated[str, Field(pattern=r"^[A-Za-z0-9_]+$", max_length=100)]
Route = Annotated[str, Field(pattern=r"^[A-Za-z0-9_;=-]+(/[A-Za-z0-9_;=-]+)*$", max_length=200)]
Fields = Annotated[dict[Name, Identifier], Field(max_length=30)]


class AnySource(Options):
    name: DatasetName
    """Letters, digits, `_`, `.` and `-`; at most 64."""
    type: str
    dataset: DatasetName | None = None
    """The dataset that each sync replaces; by default the source's own name."""

    @property
    def target(self) -> str:
        return self.dataset or self.name


class SystemSource(AnySource):
    url: Text
    secret: Name
    """The name under which the operator keeps the key or password."""
    failure_types: Annotated[Codes, Field(min_length=1)]
    replacement_types: Codes = []
    """The types that renew an asset once they are finished. Any other type is ignored."""
    breakdowns_only: bool = False
    """Count a failure only if it is flagged as having stopped the asset."""
    since: Annotated[date, Field(ge=date(1900, 1, 2), le=date(2200, 1, 1))] | None = None
    """The day from which the system holds every failure. By default, that of its first order."""
    assets: bool = True
    """Read the assets too, so that those which never failed count, and only the orders of those read."""
    where: Text | None = None
    asset_where: Text | None = None
    fields: Fields
    asset_fields: Fields
    page_size: Annotated[int, Field(ge=1, le=10_000)] = 500

    @field_validator("url")
    @classmethod
    def _bare(cls, url: str) -> str:
        if "?" in url or "#" in url:
            raise ValueError("give the address alone, with no query")
        return url

    @model_validator(mode="after")
    def _distinct_columns(self) -> Self:
        taken = set(OWN_COLUMNS)
        for option in ("fields", "asset_fields"):
            for column in getattr(self, option):
                if column.casefold() in taken:
                    raise InputError("invalid_value", f"There is already a column {column!r}.", field=option)
                taken.add(column.casefold())
        return self


class MaximoSource(SystemSource):
    """Work orders and assets from IBM Maximo's REST API."""

    type: Literal["maximo"]
    url: Text
    """Such as `https://maximo.example.com/maximo`."""
    failure_types: Annotated[Codes, Field(min_length=1)] = ["CM", "EM"]
    """The work types that are failures. `*` stands for any text."""
    cancelled_statuses: Codes = ["CAN"]
    """Each stands for its synonyms too, as do those below."""
    retired_statuses: Codes = ["DECOMMISSIONED"]
    idle_statuses: Codes = ["NOT READY", "IMPORTED"]
    """Those of assets that have not begun service. Empty it if your site leaves working assets in NOT READY."""
    where: Text | None = None
    """An `oslc.where` for the work orders."""
    asset_where: Text | None = None
    """An `oslc.where` for the assets, such as `assettype="PUMP"`."""
    fields: Fields = {"mode": "problemcode", "failurecode": "failurecode"}
    """Further columns, each to a work order's attribute. `part`, `mode` and `meter` have their usual meaning."""
    asset_fields: Fields = {"assettype": "assettype", "manufacturer": "manufacturer", "location": "location"}
    """Columns to group by, each to an asset's attribute."""
    route: Route = "api"
    order_object: Identifier = "mxapiwodetail"
    asset_object: Identifier = "mxapiasset"


class SapSource(SystemSource):
    """Maintenance notifications and equipment from SAP's OData V2 services."""

    type: Literal["sap"]
    url: Text
    """Such as `https://sap.example.com`."""
    username: Annotated[Name, Field(pattern=r"^[^:]+$")]
    """With `token_url`, the OAuth client's ID."""
    token_url: Text | None = None
    """Sign in with OAuth client credentials at this address. `secret` then names the client's secret."""
    scope: Text | None = None
    client: Annotated[str, Field(pattern=r"^[0-9]{3}$")] | None = None
    timezone: Zone = "UTC"
    """The zone of the system's dates and times of day."""
    failure_types: Annotated[Codes, Field(min_length=1)] = ["M2"]
    """The notification types that are failures. `*` stands for any text."""
    rejection_reasons: Codes | None = None
    """The reason codes that mean a rejection. By default any does, once the notification is closed with no order."""
    where: Text | None = None
    """A `$filter` for the notifications."""
    asset_where: Text | None = None
    """A `$filter` for the equipment, such as `TechnicalObjectType eq 'PUMP'`."""
    fields: Fields = {}
    """Further columns, each to a notification's property. `part` and `mode` have their usual meaning."""
    asset_fields: Fields = {
        "type": "TechnicalObjectType",
        "model": "ManufacturerPartTypeName",
        "plant": "MaintenancePlant",
    }
    """Columns to group by, each to a property of the equipment."""
    order_route: Route = "sap/opu/odata/sap/API_MAINTNOTIFICATION/MaintenanceNotification"
    asset_route: Route = "sap/opu/odata/sap/API_EQUIPMENT/Equipment"


class TableSource(ReadOptions, AnySource):
    layout: Layout | None = None
    """What kind of table this is, where that is not recognised."""

    def read_options(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ReadOptions.model_fields}


class SqlSource(TableSource):
    """The rows of a read-only query."""

    type: Literal["sql"]
    database: Name
    """The name under which the operator keeps the database's address."""
    query: Annotated[str, Field(min_length=1, max_length=20_000, pattern=r"^[^\x00]*$")]
    """One SELECT. Its columns are recognised as a file's headings are."""


class FileSource(TableSource):
    """Files that another system drops in a folder."""

    type: Literal["file"]
    folder: Name
    """The name under which the operator keeps the folder's path."""
    pattern: Name = "*"
    """The files' names, with `*` for any text."""
    read: Literal["newest", "all"] = "newest"
    """Whether the newest file holds everything, or each file adds to the older ones."""
    max_age_hours: Positive | None = None
    """Fail if the newest file is older than this."""

    @field_validator("pattern")
    @classmethod
    def _within_the_folder(cls, pattern: str) -> str:
        if "/" in pattern or "\\" in pattern:
            raise ValueError("give a file's name, not a path: only the folder's own files are read")
        return pattern


SourceSpec = MaximoSource | SapSource | SqlSource | FileSource
SOURCE_TYPES: dict[str, type[SourceSpec]] = {
    "maximo": MaximoSource,
    "sap": SapSource,
    "sql": SqlSource,
    "file": FileSource,
}


def parse_source(document: object) -> SourceSpec:
    name = document.get("type") if isinstance(document, dict) else None
    if not isinstance(name, str) or name not in SOURCE_TYPES:
        raise InputError("invalid_value", f"A source's type is one of {', '.join(SOURCE_TYPES)}.", field="type")
    try:
        return SOURCE_TYPES[name].model_validate(document)
    except ValidationError as error:
        raise invalid_request(error.errors(include_url=False, include_input=False)) from None
