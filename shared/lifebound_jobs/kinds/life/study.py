"""The simulations that one job needs, each a task whose replicates can be cut into shards."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from lifebound.errors import InputError
from lifebound.life.bounds.calibrated import Calibrating
from lifebound.life.bounds.method import Part
from lifebound.life.comparison import Trial
from lifebound.life.data import from_arrays
from lifebound.life.fitting import analysis_of
from lifebound.life.modes import mode_analysis
from lifebound.life.options import RESAMPLING, Distribution, FitOptions
from lifebound.life.stages import Stages
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.packet import Meta, Packet
from lifebound_jobs.kinds.sharding import Span, is_small, spans

STORING_SECONDS = 2e-7
"""To put a resample's fit in the ledger and fetch it again. If fitting costs less, reduce does that instead."""
ROW_SECONDS = 1e-7
"""A costly model counts against the limit on work as so many more rows."""
TALLY_BYTES = 120_000
MOST_TALLY_BYTES = 600_000_000
"""Reduce holds each shard's tally of each calibrated bound, and must stay within a gigabyte."""

Stage = Stages | Trial


class Setup(Meta):
    options: FitOptions
    modes: tuple[str, ...]
    fitted_modes: tuple[str, ...]
    compare: list[Distribution]
    compare_replicates: int


class Sizes(Meta):
    sizes: dict[str, tuple[int, int]] = {}
    """Each task's count of replicates and of shards."""


class Study:
    """A task is named by its role and a name: ("fit", ""), ("mode", the mode) or ("trial", the distribution)."""

    def __init__(self, shared: Packet) -> None:
        self.setup, self.sizes = Setup.of(shared), Sizes.of(shared).sizes
        self.data = from_arrays(shared.arrays, self.setup.modes)
        self.options = self.setup.options

    def analysis(self, mode: str = "") -> Stages:
        return mode_analysis(self.data, self.options, mode) if mode else analysis_of(self.data, self.options)

    def trial(self, distribution: Any) -> Trial:
        replicates = self.setup.compare_replicates
        return Trial(self.data, FitOptions(distribution=distribution, replicates=replicates, seed=self.options.seed))

    def stage(self, role: str, name: str) -> Stage:
        return self.trial(name) if role == "trial" else self.analysis(name)

    def plan(self, limits: Limits) -> tuple[Sizes, list[Packet]]:
        """A small job has no shard."""
        stages: dict[tuple[str, str], Stage] = {("fit", ""): self.analysis()}
        for role, names in (("mode", self.setup.fitted_modes), ("trial", self.setup.compare)):
            for name in names:
                # What cannot be fitted is reported when reduce meets it again.
                with suppress(InputError):
                    stages[role, name] = self.stage(role, name)
        for stage in stages.values():
            limits.require("replicates", stage.replicates, field="replicates")
            if isinstance(stage, Stages):
                check_tallies(stage, len(_shards(stage)), "replicates")
        rows = len(self.data.count)
        work = sum(stage.replicates * max(rows, stage.seconds / ROW_SECONDS) for stage in stages.values())
        limits.require("work", work, field="replicates")
        small = is_small(sum(stage.replicates * stage.seconds for stage in stages.values()))
        sizes, shards = {}, []
        for (role, name), stage in stages.items():
            own = [] if small else _shards(stage, role, name)
            sizes[f"{role} {name}"] = stage.replicates, len(own)
            shards += own
        return Sizes(sizes=sizes), shards

    def run(self, span: Span) -> Part:
        return self.stage(*map(str, span.task)).run(span.start, span.stop)

    def parts(self, role: str, name: str, stage: Stage, arriving: Iterator[Packet]) -> Iterable[Part]:
        """The task's own parts: the next to arrive, or if it had no shard, ones that are run here."""
        stage.replicates, shards = self.sizes[f"{role} {name}"]
        return (part.arrays for part in islice(arriving, shards)) if shards else _run_here(stage)


def _run_here(stage: Stage) -> Iterable[Part]:
    return stage.parts() if isinstance(stage, Stages) else [stage.run(0, stage.replicates)]


def _shards(stage: Stage, *task: str) -> list[Packet]:
    if isinstance(stage, Stages) and stage.method in RESAMPLING and stage.seconds < STORING_SECONDS:
        return []
    return spans(stage.replicates, stage.seconds, *task)


def check_tallies(analysis: Stages, shards: int, field: str) -> None:
    if isinstance(analysis.simulation, Calibrating):
        each_bound = min(8 * analysis.replicates, TALLY_BYTES * shards)
        if 2 * len(analysis.simulation.quantities) * each_bound > MOST_TALLY_BYTES:
            raise InputError(
                "too_many_replicates",
                "Calibrating this many quantities on this many replicates takes too much memory. Ask for fewer "
                "replicates, B-lives or times.",
                field=field,
            )
