"""Split, run and reduce. A shard holds whole groups, or a range of one costly group's replicates."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np

from lifebound.errors import InputError
from lifebound.recurrent.analysis import CURVE_POINTS, Part, RecurrentAnalysis, round_down, typical_age
from lifebound.recurrent.options import RecurrentOptions
from lifebound.recurrent.repairs import Repairs
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.contract.problems import QuestionsError
from lifebound_jobs.contract.schema import Advice, Provenance
from lifebound_jobs.kinds.kind import Outcome, Work
from lifebound_jobs.kinds.recurrent.inputs import Inputs, inputs_of
from lifebound_jobs.kinds.recurrent.request import RecurrentRequest
from lifebound_jobs.kinds.recurrent.result import Clock, RecurrentGroup, RecurrentRecord, RecurrentResult
from lifebound_jobs.kinds.sharding import Context, Span, is_small, spans
from lifebound_jobs.tables.layouts.lives import Lives, lives_of
from lifebound_jobs.tables.loading import load
from lifebound_jobs.tables.records import Records

_ALL_CURVE_POINTS = 20_000
_FEWEST_CURVE_POINTS = 12
_OF_FIRST_LIVES = ("unknown_installation",)
"""The reader's warnings that speak of life fits. This kind says for itself what it does with unknown ages."""


class Setup(Meta):
    options: dict[str, Any]
    keys: list[dict[str, str]]
    edges: list[int]
    """Where each group's rows start in the arrays, and where the last group's end."""
    priced: list[bool]


class Description(Meta):
    age_from: Clock
    cost: str | None
    group_by: list[str]
    assets: int


class Prepared(NamedTuple):
    lives: Lives
    keys: list[dict[str, str]]
    inputs: Inputs
    options: RecurrentOptions
    analyses: list[RecurrentAnalysis | None]


def read(request: RecurrentRequest, environment: Environment) -> Prepared:
    options = request.options()
    environment.limits.require("replicates", request.replicates, field="replicates")
    lives = lives_of(_loaded(request, environment), environment, history=request.history, unit=request.unit)
    groups = lives.groups(request.group_by)
    environment.limits.require("groups", len(groups), field="group_by")
    inputs = inputs_of(lives, groups, request)
    if not (records := [each for each in inputs.records if len(each.end)]):
        raise InputError("no_data", "The history holds no operating time at a known age.", field="data")
    options = options if options.times else replace(options, times=[_common_age(records)])
    analyses = [_analysis_or_none(each, options, refuse=not request.group_by) for each in inputs.records]
    work = sum(each.replicates * len(rows.end) for each, rows in zip(analyses, inputs.records, strict=True) if each)
    environment.limits.require("work", work * 10, field="replicates")
    return Prepared(lives, [group.key for group in groups], inputs, options, analyses)


def _loaded(request: RecurrentRequest, environment: Environment) -> Records:
    """Where the reader asks whether an asset's rising times are its ages, this kind of job is the answer."""
    try:
        return load(request.data, environment, history=request.history)
    except QuestionsError as error:
        choices = [choice for question in error.questions for choice in question.choices]
        if not any((choice.field, choice.value) == ("data.ages", "cumulative") for choice in choices):
            raise
    return load(request.data.model_copy(update={"ages": "cumulative"}), environment, history=request.history)


def _analysis_or_none(repairs: Repairs, options: RecurrentOptions, *, refuse: bool) -> RecurrentAnalysis | None:
    try:
        return RecurrentAnalysis(repairs, options)
    except InputError:
        if refuse:
            raise
        return None


def _common_age(records: list[Repairs]) -> float:
    """Groups are compared at one age: one that they all reached, unless some are far younger than the rest."""
    typical = round_down(float(np.median([typical_age(each) for each in records])))
    return round_down(min(typical, *(last for each in records if (last := float(each.end.max())) >= typical / 3)))


def split(request: RecurrentRequest, environment: Environment) -> Work:
    lives, keys, inputs, options, analyses = read(request, environment)
    records = inputs.records
    setup = Setup(
        options=asdict(options),
        keys=keys,
        edges=np.cumsum([0, *(len(each.end) for each in records)]).tolist(),
        priced=[each.cost is not None for each in records],
    )
    columns = [
        replace(each, cost=np.zeros(len(each.end)) if each.cost is None else each.cost).arrays() for each in records
    ]
    arrays = {name: np.concatenate([each[name] for each in columns]) for name in columns[0]}
    warnings = [*inputs.warnings, *lives.group_warnings(request.group_by)]
    warnings += [each for each in lives.origin.warnings if each.code not in _OF_FIRST_LIVES]
    origin = replace(lives.origin, warnings=warnings)
    description = Description(
        age_from=inputs.age_from, cost=inputs.cost, group_by=request.group_by, assets=len(np.unique(arrays["asset"]))
    )
    for_reduce = Context.of_job(request, origin, unit=lives.unit).packet().merged(description.packet())
    shards = list(_shards(analyses))
    return Work(setup.packet(arrays), shards if len(shards) > 1 else [], for_reduce.with_files(lives.files()))


def _shards(analyses: list[RecurrentAnalysis | None]) -> Iterator[Packet]:
    """With no task, a span is of groups. With one, it is of that group's replicates."""
    first, seconds = 0, 0.0
    for index, analysis in enumerate(analyses):
        simulating = analysis.replicates * analysis.replicate_seconds if analysis else 0.0
        if first < index and not (is_small(seconds) and is_small(simulating)):
            yield Span(start=first, stop=index).packet()
            first, seconds = index, 0.0
        if analysis and not is_small(simulating):
            yield from spans(analysis.replicates, analysis.replicate_seconds, index)
            first = index + 1
        elif analysis:
            seconds += simulating + analysis.finish_seconds
    if first < len(analyses):
        yield Span(start=first, stop=len(analyses)).packet()


class _Groups:
    def __init__(self, shared: Packet) -> None:
        self.setup, self._arrays = Setup.of(shared), shared.arrays
        self.options = RecurrentOptions(**self.setup.options)
        self._points = min(max(_ALL_CURVE_POINTS // len(self.setup.keys), _FEWEST_CURVE_POINTS), CURVE_POINTS)

    def analysis(self, index: int) -> RecurrentAnalysis:
        """The random numbers depend on the key's values, not on the headings that they were asked for by."""
        rows, key = slice(*self.setup.edges[index : index + 2]), list(self.setup.keys[index].values())
        names = ["asset", "start", "end", "failures"] + ["cost"] * self.setup.priced[index]
        repairs = Repairs(**{name: self._arrays[name][rows].copy() for name in names})
        return RecurrentAnalysis(repairs, self.options, json.dumps(key) if key else "")

    def record(self, index: int, parts: list[Part] | None = None) -> RecurrentGroup:
        key = self.setup.keys[index]
        try:
            analysis = self.analysis(index)
            fit = analysis.finish(parts, self._points) if parts else analysis.complete(self._points)
        except InputError as error:
            if not key:
                raise
            rows = slice(*self.setup.edges[index : index + 2])
            return RecurrentGroup(
                key=key,
                assets=len(np.unique(self._arrays["asset"][rows])),
                failures=int(self._arrays["failures"][rows].sum()),
                problem=Advice(code=error.code, message=error.message),
            )
        return RecurrentGroup.from_fit(fit, key=key)


def run(shared: Packet, shard: Packet) -> Packet:
    groups, span = _Groups(shared), Span.of(shard)
    if not span.task:
        records = [groups.record(index).model_dump(mode="json") for index in range(span.start, span.stop)]
        return Packet({"first": span.start, "groups": records})
    index = int(span.task[0])
    try:
        return Packet({"group": index}, groups.analysis(index).run(span.start, span.stop))
    except InputError:
        # Reduce meets the same refusal, and reports it as the job's or as the group's.
        return Packet({"group": index})


def reduce(shared: Packet, parts: Iterable[Packet]) -> Outcome:
    groups, context, description = _Groups(shared), Context.of(shared), Description.of(shared)
    done: dict[int, RecurrentGroup] = {}
    replicates: dict[int, list[Part]] = defaultdict(list)
    for part in parts:
        if "group" in part.meta:
            replicates[part.meta["group"]].append(part.arrays)
        else:
            done.update(enumerate(map(RecurrentGroup.model_validate, part.meta["groups"]), part.meta["first"]))
    found = [done.get(index) or groups.record(index, replicates[index]) for index in range(len(groups.setup.keys))]
    fields: dict[str, Any] = {name: getattr(found[0], name) for name in RecurrentRecord.model_fields}
    if description.group_by:
        fields = {"groups": found, "assets": description.assets, "failures": sum(each.failures for each in found)}
    options, simulated = groups.options, max(each.replicates or 0 for each in found) or None
    fields["warnings"] = [*fields.get("warnings", ()), *context.warnings]
    provenance = Provenance(
        methods={"model": options.model, "bounds": options.bounds_used},
        seed=options.seed if simulated else None,
        replicates=simulated,
        **context.source,
    )
    result = RecurrentResult.of(
        context.echo,
        **fields,
        **description.model_dump(exclude={"assets"}),
        model=options.model,
        bounds=options.bounds_used,
        reading=context.reading,
        provenance=provenance,
    )
    return Outcome(result, shared.files())
