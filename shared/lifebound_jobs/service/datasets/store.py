"""Datasets in the store: named tables whose versions never change."""

from datetime import datetime

import sqlalchemy as sa

from lifebound.errors import InputError
from lifebound_jobs.contract.problems import ConflictError, NotFoundError
from lifebound_jobs.contract.schema import Record
from lifebound_jobs.service.database import Database, Moment, Transaction, metadata
from lifebound_jobs.tables.reading import Layout
from lifebound_jobs.tables.stored import with_end

# A row outlives its dataset's deletion, so that a version number, which results record, never means two tables.
datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("name", sa.String(64), primary_key=True),
    sa.Column("latest", sa.Integer, nullable=False),
)

dataset_versions = sa.Table(
    "dataset_versions",
    metadata,
    sa.Column("name", sa.String(64), sa.ForeignKey(datasets.c.name), primary_key=True),
    sa.Column("version", sa.Integer, primary_key=True),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("created_by", sa.String(200), nullable=False),
    sa.Column("layout", sa.String(20), nullable=False),
    sa.Column("rows", sa.Integer, nullable=False),
    sa.Column("headings", sa.JSON, nullable=False),
    sa.Column("observed_until", Moment),
    # Empty if the next version has the same rows.
    sa.Column("content", sa.LargeBinary, nullable=False),
)

_DESCRIPTIONS = sa.select(*(column for column in dataset_versions.c if column.name != "content"))


class Dataset(Record):
    """One version of a dataset."""

    name: str
    version: int
    created_at: datetime
    created_by: str
    layout: Layout
    rows: int
    headings: list[str]
    observed_until: datetime | None
    """The end of observation for jobs that give none."""


class OvertakenError(ConflictError):
    """Another writer changed the dataset since it was read."""


def find_dataset(connection: sa.Connection, name: str, version: int | None = None) -> Dataset | None:
    chosen = _DESCRIPTIONS.where(dataset_versions.c.name == name).order_by(dataset_versions.c.version.desc())
    row = connection.execute(
        chosen.where(dataset_versions.c.version == version) if version else chosen.limit(1)
    ).first()
    return Dataset.model_validate(row) if row else None


def get_dataset(connection: sa.Connection, name: str, version: int | None = None) -> Dataset:
    if dataset := find_dataset(connection, name, version):
        return dataset
    raise NotFoundError("not_found", _absence(name, version))


def list_datasets(connection: sa.Connection, *, limit: int, after: str | None = None) -> list[Dataset]:
    """The latest version of each, by name."""
    latest = (datasets.c.name == dataset_versions.c.name) & (datasets.c.latest == dataset_versions.c.version)
    chosen = _DESCRIPTIONS.where(latest, datasets.c.name > (after or "")).order_by(datasets.c.name).limit(limit)
    return [Dataset.model_validate(row) for row in connection.execute(chosen)]


def list_versions(connection: sa.Connection, name: str, *, limit: int, before: int | None = None) -> list[Dataset]:
    chosen = _DESCRIPTIONS.where(dataset_versions.c.name == name).order_by(dataset_versions.c.version.desc())
    chosen = chosen.where(dataset_versions.c.version < before) if before else chosen
    return [Dataset.model_validate(row) for row in connection.execute(chosen.limit(limit))]


def last_number(connection: sa.Connection, name: str) -> int:
    """The highest version that the name ever had, or 0."""
    return connection.execute(sa.select(datasets.c.latest).where(datasets.c.name == name)).scalar() or 0


def add_version(transaction: Transaction, dataset: Dataset, content: bytes, *, extends: bool) -> None:
    """Only if it is the next version, and, if it ``extends`` the last, that one has not been deleted."""
    name, previous = dataset.name, dataset.version - 1
    overtaken = OvertakenError("dataset_changed", f"The dataset {name!r} was changed meanwhile. Try again.")
    if previous:
        claim = datasets.update().where(datasets.c.name == name, datasets.c.latest == previous)
        claimed = transaction.execute(claim.values(latest=dataset.version)).rowcount
        if not claimed or (extends and not find_dataset(transaction.connection, name, previous)):
            raise overtaken
    else:
        try:
            transaction.execute(datasets.insert(), {"name": name, "latest": dataset.version})
        except sa.exc.IntegrityError:
            raise overtaken from None
    transaction.execute(dataset_versions.insert(), dataset.model_dump() | {"content": content})


def share_with_next(transaction: Transaction, name: str, version: int) -> None:
    """Drop a version's copy of rows that the next one has too. It then reads as that one, with its own end."""
    transaction.execute(dataset_versions.update().filter_by(name=name, version=version).values(content=b""))


def delete_dataset(transaction: Transaction, name: str) -> None:
    # The lock keeps out a writer, whose new version would bring the deleted rows back.
    transaction.execute(sa.select(datasets.c.name).where(datasets.c.name == name).with_for_update())
    if not transaction.execute(dataset_versions.delete().where(dataset_versions.c.name == name)).rowcount:
        raise NotFoundError("not_found", _absence(name, None))


class StoredDatasets:
    """The datasets as jobs read them."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def version(self, name: str, wanted: int | None) -> int:
        with self._database.read() as connection:
            if dataset := find_dataset(connection, name, wanted):
                return dataset.version
        raise InputError("dataset_not_found", _absence(name, wanted), field="data.dataset")

    def content(self, name: str, version: int) -> bytes:
        own = dataset_versions.c
        onward = dataset_versions.select().where(own.name == name, own.version >= version).order_by(own.version)
        with self._database.read() as connection:
            holder = connection.execute(onward.where(sa.func.length(own.content) > 0).limit(1)).first()
            if holder and holder.version == version:
                return bytes(holder.content)
            sharing = onward.with_only_columns(own.observed_until).where(
                own.version < (holder.version if holder else 0)
            )
            ends = connection.scalars(sharing).all()
        # Past a version that has been deleted, the rows may be others.
        if holder is None or len(ends) < holder.version - version:
            raise InputError("dataset_not_found", _absence(name, version), field="data.dataset")
        return with_end(holder.content, ends[0].timestamp() if ends[0] else None)


def _absence(name: str, version: int | None) -> str:
    return f"There is no version {version} of a dataset {name!r}." if version else f"There is no dataset {name!r}."
