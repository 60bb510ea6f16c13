"""What a group's fitted life says of its units in service."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifebound.errors import InputError
from lifebound.fleet.forecast import forecast, risk
from lifebound.fleet.plausible import plausible_laws
from lifebound.fleet.replacement import cheapest_age
from lifebound.life.fit import LifeFit
from lifebound.life.fitting import Analysis
from lifebound_jobs.contract.schema import Advice
from lifebound_jobs.kinds.fleet.request import Costs
from lifebound_jobs.kinds.fleet.result import ForecastRecord, ReplacementRecord, UnitAtRisk


@dataclass(frozen=True)
class Decisions:
    analysis: Analysis
    fit: LifeFit
    ages: NDArray[Any]
    counts: NDArray[Any]

    def forecast(self, horizon: float) -> tuple[ForecastRecord, list[Advice]]:
        fit, law = self.fit, self.analysis.point.law
        found = forecast(
            law,
            plausible_laws(self.analysis.data, law, self.analysis.options),
            ages=self.ages,
            counts=self.counts,
            horizon=horizon,
            confidence=fit.confidence,
            sides=fit.sides,
        )
        return ForecastRecord.model_validate(found), [Advice.model_validate(each) for each in found.warnings]

    def replacement(self, costs: Costs) -> ReplacementRecord:
        if not self.fit.failures:
            raise InputError("no_failures", "With no failure the life has a lower bound only, and no estimate to use.")
        found = cheapest_age(self.analysis.point.law, preventive_cost=costs.preventive, failure_cost=costs.failure)
        return ReplacementRecord(
            **asdict(found),
            wear_out_shown=None if self.fit.ageing is None else self.fit.ageing == "wear_out",
            overdue=0 if found.age is None else int(self.counts[self.ages > found.age].sum()),
        )

    def ranked(
        self, names: Mapping[str, Sequence[str] | None], horizon: float | None, replacement_age: float | None
    ) -> list[UnitAtRisk]:
        """The likeliest to fail first, and among equals the oldest."""
        risks = risk(self.analysis.point.law, self.ages, horizon) if horizon and self.fit.failures else None
        # Rounding keeps the last digits of a constant hazard from deciding the order.
        order = np.lexsort([-self.ages] if risks is None else [-self.ages, -risks.astype(np.float32)])
        asset, part = names["asset"], names["part"]
        return [
            UnitAtRisk(
                asset=asset[row] or None if asset else None,
                part=part[row] or None if part else None,
                count=int(self.counts[row]),
                age=float(self.ages[row]),
                risk=None if risks is None else float(risks[row]),
                overdue=replacement_age is not None and bool(self.ages[row] > replacement_age),
            )
            for row in order.tolist()
        ]
