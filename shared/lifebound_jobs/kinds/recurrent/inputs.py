"""From a history, or a table of times between failures, to each group's record of repairs."""

from dataclasses import dataclass, field, replace

import numpy as np

from lifebound.errors import InputError
from lifebound.fleet.trend import fallen_silent
from lifebound.histories.events import Floats, Integers, latest, same_as_previous
from lifebound.recurrent.repairs import Repairs
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.recurrent.request import RecurrentRequest
from lifebound_jobs.kinds.recurrent.result import Clock
from lifebound_jobs.tables.cells import counted, listed, quoted
from lifebound_jobs.tables.layouts.history import History
from lifebound_jobs.tables.layouts.lives import Group, Lives

_USUAL_COST = "Cost"
_FEWEST_RISES = 3
_INSTALLING = "Give their installation dates in history.assets (--assets)."
_RETIRING = "Give their retirement dates in history.assets (--assets), or set history.silent_days (--silent-days)."


@dataclass
class Inputs:
    age_from: Clock = "installation"
    cost: str | None = None
    records: list[Repairs] = field(default_factory=list)
    """Of each group."""
    warnings: list[Advice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Advice(code=code, message=message))


def inputs_of(lives: Lives, groups: list[Group], request: RecurrentRequest) -> Inputs:
    inputs = Inputs()
    inputs.cost, costs = _costs(inputs, lives, request.cost)
    if lives.history:
        _from_history(inputs, lives.history, groups, request, costs)
    else:
        _from_gaps(inputs, lives, groups, costs, told=request.data.ages is not None)
    if missing := sum(int(np.isnan(each.cost).sum()) for each in inputs.records if each.cost is not None):
        inputs.records = list(map(_with_mean_costs, inputs.records))
        message = (
            f"{quoted(inputs.cost or '')} is empty for {counted(missing, 'failure')}, taken at their group's mean cost."
        )
        inputs.warn("costs_missing", message)
    return inputs


def _costs(inputs: Inputs, lives: Lives, name: str | None) -> tuple[str | None, Floats | None]:
    def read(name: str) -> Floats:
        if lives.history:
            return lives.history.amounts(name, "cost")
        return np.where(lives.failed, lives.numbers(name, field="cost"), 0)

    if name is not None:
        return name, read(name)
    try:
        costs = read(_USUAL_COST)
    except InputError as error:
        if error.code != "missing_column":
            inputs.warn("costs_unread", f"The costs are left out. {error.message}")
        return None, None
    return (_USUAL_COST, costs) if np.nansum(costs) > 0 else (None, None)


def _with_mean_costs(repairs: Repairs) -> Repairs:
    """A group with no cost at all gets no mean cost."""
    assert repairs.cost is not None
    empty = np.isnan(repairs.cost)
    if not (priced := repairs.failures[~empty].sum()):
        return replace(repairs, cost=None) if empty.any() else repairs
    return replace(repairs, cost=np.where(empty, repairs.failures * np.nansum(repairs.cost) / priced, repairs.cost))


def _from_history(
    inputs: Inputs, history: History, groups: list[Group], request: RecurrentRequest, costs: Floats | None
) -> None:
    stretches, members = history.stretches, [group.spans for group in groups if group.spans is not None]
    asset = history.units.asset[stretches.unit]
    whole = any(len(np.unique(stretches.unit[rows])) > len(np.unique(asset[rows])) for rows in members)
    renews = request.model != "nonparametric" and not whole
    born = stretches.clock_renewed if renews else stretches.clock_installed
    if renews and (born > np.nan_to_num(stretches.clock_installed, nan=-np.inf)).any():
        inputs.age_from = "renewal"
    if _counts_from_observation(history, born, request):
        born = np.fmax(born, stretches.clock_start[latest(~same_as_previous(stretches.unit))])
        inputs.age_from = "observation"
        if request.age_from is None:
            inputs.warn(
                "age_unknown",
                "Most installation dates are unknown, so time counts from the start of observation. A trend is then "
                "one in time, and need not be ageing. Give the dates with history.assets (--assets).",
            )
    start, end = (
        history.clock.operating(asset, clock - born) for clock in (stretches.clock_start, stretches.clock_end)
    )
    everything = Repairs(asset, start, end, stretches.failures, costs)
    if np.isnan(born).all():
        message = (
            "No asset's age is known, and this analysis needs it. Give installation dates with history.assets "
            "(--assets), or take the assets as new when the record began with age_from (--age-from observation)."
        )
        raise InputError("unknown_age", message, field="age_from")
    if whole:
        inputs.warn(
            "parts_combined",
            "Each asset is taken whole, with the failures of all its parts, and replacing a part does not renew it. "
            "To see each part, name its column in group_by (--group-by).",
        )
    _warn_of_silence(inputs, history)
    records = [_whole_assets(history, rows, everything) if whole else everything.take(rows) for rows in members]
    if unknown := [each.take(np.isnan(each.end)) for each in records if np.isnan(each.end).any()]:
        assets = len(np.unique(np.concatenate([each.asset for each in unknown])))
        inputs.warn(
            "age_unknown",
            f"Left out: the service of {counted(assets, 'asset')} at an unknown age, with "
            f"{counted(sum(int(each.failures.sum()) for each in unknown), 'failure')}. Give installation dates with "
            "history.assets (--assets), or count from the start of the record with age_from (--age-from observation).",
        )
    # A failure that opens the record ends no service, so it says nothing of a rate.
    inputs.records = [each.take(each.end > each.start) for each in records]


def _warn_of_silence(inputs: Inputs, history: History) -> None:
    """An asset that is counted as running while it is away lowers the mean at those ages."""
    spans = history.operating()
    if not len(spans.asset):
        return
    first = ~same_as_previous(spans.asset)
    never_installed = np.isnan(history.stretches.clock_installed)
    waiting = first & np.isin(spans.asset, history.asset.codes[never_installed])
    for code, quiet, when, remedy in (
        ("assets_fallen_silent", np.roll(first, -1) & ~spans.failed, "after failing often", _RETIRING),
        ("assets_silent_at_first", waiting, "before they began to fail often", _INSTALLING),
    ):
        silent = fallen_silent(
            series=spans.asset, durations=spans.operating, failed=spans.failed & ~quiet, running=quiet
        )
        if len(silent):
            names = listed([history.asset.names[each] for each in silent.tolist()], 5)
            inputs.warn(
                code,
                f"Some assets logged nothing for far too long {when}: {names}. If they were not in service then, the "
                f"means are too low. {remedy}",
            )


def _counts_from_observation(history: History, born: Floats, request: RecurrentRequest) -> bool:
    """Kijima's models speak of wear, so they never give up ages unasked."""
    if request.age_from or request.model in ("kijima1", "kijima2"):
        return request.age_from == "observation"
    served = history.stretches.clock_end - history.stretches.clock_start
    return bool(served[np.isnan(born)].sum() > served.sum() / 2)


def _whole_assets(history: History, rows: Integers, parts: Repairs) -> Repairs:
    """An asset is as old as its oldest part when its record opens. Parts that fail at one moment stop it once."""
    spans, own = history.operating(rows, parts.cost), parts.take(rows)
    opened, entry = np.full(len(history.assets.names), np.inf), np.full(len(history.assets.names), -np.inf)
    np.minimum.at(opened, own.asset, history.stretches.start[rows])
    first = history.stretches.start[rows] == opened[own.asset]
    with np.errstate(invalid="ignore"):
        np.maximum.at(entry, own.asset[first], own.start[first])
    asset = spans.asset - 1
    return _in_sequence(
        asset, entry[asset], spans.operating, spans.failures, None if parts.cost is None else spans.amount
    )


def _from_gaps(inputs: Inputs, lives: Lives, groups: list[Group], costs: Floats | None, *, told: bool) -> None:
    if lives.asset is None or not lives.asset.codes.all() or len(np.unique(lives.asset.codes)) == len(lives.time):
        message = (
            "This table has one life for each unit, or does not say whose each life is, so it shows no repairs. Give a "
            "history, with an asset and a date or a meter for each failure. If these are one asset's ages at its "
            "failures, say so with data.ages (--ages cumulative). For parts that fail once, use a life job."
        )
        raise InputError("wrong_table", message, field="data")
    odd = np.isnan(lives.time) | (lives.count != 1) | (lives.entry > 0)
    if odd.any():
        message = "Times between failures must be exact, one to a row, and with no entry age. Give a history instead."
        raise InputError("wrong_table", message, field="data")
    inputs.warn(
        "order_assumed",
        "Each asset's rows are taken to be its times between failures, in order from new. If they are its ages, "
        "say so with data.ages (--ages cumulative).",
    )
    order = np.argsort(lives.asset.codes, kind="stable")
    asset, failures = lives.asset.codes[order].astype(np.int64), lives.failed[order].astype(np.int64)
    steps = np.diff(lives.time[order], prepend=0)[same_as_previous(asset)]
    if not told and len(steps) >= _FEWEST_RISES and (steps >= 0).all() and steps.any():
        message = (
            "Each asset's times only rise. If they are its ages at its failures, set data.ages (--ages cumulative). If "
            "they are its times between failures, in their true order, set data.ages (--ages separate)."
        )
        raise InputError("ambiguous_ages", message, field="data.ages")
    everything = _in_sequence(
        asset, np.zeros(len(order)), lives.time[order], failures, None if costs is None else costs[order]
    )
    place = np.argsort(order)
    inputs.records = [everything.take(np.sort(place[group.index])) for group in groups]


def _in_sequence(asset: Integers, entry: Floats, length: Floats, failures: Integers, cost: Floats | None) -> Repairs:
    """Stretches laid end to end. Ages are rounded, so that the errors of a long sum do not part equal ones."""
    opens, total = ~same_as_previous(asset), np.cumsum(length.astype(np.longdouble))
    end = (entry + total - (total - length)[latest(opens)]).astype(float)
    end = end.round(11 - int(np.log10(np.nanmax(end, initial=1e-80))))
    return Repairs(asset, np.where(opens, entry, np.roll(end, 1)), end, failures, cost)
