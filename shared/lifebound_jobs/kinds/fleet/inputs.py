"""Each group's share of the data, as a Packet that holds nothing of any other group.

An array's name starts with what it is for: ``life``, ``service`` (a life table's), ``record`` (a history's),
``factors``, ``gaps``, ``rates`` or ``test``.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound.errors import InputError
from lifebound.fleet.trend import fallen_silent
from lifebound.life.data import to_arrays
from lifebound.qualification.pooling import Pooled, pool
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.failure_rate.counts import AssetCounts, counts_of, totals
from lifebound_jobs.kinds.fleet.record import FleetRecord
from lifebound_jobs.kinds.fleet.request import FleetRequest
from lifebound_jobs.kinds.qualification.history import pool_spans
from lifebound_jobs.tables.cells import Labels
from lifebound_jobs.tables.layouts.columns import column_labels, no_such_column
from lifebound_jobs.tables.layouts.grouping import partition
from lifebound_jobs.tables.layouts.lives import Group, Lives
from lifebound_jobs.tables.records import Records

Arrays = dict[str, NDArray[Any]]
MOST_TEST_FAILURES = 2_000_000


def rate_table_inputs(records: Records, group_by: list[str]) -> Iterator[Packet]:
    columns = []
    for name in group_by:
        if (labels := column_labels(records, name)) is None:
            raise no_such_column(name, [records])
        columns.append(labels)
    asset = records.label("asset")
    names = [name or f"row {row}" for name, row in zip(asset.texts(), records.row.tolist(), strict=True)]
    asset = Labels.of(names, np.arange(len(names)))
    failures, exposure = records.numbers["failures"], records.numbers["exposure"]
    for rows in partition(columns, len(records)):
        counts = totals(asset.names, asset.codes[rows], failures[rows], exposure[rows])
        meta = {
            "key": {name: column.names[column.codes[rows[0]]] for name, column in zip(group_by, columns, strict=True)},
            "counts": {"lives": 0, "failures": int(counts.failures.sum()), "in_service": 0},
            "problems": [],
        }
        yield Packet(meta, {f"rates.{name}": array for name, array in _rate_arrays(counts, meta).items()})


class LivesInputs:
    def __init__(self, lives: Lives, request: FleetRequest, record: FleetRecord | None) -> None:
        self._lives, self._request, self._fleet_record = lives, request, record

    def of(self, group: Group) -> Packet:
        lives, request, rows = self._lives, self._request, group.index
        count = lives.count[rows]
        serving = int(count[lives.in_service[rows]].sum()) + group.unknown_age + group.just_renewed
        meta: dict[str, Any] = {
            "key": group.key,
            "counts": {
                "lives": int(count.sum()),
                "failures": int(count[lives.failed[rows]].sum()),
                "unknown_age_failures": group.unknown_age_failures,
                "in_service": serving,
            },
            "problems": [],
        }
        wanted: list[tuple[object, str, str, Callable[[Group, dict[str, Any]], Arrays]]] = [
            (request.life, "life", "life", self._life),
            ((request.horizon or request.costs) and not lives.history, "forecast", "service", self._service),
            (self._fleet_record, "model", "record", self._record),
            (request.life and lives.asset, "trend", "gaps", self._gaps),
            (request.qualification, "qualification", "test", self._test),
            (request.failure_rate or lives.history, "failure_rate", "rates", self._rates),
        ]
        arrays: Arrays = {}
        for asked, analysis, prefix, gather in wanted:
            try:
                arrays |= {f"{prefix}.{name}": array for name, array in gather(group, meta).items()} if asked else {}
            except InputError as error:
                meta["problems"].append({"analysis": analysis, "code": error.code, "message": error.message})
        if request.risk_factors and (record := self._fleet_record):
            arrays["factors"] = np.asarray(record.factors(record.rows_of(group)))
        return Packet(meta, arrays)

    def _life(self, group: Group, meta: dict[str, Any]) -> Arrays:
        data = self._lives.life_data(group.index)
        meta["modes"] = data.modes
        return to_arrays(data)

    def _service(self, group: Group, meta: dict[str, Any]) -> Arrays:
        """Of a life table. Its survivors of age 0 have no row among the lives."""
        lives, own = self._lives, group.index
        rows = own[lives.in_service[own] & (lives.count[own] > 0)]
        new = [group.just_renewed] * bool(group.just_renewed)
        labels = {"asset": lives.asset, "part": lives.part}
        meta["service"] = {name: each and each.texts(rows) + [""] * len(new) for name, each in labels.items()}
        meta["operating"] = float(
            np.nan_to_num(np.fmax(lives.time[own], lives.lower[own]) - lives.entry[own]) @ lives.count[own]
        )
        return {
            "age": np.append(lives.time[rows], [0.0] * len(new)),
            "count": np.append(lives.count[rows], new).astype(int),
        }

    @cached_property
    def _stretch_labels(self) -> dict[str, Labels | None]:
        assert self._lives.history is not None
        return {"asset": self._lives.history.asset, "part": self._lives.history.part}

    def _record(self, group: Group, meta: dict[str, Any]) -> Arrays:
        assert self._fleet_record is not None
        rows = self._fleet_record.rows_of(group)
        columns = self._fleet_record.columns(rows)
        serving = rows[columns["in_service"]]
        meta["service"] = {name: labels and labels.texts(serving) for name, labels in self._stretch_labels.items()}
        return columns | {"past_failures": self._fleet_record.past_failures(serving)} if len(rows) else {}

    def _gaps(self, group: Group, meta: dict[str, Any]) -> Arrays:
        lives, rows = self._lives, group.index
        assert lives.asset is not None
        rows = rows[lives.asset.codes[rows] > 0]
        series = lives.asset.codes[rows].astype(np.int64)
        if lives.part:
            series = series * len(lives.part.names) + lives.part.codes[rows]
        _, firsts, series = np.unique(series, return_index=True, return_inverse=True)
        time = lives.time[rows]
        if len(firsts) == len(rows):
            return {}
        if lives.history is None and not _may_be_in_order(series, time, lives.count[rows], lives.failed[rows]):
            return {}
        meta["gaps"] = {"asset": lives.asset.texts(rows[firsts]), "part": lives.part and lives.part.texts(rows[firsts])}
        if lives.history:
            durations, running = time - lives.entry[rows], lives.in_service[rows]
            silent = fallen_silent(series=series, durations=durations, failed=lives.failed[rows], running=running)
            meta["silent"] = sorted(set(lives.asset.texts(rows[firsts[silent]])))
        return {"series": series, "time": time, "entry": lives.entry[rows], "failed": lives.failed[rows]}

    def _rates(self, group: Group, meta: dict[str, Any]) -> Arrays:
        return _rate_arrays(counts_of(self._lives, group), meta)

    def _test(self, group: Group, meta: dict[str, Any]) -> Arrays:
        history = self._lives.history
        test = pool_spans(history.operating(group.spans)) if history else self._pooled_by_age(group.index)
        return {name: getattr(test, name) for name in Pooled.__slots__}

    def _pooled_by_age(self, rows: NDArray[Any]) -> Pooled:
        """A life table has no dates, so its units are taken to have started together."""
        lives = self._lives
        time, entry, count, failed = lives.time[rows], lives.entry[rows], lives.count[rows], lives.failed[rows]
        if np.isnan(time).any():
            raise InputError("exact_times_needed", "A sequential test needs each failure's time, not an interval.")
        if count[failed].sum() > MOST_TEST_FAILURES:
            raise InputError("too_many_failures", f"A test can hold at most {MOST_TEST_FAILURES:,} failures.")
        unit = lives.asset.codes[rows] if lives.asset else np.zeros(len(rows))
        return pool(
            starts=entry,
            stops=time,
            operating=(time - entry) * count,
            span_units=unit,
            failure_times=np.repeat(time[failed], count[failed]),
            failure_units=np.repeat(unit[failed], count[failed]),
        )


def _rate_arrays(counts: AssetCounts, meta: dict[str, Any]) -> Arrays:
    meta["assets"] = counts.asset
    return {"failures": counts.failures, "exposure": counts.exposure}


def _may_be_in_order(series: NDArray[Any], time: NDArray[Any], count: NDArray[Any], failed: NDArray[Any]) -> bool:
    """Whether a life table's rows can be each asset's lives in turn. One sorted by time would show a false trend."""
    if np.isnan(time).any() or (count != 1).any():
        return False
    order = np.flatnonzero(failed)[np.argsort(series[failed], kind="stable")]
    steps = np.diff(time[order])[np.diff(series[order]) == 0]
    return bool((steps > 0).any() and (steps < 0).any())
