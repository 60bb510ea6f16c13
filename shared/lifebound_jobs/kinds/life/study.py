"""The simulations that one job needs, each a task whose replicates can be cut into shards."""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from lifebound.errors import InputError
from lifebound.life.bounds.calibrated import Calibrating
from lifebound.life.bounds.method import Part
from lifebound.life.comparison import Trial
from lifebound.life.data import from_arrays
from lifebound.life.fitting import Analysis
from lifebound.life.modes import mode_analysis
from lifebound.life.options import RESAMPLING, FitOptions
from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.contract.packet import Packet

SHARD_SECONDS = 1.0
MOST_IN_A_SHARD = 2**19
FEWEST_IN_A_SHARD = 32
"""Each shard first fits the data themselves, which costs as much as several replicates."""
STORING_SECONDS = 2e-7
"""To put a resample's fit in the ledger and fetch it again. If fitting costs less, reduce does that instead."""
ROW_SECONDS = 1e-7
"""A costly model counts against the limit on work as so many more rows."""
TALLY_BYTES = 120_000
MOST_TALLY_BYTES = 600_000_000
"""Reduce holds each shard's tally of each calibrated bound, and must stay within a gigabyte."""

Stage = Analysis | Trial


class Study:
    """A task is named by its role and a name: ("fit", ""), ("mode", the mode) or ("trial", the distribution)."""

    def __init__(self, shared: Packet) -> None:
        self.meta = shared.meta
        self.data = from_arrays(shared.arrays, self.meta["modes"])
        self.options = FitOptions(**self.meta["options"])

    def analysis(self, mode: str = "") -> Analysis:
        return mode_analysis(self.data, self.options, mode) if mode else Analysis(self.data, self.options)

    def trial(self, distribution: Any) -> Trial:
        replicates = self.meta["compare_replicates"]
        return Trial(self.data, FitOptions(distribution=distribution, replicates=replicates, seed=self.options.seed))

    def stage(self, role: str, name: str) -> Stage:
        return self.trial(name) if role == "trial" else self.analysis(name)

    def plan(self, limits: Limits) -> tuple[dict[str, list[int]], list[Packet]]:
        """Each task's count of replicates and of shards, and the shards. A small job has none."""
        stages: dict[tuple[str, str], Stage] = {("fit", ""): self.analysis()}
        for role, names in (("mode", self.meta["fitted_modes"]), ("trial", self.meta["compare"])):
            for name in names:
                # What cannot be fitted is reported when reduce meets it again.
                with suppress(InputError):
                    stages[role, name] = self.stage(role, name)
        for stage in stages.values():
            limits.require("replicates", stage.replicates, field="replicates")
            if isinstance(stage, Analysis):
                check_tallies(stage, len(_ranges(stage)), "replicates")
        rows = len(self.data.count)
        work = sum(stage.replicates * max(rows, stage.seconds / ROW_SECONDS) for stage in stages.values())
        limits.require("work", work, field="replicates")
        small = sum(stage.replicates * stage.seconds for stage in stages.values()) < SHARD_SECONDS
        sizes, shards = {}, []
        for (role, name), stage in stages.items():
            ranges = [] if small else _ranges(stage)
            sizes[f"{role} {name}"] = [stage.replicates, len(ranges)]
            shards += [Packet({"task": [role, name], "range": each}) for each in ranges]
        return sizes, shards

    def parts(self, role: str, name: str, stage: Stage, arriving: Iterator[Packet]) -> Iterable[Part]:
        """The task's own parts: the next to arrive, or if it had no shard, ones that are run here."""
        stage.replicates, shards = self.meta["sizes"][f"{role} {name}"]
        return (part.arrays for part in islice(arriving, shards)) if shards else _run_here(stage)


def _run_here(stage: Stage) -> Iterable[Part]:
    return stage.parts() if isinstance(stage, Analysis) else [stage.run(0, stage.replicates)]


def _ranges(stage: Stage) -> list[tuple[int, int]]:
    if isinstance(stage, Analysis) and stage.method in RESAMPLING and stage.seconds < STORING_SECONDS:
        return []
    total = stage.replicates
    count = min(
        max(math.ceil(total * stage.seconds / SHARD_SECONDS), math.ceil(total / MOST_IN_A_SHARD)),
        math.ceil(total / FEWEST_IN_A_SHARD),
    )
    return [(total * index // count, total * (index + 1) // count) for index in range(count)]


def check_tallies(analysis: Analysis, shards: int, field: str) -> None:
    if isinstance(analysis.simulation, Calibrating):
        each_bound = min(8 * analysis.replicates, TALLY_BYTES * shards)
        if 2 * len(analysis.simulation.quantities) * each_bound > MOST_TALLY_BYTES:
            raise InputError(
                "too_many_replicates",
                "Calibrating this many quantities on this many replicates takes too much memory. Ask for fewer "
                "replicates, B-lives or times.",
                field=field,
            )
