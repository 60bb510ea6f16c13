"""The library's fit as a job's result."""

from dataclasses import fields
from typing import Any

from lifebound.regression.results import RegressionFit
from lifebound.regression.verdict import GroupComparison
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.regression import figures
from lifebound_jobs.kinds.regression.result import RegressionResult
from lifebound_jobs.kinds.sharding import Context


def result_of(fit: RegressionFit, context: Context) -> RegressionResult:
    regression = fit._regression
    return RegressionResult.of(
        context.echo,
        **fields_of(fit, context),
        effects=fit.effects,
        checks=fit.checks,
        longest_time=float(regression.sample.rows.age.max()),
        lines=figures.lines(regression),
        has_levels=regression.sample.has_levels,
        residuals=figures.residuals(regression),
        stress_curves=figures.stress_curves(regression),
    )


def fields_of(fit: RegressionFit | GroupComparison, context: Context) -> dict[str, Any]:
    """Those that the library's result has too, and those that every job's has."""
    provenance = Provenance(
        methods={"distribution": fit.distribution, "fit": "mle", "bounds": fit.bounds},
        seed=fit.seed,
        replicates=fit.replicates,
        **context.source,
    )
    own = {field.name: getattr(fit, field.name) for field in fields(fit) if not field.name.startswith("_")}
    return own | {"warnings": [*context.warnings, *fit.warnings], "provenance": provenance, "reading": context.reading}


def without_a_job(fit: RegressionFit | GroupComparison) -> Context:
    return Context(echo={"kind": fit._kind})
