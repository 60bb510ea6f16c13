"""Each group's share of the data, as a Packet that holds nothing of any other group.

An array's name starts with what it is for: ``life``, ``service``, ``gaps``, ``rates`` or ``test``.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound.errors import InputError
from lifebound.fleet.trend import fallen_silent
from lifebound.life.data import of_mode, to_arrays
from lifebound.qualification.pooling import Pooled, pool
from lifebound_jobs.contract.packet import Packet
from lifebound_jobs.kinds.failure_rate.counts import AssetCounts, counts_of, totals
from lifebound_jobs.kinds.fleet.request import FleetRequest
from lifebound_jobs.kinds.qualification.history import pool_spans
from lifebound_jobs.tables.cells import Labels
from lifebound_jobs.tables.layouts.grouping import column_labels, no_such_column, partition
from lifebound_jobs.tables.layouts.lives import Group, Lives
from lifebound_jobs.tables.records import Records

Arrays = dict[str, NDArray[Any]]
MOST_TEST_FAILURES = 2_000_000


def section(packet: Packet, name: str) -> Arrays:
    return {key.partition(".")[2]: array for key, array in packet.arrays.items() if key.startswith(f"{name}.")}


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
    def __init__(self, lives: Lives, request: FleetRequest) -> None:
        self._lives, self._request = lives, request

    def of(self, group: Group) -> Packet:
        lives, request, rows = self._lives, self._request, group.index
        count = lives.count[rows]
        serving = int(count[lives.in_service[rows]].sum()) + group.unknown_age + group.just_renewed
        meta: dict[str, Any] = {
            "key": group.key,
            "counts": {
                "lives": int(count.sum()),
                "failures": int(count[lives.failed[rows]].sum()),
                "in_service": serving,
            },
            "unknown_age": group.unknown_age,
            "problems": [],
        }
        wanted: list[tuple[object, str, str, Callable[[Group, dict[str, Any]], Arrays]]] = [
            (request.life, "life", "life", self._life),
            (request.horizon or request.costs, "forecast", "service", self._service),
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
        return Packet(meta, arrays)

    def _life(self, group: Group, meta: dict[str, Any]) -> Arrays:
        data = self._lives.life_data(group.index)
        return to_arrays(of_mode(data, None) if data.modes else data)

    @cached_property
    def _stretches(self) -> tuple[NDArray[Any], NDArray[Any], Labels, Labels | None]:
        """Whether each stretch of a history is in service at a known age, that age, and its asset and part."""
        history = self._lives.history
        assert history is not None
        age = history.age(history.stretches.clock_end)
        return history.stretches.in_service & ~np.isnan(age), age, history.asset, history.part

    def _service(self, group: Group, meta: dict[str, Any]) -> Arrays:
        lives = self._lives
        asset: Labels | None
        if group.spans is None:
            rows = group.index[lives.in_service[group.index] & (lives.count[group.index] > 0)]
            age, count, asset, part = lives.time[rows], lives.count[rows], lives.asset, lives.part
        else:
            # A part renewed at the last moment is in service, though it has no life yet.
            serving, ages, asset, part = self._stretches
            rows = group.spans[serving[group.spans]]
            age, count = ages[rows], np.ones(len(rows), dtype=np.int64)
        meta["service"] = {name: labels and labels.texts(rows) for name, labels in (("asset", asset), ("part", part))}
        return {"age": age, "count": count}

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
