"""A maintenance history, cut into stretches of service."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lifebound.histories.events import NONE, Event, Fate, Floats, Integers, distinct, same_as_previous
from lifebound.histories.spans import Spans, unite
from lifebound.histories.stretches import Log, Observation, Stretches, derive
from lifebound.histories.units import Units, find_units
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.tables.accounting import Account
from lifebound_jobs.tables.cells import Labels, counted, listed
from lifebound_jobs.tables.layouts.columns import column_numbers
from lifebound_jobs.tables.layouts.observation import Clock, clock_of, date_text, observation_of
from lifebound_jobs.tables.layouts.outages import downtime_of
from lifebound_jobs.tables.layouts.register import Assets, find_assets
from lifebound_jobs.tables.loading import check_zones, load
from lifebound_jobs.tables.reading import HistoryReading
from lifebound_jobs.tables.records import Records
from lifebound_jobs.tables.spec import HistoryOptions
from lifebound_jobs.tables.values.units import HOUR

_SUSPICIOUSLY_SHORT = 24 * HOUR
_MOST_AT_ONCE = 10_000


@dataclass(frozen=True)
class History:
    assets: Assets
    units: Units
    stretches: Stretches
    observation: Observation
    clock: Clock
    accounts: list[Account]
    """The log's, then the register's."""
    warnings: list[Advice]

    @property
    def log(self) -> Records:
        return self.assets.log

    @property
    def dated(self) -> bool:
        return "date" in self.log.numbers

    @property
    def origin(self) -> float:
        """The start of observation, in seconds from 1970."""
        return self.observation.start

    @property
    def asset(self) -> Labels:
        """Of each stretch."""
        return Labels(["", *self.assets.names], (self.units.asset[self.stretches.unit] + 1).astype(np.int32))

    @property
    def part(self) -> Labels | None:
        if "part" not in self.log.labels:
            return None
        return Labels(self.log.labels["part"].names, (self.units.part[self.stretches.unit] + 1).astype(np.int32))

    @property
    def failures(self) -> Integers:
        """How many failures end each stretch."""
        return self.stretches.failures

    def amounts(self, name: str, field: str) -> Floats:
        """A column of numbers, such as cost, added up over the orders of each stretch's failure.

        It is 0 where a stretch ends in no failure, and NaN where no order gives a number. Orders of one moment with
        one amount are copies, and count once.
        """
        account, owner = self.accounts[0], np.arange(len(self.log))
        for _ in range(2):  # A copy may have been merged into an order that was itself merged.
            owner = np.where(account.merged_into[owner] == NONE, owner, account.merged_into[owner])
        time, numbers = self.log.numbers["date" if self.dated else "meter"], np.full(len(owner), np.nan)
        of_failures = np.isin(owner, self.stretches.ended_by[self.stretches.failed])
        numbers[of_failures] = column_numbers([self.log.take(of_failures)], name, field)
        rows = np.flatnonzero(~np.isnan(numbers))
        rows = rows[np.lexsort((numbers[rows], time[rows], owner[rows]))]
        rows = rows[~same_as_previous(owner[rows], time[rows], numbers[rows])]
        sums, orders = (np.bincount(owner[rows], weights, len(owner)) for weights in (numbers[rows], None))
        totals = np.where(orders > 0, sums, np.nan).take(self.stretches.ended_by, mode="clip")
        return np.where(self.stretches.failed, totals, 0)

    def age(self, clock: Floats) -> Floats:
        """Each stretch's age when its clock showed this."""
        return self.clock.operating(self.units.asset[self.stretches.unit], clock - self.stretches.clock_born)

    def at_rows(self, labels: Labels, rows: Integers) -> Labels:
        """A column of the log at these positions. One that is no row of the log gives an empty cell."""
        return Labels(
            labels.names, np.where((rows >= 0) & (rows < len(self.log)), labels.codes.take(rows, mode="clip"), 0)
        )

    def operating(self, spans: Integers | None = None, amounts: Floats | None = None) -> Spans:
        """The assets' service in these stretches, whatever their age. ``asset`` is a code into ``asset.names``."""
        own, chosen = self.stretches, slice(None) if spans is None else spans
        start, end, first, last = (column[chosen] for column in (own.start, own.end, own.clock_start, own.clock_end))
        asset, amount = self.units.asset[own.unit[chosen]], None if amounts is None else amounts[chosen]
        united = unite(asset, start, end, first, last, own.failures[chosen], amount, self.clock.downtime)
        return Spans(
            asset=united.asset + 1,
            start=(united.start - self.origin) / self.clock.seconds,
            end=(united.end - self.origin) / self.clock.seconds,
            operating=self.clock.operating(united.asset, united.operating),
            failures=united.failures,
            amount=united.amount,
        )

    def opening_failures(self, spans: Integers | None = None) -> tuple[Integers, Integers]:
        """The assets that failed at the first moment of their observation, which ends no span, and how often."""
        own, chosen = self.stretches, slice(None) if spans is None else spans
        asset, end, failures = self.asset.codes[chosen], own.end[chosen], own.failures[chosen]
        first, most = np.full(len(self.assets.names) + 1, np.inf), np.zeros(len(self.assets.names) + 1, dtype=np.int64)
        np.minimum.at(first, asset, own.start[chosen])
        np.maximum.at(most, asset, np.where(end == first[asset], failures, 0))
        return np.flatnonzero(most), most[most > 0]

    def date_at(self, time: float) -> str | None:
        """A time of the common calendar, to the second; None for a log that has no dates."""
        return date_text(round(self.origin + time * self.clock.seconds), self.log) if self.dated else None

    def reading(self) -> HistoryReading:
        lives = self.stretches.is_life
        return HistoryReading(
            observed_from=date_text(self.observation.start, self.log) if self.dated else None,
            observed_until=date_text(self.observation.end, self.log) if self.dated else None,
            clock=self.clock.kind,
            assets=len(self.assets.names),
            lives=int(lives.sum()),
            failures=int((self.stretches.failed & lives).sum()),
            late_entries=int((self.stretches.clock_start > self.stretches.clock_born)[lives].sum()),
            unknown_age=int(np.isnan(self.stretches.clock_born).sum()),
        )


def history_of(log: Records, environment: Environment, options: HistoryOptions, unit: str | None) -> History:
    warnings: list[Advice] = []
    register = _register(options, log, environment)
    assets = find_assets(log, register, warnings)
    words = log.labels["event"]
    event = np.array([Event[name.upper() or "IGNORE"].value for name in words.names])[words.codes]
    event[(event == Event.FAILURE) & (log.number("count") == 0)] = Event.IGNORE
    observation = observation_of(assets, options, warnings)
    clock = clock_of(assets, event, observation, options, unit, warnings)

    time = log.numbers["date"] if "date" in log.numbers else log.numbers["meter"]
    # An event from before the asset's installation date belongs to whatever stood there before.
    early = (time < assets.fact("installed")[assets.of_log]) & (event <= Event.INSTALLED) & ("date" in log.numbers)
    retired = _retirements(assets, time, observation, options, warnings)
    events = _events(assets, time, np.where(early, Event.IGNORE, event), retired)
    if options.parts == "all":
        parts = len(distinct(events.part[events.event <= Event.INSTALLED]))
        environment.limits.require("rows", parts * events.assets, field="history.parts")
    units = find_units(events.assets, events.asset, events.part, events.event, every_part=options.parts == "all")
    within = options.merge_within * HOUR if "date" in log.numbers else options.merge_within
    downtime, restores = downtime_of(log, events, observation.end, warnings)
    clock = replace(clock, downtime=downtime)
    derived = derive(events, units, observation, merge_within=within, meters=clock.meters, downtime=downtime)

    fate, into = derived.fate[: len(log)], derived.merged_into[: len(log)]
    fate[early] = Fate.BEFORE_INSTALLATION
    fate[event == Event.RESTORED] = Fate.NOTHING_TO_RESTORE
    fate[restores != NONE] = Fate.USED
    fate[(event > Event.INSTALLED) & ~np.isnan(log.number("meter"))] = Fate.USED
    accounts = [Account(log, fate, np.where(into < len(log), into, NONE)), *assets.register_account()]
    history = History(assets, units, derived.stretches, observation, clock, accounts, warnings)
    warnings += _doubts(history, event, options)
    return history


def _register(options: HistoryOptions, log: Records, environment: Environment) -> Records | None:
    if options.assets is None:
        return None
    spec = options.assets.model_copy(update={"timezone": options.assets.timezone or log.timezone})
    register = load(spec, environment, "history.assets", "register")
    check_zones([*log.sources, *register.sources])
    return register


def _retirements(
    assets: Assets, time: Floats, seen: Observation, options: HistoryOptions, warnings: list[Advice]
) -> Floats:
    retired = assets.fact("retired")
    if options.silent_days is None:
        return retired
    last = np.full(len(retired), np.nan)
    np.fmax.at(last, assets.of_log, time)
    silent = np.isnan(retired) & (seen.end - last > options.silent_days * 24 * HOUR)
    if silent.any():
        names = listed([assets.names[code] for code in np.flatnonzero(silent).tolist()], 5)
        message = (
            f"Taken as retired at their last row, after more than {options.silent_days:g} days of silence: {names}."
        )
        warnings.append(Advice(code="retirement_assumed", message=message))
    return np.where(silent, last, retired)


def _events(assets: Assets, time: Floats, event: Integers, retired: Floats) -> Log:
    """The log's rows, and after them an event for each date of installation or retirement."""
    columns = [(assets.of_log, assets.log.label("part").codes.astype(np.int64) - 1, time, event)]
    facts = ((Event.INSTALLED, assets.fact("installed")), (Event.RETIRED, retired))
    for kind, dates in facts if "date" in assets.log.numbers else ():
        dated = np.flatnonzero(~np.isnan(dates))
        columns.append((dated, np.full(len(dated), NONE), dates[dated], np.full(len(dated), kind.value)))
    asset, part, time, kinds = (np.concatenate(column) for column in zip(*columns, strict=True))
    if "count" not in assets.log.numbers:
        return Log(len(assets.names), asset, part, time, kinds)
    count = np.where(np.isnan(given := assets.log.numbers["count"]) | (event != Event.FAILURE), 1, given)
    message = f"A count of failures must be a whole number from 0 to {_MOST_AT_ONCE:,}."
    whole = (count >= 0) & (count <= _MOST_AT_ONCE) & (count == np.floor(count))
    assets.log.refuse_where(~whole, "invalid_value", message, "count")
    return Log(len(assets.names), asset, part, time, kinds, np.pad(count, (0, len(time) - len(count))).astype(np.int64))


def _doubts(history: History, event: Integers, options: HistoryOptions) -> Iterator[Advice]:
    stretches, units, log = history.stretches, history.units, history.log
    fate = history.accounts[0].fate
    for lost, when in (
        (Fate.AT_INSTALLATION, "at the very moment of an installation"),
        (Fate.AFTER_RETIREMENT, "after the asset's retirement"),
        (Fate.BEFORE_INSTALLATION, "before the asset's installation date"),
    ):
        if len(rows := log.row[(fate == lost) & (event == Event.FAILURE)]):
            message = f"Left out: {counted(len(rows), 'failure')} dated {when} (the first at row {rows[0]})."
            yield Advice(code="failures_left_out", message=message)

    if options.observed_until and ":" not in options.observed_until:
        that_day = log.numbers["date"] < history.observation.end + 24 * HOUR
        if len(rows := log.row[(fate == Fate.AFTER_OBSERVATION) & (event == Event.FAILURE) & that_day]):
            message = (
                f"Left out: {counted(len(rows), 'failure')} on the day of history.observed_until (the first at row "
                f"{rows[0]}), since observation ends as that day begins. To include the day, give the next one."
            )
            yield Advice(code="failures_left_out", message=message)

    first_stretch = np.flatnonzero(~same_as_previous(stretches.unit))
    if units_unknown := int(np.isnan(stretches.clock_born[first_stretch]).sum()):
        failures = int(stretches.failures[np.isnan(stretches.clock_born)].sum())
        message = (
            f"The installation date of {counted(units_unknown, 'unit')} is unknown, so the life before each one's "
            f"first event is left out of life fits, with {counted(failures, 'failure')}. Those still count for rates. "
            "Give the dates in a register, with history.assets (--assets)."
        )
        yield Advice(code="unknown_installation", message=message)
    if history.observation.new and (assumed := int((stretches.started_by == NONE).sum())):
        message = f"Taken as new when observation began: {counted(assumed, 'unit')}. If older, lives look too short."
        yield Advice(code="assumed_new", message=message)
    if assumed := int(units.assumed[stretches.unit[first_stretch]].sum()):
        message = (
            f"Every asset was taken to have every part, which adds {counted(assumed, 'unit')} with no event. "
            "If assets differ in their parts, set history.parts to logged (--parts logged)."
        )
        yield Advice(code="parts_assumed", message=message)
    if (units.part == NONE).any() and (units.part != NONE).any():
        message = "Some failures or replacements name no part. They count as one more part, with no name."
        yield Advice(code="events_without_part", message=message)
    short = stretches.failed & (stretches.end - stretches.start <= _SUSPICIOUSLY_SHORT) & stretches.is_life
    short &= stretches.start > history.origin
    if history.dated and short.any() and "merge_within" not in options.model_fields_set:
        message = (
            f"{counted(int(short.sum()), 'failure')} came within a day of the event before. If these are further "
            "orders for one failure, merge them with history.merge_within (--merge-within HOURS); 0 keeps them."
        )
        yield Advice(code="close_failures", message=message)
