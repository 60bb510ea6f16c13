"""What one group's latest conclusions change of those that stood."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from lifebound.confidence import Sides, tails
from lifebound.rates.fitting import AssetRate
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.presentation.bounded import with_bounds
from lifebound_jobs.presentation.formats import b_name, number, with_unit
from lifebound_jobs.service.schedules.decline import Decline, Mark
from lifebound_jobs.service.schedules.evidence import shown_above, shown_bad_actors
from lifebound_jobs.service.schedules.resources import Change, ChangeType
from lifebound_jobs.service.schedules.spec import Requirement
from lifebound_jobs.service.schedules.standing import GroupStanding, Side, next_side
from lifebound_jobs.tables.cells import counted

_NO_EVIDENCE = 0.5
"""A finding that rests on a test is dropped only when the test comes to this, so that it cannot flap."""


@dataclass
class Review:
    """``changes`` brings ``standing`` up to date."""

    group: Conclusions
    standing: GroupStanding
    requirements: Sequence[Requirement]
    unit: str | None
    confidence: float
    sides: Sides
    held_back: list[str] = field(default_factory=list)
    """What the result finds at one look, but the record does not yet show over all runs."""

    def changes(self) -> list[Change]:
        self.standing.first_failures = self.standing.first_failures or self._failures
        findings = (self._verdict, self._fallen_mtbf, self._requirements, self._wear_out, self._differences)
        return [change for finding in (*findings, self._bad_actors) for change in finding()]

    def change(self, type: ChangeType, message: str, **facts: object) -> Change:
        text = f"{self.group.name}: {message}" if self.group.key else message[0].upper() + message[1:]
        return Change.model_validate({"type": type, "group": self.group.key, "message": text, **facts})

    def _verdict(self) -> Iterator[Change]:
        verdict, before = self.group.verdict, self.standing.decision
        if verdict is None or verdict.decision == before:
            return
        self.standing.decision = verdict.decision
        record = f"{counted(verdict.failures, 'failure')} in {self._time(verdict.decided_at or verdict.elapsed)}"
        message = f"the verdict went from {before} to {verdict.decision}, with {record}."
        if before != "continue":
            message += " A verdict changes only when the record before it, or the plan, has been edited."
        yield self.change("verdict", message, before=before, after=verdict.decision)

    def _fallen_mtbf(self) -> Iterator[Change]:
        verdict, target, standing = self.group.verdict, self.group.target_mtbf, self.standing
        if verdict is None or target is None:
            return
        if verdict.decision != "accept" or (since := verdict.since_decision) is None:
            standing.mtbf_fallen, standing.best = False, Mark()
            return
        decline = Decline.since(standing.best, Mark.model_validate(since), target)
        standing.best = decline.best
        # Old orders that are entered late also come between two runs. Their own dates show no worsening.
        borne_out = since.confidence_below_target > _NO_EVIDENCE or verdict.checks.trend.finding == "worsening"
        if not decline.failures:
            standing.mtbf_fallen = False
        elif not standing.mtbf_fallen and borne_out and decline.is_shown():
            standing.mtbf_fallen = True
            message = (
                f"the MTBF has fallen below the target of {self._time(target)}: the record has gained "
                f"{counted(decline.failures, 'failure')} in its last {self._time(decline.operating_time)}."
            )
            mtbf = decline.operating_time / decline.failures
            yield self.change("mtbf_fallen", message, before=verdict.mtbf.estimate, after=mtbf)

    def _requirements(self) -> Iterator[Change]:
        life = self.group.life
        if not (b_lives := {each.fraction_failed: each for each in (life.b_lives if life else self.group.b_lives)}):
            return
        stood, self.standing.requirements = self.standing.requirements, {}
        for requirement in self.requirements:
            least, name = requirement.at_least, b_name(requirement.fraction_failed)
            key = f"{name} {least!r}"
            if key in self.standing.requirements or not requirement.applies_to(self.group.key):
                continue
            figure = b_lives.get(requirement.fraction_failed)
            before, seen = stood.get(key), Side.of(figure, least, life.replicates if life else None)
            if (side := next_side(before, seen, least, presumed_above=True)) is None:
                continue
            if side.above and before and not before.above and not self._shown(figure, least):
                side = before
                self._hold_back(f"{name} above {self._time(least)}")
            self.standing.requirements[key] = side
            if side.above != (before is None or before.above):
                message = (
                    f"the lower bound on {name} is now {self._time(side.bound)}, "
                    f"{'above' if side.above else 'below'} the required {self._time(least)}."
                )
                type: ChangeType = "requirement_met" if side.above else "requirement_missed"
                yield self.change(type, message, before=before and before.bound, after=side.bound)

    def _wear_out(self) -> Iterator[Change]:
        life, before = self.group.life, self.standing.shape
        shape, replicates = self.group.shape, None
        if shape is None and life and life.ageing and not life.shape_assumed:
            shape, replicates = life.parameters.shape, life.replicates
        side = next_side(before, Side.of(shape, 1, replicates), 1, presumed_above=False)
        if side and side.above and not self.standing.wears_out:
            if not self._shown(shape, 1):
                self._hold_back("wear-out")
                return
            message = f"wear-out now shows: the lower bound on the shape is {number(side.bound, 3)}, above 1."
            yield self.change("wear_out", message, before=before and before.bound, after=side.bound)
        self.standing.shape = side

    def _differences(self) -> Iterator[Change]:
        """One that was shown stands until its estimate turns."""
        stood = self.standing.differences
        for claim, ratio in self.group.ratios.items():
            if claim in stood and (ratio.estimate or ratio.lower or 0) <= 1:
                stood.remove(claim)
            elif claim not in stood and self._shown(ratio, 1):
                stood.append(claim)
                message = f"it now shows that {claim}, by a factor of {with_bounds(ratio)}."
                yield self.change("difference_shown", message, after=ratio.lower)
            elif claim not in stood and (ratio.lower or 0) > 1:
                self._hold_back(f"that {claim}")

    @property
    def _failures(self) -> int:
        return self.group.life.failures if self.group.life else self.group.failures

    def _shown(self, figure: Estimate | None, threshold: float) -> bool:
        tail = tails(self.confidence, self.sides).lower
        growth = self._failures / max(self.standing.first_failures, 1)
        return bool(figure and tail and shown_above(figure, threshold, tail=tail, growth=growth))

    def _hold_back(self, finding: str) -> None:
        self.held_back.append(f"{finding} in {self.group.name}" if self.group.key else finding)

    def _bad_actors(self) -> Iterator[Change]:
        if (rates := self.group.rates) is None:
            return
        known, assets = set(self.standing.bad_actors), {each.asset: each for each in rates.assets}
        kept = [name for name in self.standing.bad_actors if name in assets and assets[name].p_value < _NO_EVIDENCE]
        named = [name for name in rates.bad_actors if name not in known]
        shown = shown_bad_actors(rates.assets, 1 - self.confidence) if named else set()
        new = [name for name in named if name in shown]
        for name in named:
            if name not in shown:
                self._hold_back(f"{name} as a bad actor")
        self.standing.bad_actors = kept + new
        for name in new:
            message = f"{name} is a new bad actor, with {excess(assets[name])}."
            yield self.change("bad_actor", message, asset=name)

    def _time(self, time: float) -> str:
        return with_unit(time, self.unit)


def excess(rate: AssetRate) -> str:
    return f"{counted(rate.failures, 'failure')} where its group's rate would give {number(rate.expected_failures, 2)}"
