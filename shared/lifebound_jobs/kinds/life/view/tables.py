from collections.abc import Iterator

from lifebound.life.options import record_of
from lifebound_jobs.contract.schema import Cell, Estimate
from lifebound_jobs.kinds.life.result import Answers, LifeRecord, LifeResult
from lifebound_jobs.kinds.life.view import mixtures, nonparametric
from lifebound_jobs.kinds.life.view.wording import bounds_label
from lifebound_jobs.presentation.formats import b_name, heading, number, percent
from lifebound_jobs.presentation.view import Column, Table

Named = tuple[str, Estimate]


def all_tables(result: LifeResult) -> Iterator[Table]:
    figures = [
        *_parameters(result, result.unit),
        *mixtures.figures(result, result.unit),
        *_answers(result, result.unit),
    ]
    title = "Estimates, all modes pooled" if result.modes else "Estimates"
    yield Table("estimates", title, _columns(result), _rows(figures, result), _note(figures, result))
    if result.nonparametric and result.nonparametric.steps:
        yield nonparametric.curve_table(result, result.nonparametric)
    if result.modes:
        yield _modes(result)
    if result.comparison:
        yield _comparison(result)
    if result.replicates and result.bounds != "likelihood_ratio":
        columns = Column("Quantity"), Column("Lower bound's error", _rough), Column("Upper bound's error", _rough)
        rows = [(name, each.lower_error, each.upper_error) for name, each in figures]
        note = "Standard errors: how far another seed would move each bound."
        yield Table("monte_carlo_errors", "Monte Carlo errors", columns, rows, note, detail=True)
    if result.parameter_correlations:
        pairs = [(f"{each.first} and {each.second}", each.value) for each in result.parameter_correlations]
        columns2 = Column("Estimates of"), Column("Correlation", "{:.2f}".format)
        yield Table(
            "correlations", "How the estimates err together", columns2, pairs, detail=result.third_parameter is None
        )
    if result.distribution != "nonparametric":
        yield _band(result)


def _rough(value: float) -> str:
    return number(value, 2)


def _figure(value: float) -> str:
    """A reliability keeps the digits that tell it from 1."""
    nines = next((count for count in range(2, 12) if value < 1 - 10.0**-count), 12) if 0.99 < value < 1 else 0
    return number(value, max(4, nines + 1))


def _parameters(life: LifeRecord, unit: str | None) -> Iterator[Named]:
    record = record_of(life.distribution)
    names = {
        "shape": "Shape β" + (" (assumed)" if life.shape_assumed else ""),
        "scale": heading("Scale η", unit),
        "threshold": heading("Threshold γ", unit),
        "fraction": "Fraction that can fail",
        "mu": "Mean of ln(time), μ",
        "sigma": "Deviation of ln(time), σ",
    }
    if not record.log_time:
        names |= {"mu": heading("Location μ", unit), "sigma": heading("Spread σ", unit)}
    if not record.location_scale:
        names |= {"shape": "Shape", "scale": heading("Scale", unit)}
    return ((names[name], each) for name, each in life.parameters if each)


def _answers(life: Answers, unit: str | None) -> Iterator[Named]:
    yield heading("Mean life", unit), life.mean_life
    for b_life in life.b_lives:
        yield heading(b_name(b_life.fraction_failed), unit), b_life
    for reliability in life.reliability:
        yield f"Reliability at {number(reliability.time)}", reliability


def _sides(result: LifeResult) -> list[str]:
    return ["lower", "upper"] if result.sides == "two" else [result.sides]


def _columns(result: LifeResult) -> list[Column]:
    return [Column("Quantity"), *(Column(name.capitalize(), _figure) for name in ("estimate", *_sides(result)))]


def _rows(figures: list[Named], result: LifeResult) -> list[list[Cell]]:
    return [[name, each.estimate, *(getattr(each, side) for side in _sides(result))] for name, each in figures]


def _note(figures: list[Named], result: LifeResult) -> str:
    rows = _rows(figures, result)[result.shape_assumed :]
    dash = " A dash is a value that is infinite, or that the data do not give." * any(None in row for row in rows)
    return f"{bounds_label(result, result.bounds)}.{dash}"


def _modes(result: LifeResult) -> Table:
    rows: list[list[Cell]] = []
    for mode in result.modes:
        figures = [*_parameters(mode.life, result.unit), *_answers(mode.life, result.unit)] if mode.life else []
        rows += [
            [mode.mode, mode.failures, *row] for row in _rows(figures or [("No fit", Estimate(estimate=None))], result)
        ]
    if result.combined:
        rows += [
            ["All combined", result.failures, *row]
            for row in _rows(list(_answers(result.combined, result.unit)), result)
        ]
    note = "A mode's figures are for that mode acting alone. The combination takes the modes to be independent."
    return Table("modes", "Failure modes", [Column("Mode"), Column("Failures"), *_columns(result)], rows, note)


def _comparison(result: LifeResult) -> Table:
    tenths = "{:,.1f}".format
    columns = [
        Column("Distribution"),
        Column("Log-likelihood", "{:,.2f}".format),
        Column("AICc", tenths),
        Column("Above best", tenths),
        Column("Weight", "{:.0%}".format),
        Column("Fit, p", _rough),
    ]
    rows = [
        [each.distribution, each.log_likelihood, each.aicc, each.delta_aicc, each.weight, each.p_value]
        for each in result.comparison
    ]
    problems = [f"{each.distribution}: {each.problem.message}" for each in result.comparison if each.problem]
    note = "Within 2 of the best AICc, the data hardly choose. A p under 0.05 rejects the distribution."
    return Table("comparison", "Distributions compared", columns, rows, " ".join([note, *problems]))


def _band(result: LifeResult) -> Table:
    band = result.band
    curves = {name: values for name in ("estimate", "lower", "upper") if (values := getattr(band, name))}
    columns = [Column(heading("Age", result.unit)), *(Column(name.capitalize(), percent) for name in curves)]
    return Table(
        "band", "Reliability by age", columns, list(zip(band.time, *curves.values(), strict=True)), detail=True
    )
