from typing import Annotated

import typer

from lifebound_cli import options, reading

app = typer.Typer(add_completion=False)


@app.command(no_args_is_help=True)
@options.with_options
def fit(
    file: reading.File,
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    distribution: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="weibull (the default), weibull3, weibull_limited, lognormal or exponential."
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option("--fit", metavar="NAME", help="mle (the default), rank_y_on_x or rank_x_on_y.")
    ] = None,
    bounds: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="calibrated (the default for mle), percentile (for ranks), shortest, bca, likelihood_ratio or fisher.",
        ),
    ] = None,
    b_lives: Annotated[
        str | None, typer.Option(metavar="P,P,...", help="The shares failed whose ages you want; 0.1, B10, by default.")
    ] = None,
    times: Annotated[str | None, typer.Option(metavar="T,T,...", help="Ages at which to give the reliability.")] = None,
    known_shape: Annotated[
        float | None, typer.Option(help="Assume this Weibull shape: for few failures, or none.")
    ] = None,
    compare: Annotated[bool, typer.Option("--compare", help="Rank the distributions, and test how each fits.")] = False,
    by_mode: Annotated[
        bool | None, typer.Option("--by-mode/--pooled", help="Fit each failure mode; done if the file names several.")
    ] = None,
    replicates: Annotated[int | None, typer.Option(help="Samples to simulate for the bounds; usually 10,000.")] = None,
    precision: Annotated[
        float | None, typer.Option(help="In place of --replicates, the bounds' greatest Monte Carlo error: 0.01 is 1%.")
    ] = None,
    seed: options.Seed = None,
) -> None:
    """Fit a law of life to failures and suspensions, with bounds on B-lives and reliability."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        job = source.job_fields(file) | options.given(
            kind="life",
            distribution=distribution,
            fit=method,
            bounds=bounds,
            b_lives=b_lives and options.numbers(b_lives, "--b-lives"),
            times=times and options.numbers(times, "--times"),
            known_shape=known_shape,
            compare=compare or None,
            by_mode=by_mode,
            replicates=replicates,
            precision=precision,
            seed=seed,
        )
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
