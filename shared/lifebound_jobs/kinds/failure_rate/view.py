"""A rate that varies, as people read it."""

from functools import partial

from lifebound.rates.survival import Component, VaryingRate, in_series
from lifebound_jobs.kinds.failure_rate.plots import LAW_NAMES, draw_assets, draw_hazard, draw_survival, per
from lifebound_jobs.kinds.failure_rate.result import FailureRateResult, RateRecord, UnderEachLaw
from lifebound_jobs.presentation.bounded import rounded
from lifebound_jobs.presentation.captions import captioned
from lifebound_jobs.presentation.formats import heading, number, percent, with_unit
from lifebound_jobs.presentation.view import Check, Column, Plot, Table, View
from lifebound_jobs.tables.cells import counted
from lifebound_jobs.tables.reading import summary_lines

MOST_NAMED = 5
CURVES_METHOD = (
    "Survival is exp(−λt) averaged over the law of the rate λ (Pierrat and d'Aubigny, 2009). For the normal law cut "
    "at zero, the mean and deviation are those before the cut."
)
FIT_METHOD = (
    "A gamma law of rates is fitted to the assets' failures and exposures by marginal likelihood. An asset's rate is "
    "its posterior mean; its bounds are averaged over the gamma laws that the counts leave plausible."
)
KNOWN_METHOD = "The gamma law of rates is the one given. An asset's rate and bounds are those of its posterior."
BAD_ACTOR_METHOD = (
    "A bad actor has more failures than its share of the exposure explains, by an exact binomial test with Holm's "
    "adjustment for the number of assets."
)


def present(result: FailureRateResult) -> View:
    law, unit = _law(result), result.unit
    plots = [assets_plot(result, unit)] if result.assets else []
    tables = [assets_table(result, unit, result.confidence)] if result.assets else []
    method = []
    if result.assets:
        method = [KNOWN_METHOD if result.provenance.methods["law"] == "given" else FIT_METHOD, BAD_ACTOR_METHOD]
    if law:
        plots += _curve_plots(law, unit, detail=bool(result.assets))
        method.append(CURVES_METHOD)
    if result.survival:
        tables += [
            _curve_table("survival", "Share still working", result.survival, unit),
            _curve_table("hazard", heading("Failure rate of the survivors", per(unit)), result.hazard, unit),
        ]
    if result.components:
        tables.append(_components_table(result))
        method.append("The components are independent and in series: their survivals multiply.")
    return View(
        title="Failure rates by asset" if result.assets else "A failure rate that varies",
        conclusion=rates_sentence(result, unit, result.confidence) if result.assets else _law_sentence(result),
        plots=captioned(plots, "; ".join(f"{name}: {text}" for name, text in _summary(result))),
        tables=[*tables, _law_table(result)],
        data_summary=[*summary_lines(result.reading), *_summary(result)],
        method=method,
        checks=[
            Check("Each unit's rate is constant", "Not tested here; a fleet analysis of a history tests for a trend."),
            *([agreement_check(result)] if result.assets else []),
        ],
    )


def rates_sentence(record: RateRecord, unit: str | None, confidence: float) -> str:
    pooled = record.pooled_rate
    assert pooled is not None
    if not pooled.estimate:
        bound = f" The pooled rate is below {with_unit(most, per(unit))}." if (most := rounded(pooled).upper) else ""
        return f"No asset has failed.{bound}"
    rate = with_unit(pooled.estimate, per(unit))
    if len(record.assets) == 1:
        return f"The one asset fails at a rate of {rate}."
    differ = "The assets' rates differ" if record.rates_differ else "The assets' rates are not shown to differ overall"
    if not record.bad_actors:
        return f"{differ}; pooled, they fail at {rate}. No asset is shown to be a bad actor."
    more = len(record.bad_actors) - MOST_NAMED
    names = ", ".join(record.bad_actors[:MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
    return (
        f"{differ}; pooled, they fail at {rate}. With {percent(confidence)} confidence, "
        f"{'this asset fails' if len(record.bad_actors) == 1 else 'all of these fail'} more often than that: {names}."
    )


def agreement_check(record: RateRecord) -> Check:
    finding = "Too few assets or failures to tell."
    if record.p_value is not None:
        verdict = "They do not" if record.rates_differ else "The counts are consistent with that"
        finding = f"{verdict} (likelihood-ratio test, {p_text(record.p_value)})."
    return Check("All assets have one failure rate", finding)


def p_text(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def assets_plot(record: RateRecord, unit: str | None) -> Plot:
    return Plot(
        "assets",
        "Failure rate by asset",
        f"The highest rates with their bounds, beside the pooled rate: {counted(len(record.bad_actors), 'bad actor')} "
        f"among {counted(len(record.assets), 'asset')}.",
        partial(draw_assets, record=record, unit=unit),
    )


def assets_table(record: RateRecord, unit: str | None, confidence: float) -> Table:
    headings = ("Asset", "Failures", "Expected", heading("Exposure", unit), heading("Rate", per(unit)))
    worst_first = sorted(
        record.assets, key=lambda asset: (not asset.bad_actor, -(asset.rate.estimate or 0), -asset.failures)
    )
    return Table(
        "assets",
        "Assets, worst first",
        [Column(text) for text in (*headings, "Lower", "Upper", "Own rate", "Bad actor")],
        [
            (
                *(asset.asset, asset.failures, asset.expected_failures, asset.exposure),
                *(asset.rate.estimate, asset.rate.lower, asset.rate.upper, asset.own_rate.estimate, asset.bad_actor),
            )
            for asset in worst_first
        ],
        note=f"Bounds at {percent(confidence)} confidence. Expected is the count at the pooled rate. "
        "The rate draws on the whole fleet; the own rate is the asset's failures over its exposure.",
    )


def _law(result: FailureRateResult) -> VaryingRate | None:
    if result.components:
        return in_series([Component(mean=part.mean, sd=part.sd, count=part.count) for part in result.components])
    return in_series([Component(mean=result.gamma.mean, sd=result.gamma.sd)]) if result.gamma else None


def _law_sentence(result: FailureRateResult) -> str:
    law = _law(result)
    assert law is not None
    time = result.survival[-1].time if result.survival else 1 / law.mean
    varying, constant = (float(law.survival(time, law=name)) for name in ("gamma", "constant"))
    sentence = (
        f"After {with_unit(time, result.unit)}, {percent(varying)} of the {'systems' if result.components else 'units'}"
        f" still work under the gamma law, against {percent(constant)} if all had the mean rate."
    )
    if result.components:
        heaviest = max(result.components, key=lambda part: part.share)
        sentence += f" {heaviest.name} brings {percent(heaviest.share)} of the system's rate."
    return sentence


def _curve_plots(law: VaryingRate, unit: str | None, *, detail: bool) -> list[Plot]:
    return [
        Plot(
            "survival",
            "Survival under each law",
            "The share of units still working against time. Any spread of rates lifts it above the constant rate's.",
            partial(draw_survival, law=law, unit=unit),
        ),
        Plot(
            "hazard",
            "Failure rate of the survivors",
            "The survivors' mean rate against time. It falls as the weak units drop out, although no unit improves.",
            partial(draw_hazard, law=law, unit=unit),
            detail=detail,
        ),
    ]


def _curve_table(name: str, title: str, rows: list[UnderEachLaw], unit: str | None) -> Table:
    columns = [Column(heading("Time", unit)), *map(Column, LAW_NAMES.values())]
    return Table(name, title, columns, [(row.time, *(getattr(row, law) for law in LAW_NAMES)) for row in rows])


def _components_table(result: FailureRateResult) -> Table:
    columns = [*map(Column, ("Component", "Count", "Mean rate", "Deviation")), Column("Share of the rate", percent)]
    rows = [(part.name, part.count, part.mean, part.sd, part.share) for part in result.components]
    return Table("components", "Components", columns, rows)


def _law_table(result: FailureRateResult) -> Table:
    gamma = result.gamma
    rows = [
        (heading("Mean rate", per(result.unit)), gamma.mean if gamma else None),
        ("Standard deviation", gamma.sd if gamma else None),
        ("Gamma shape", gamma.shape if gamma else None),
        (heading("Gamma rate", result.unit), gamma.rate if gamma else None),
        (heading("Normal law valid until", result.unit), result.normal_valid_until),
    ]
    return Table("law", "The law of the rates", [Column("Quantity"), Column("Value")], rows, detail=gamma is None)


def _summary(result: FailureRateResult) -> list[tuple[str, str]]:
    if not result.assets:
        assert result.gamma is not None
        mean = with_unit(result.gamma.mean, per(result.unit))
        return [("Rate", f"mean {mean}, standard deviation {number(result.gamma.sd)}")]
    failures = counted(sum(asset.failures for asset in result.assets), "failure")
    exposure = with_unit(sum(asset.exposure for asset in result.assets), result.unit)
    return [("Fleet", f"{counted(len(result.assets), 'asset')}, {failures} in {exposure}")]
