from typing import Annotated

import typer

from lifebound_cli import options, reading
from lifebound_cli.declared import Flags, Given
from lifebound_jobs.kinds.regression.request import CHOSEN, ModelOptions, parse_conditions
from lifebound_jobs.kinds.terms import TermSpec

app = typer.Typer(add_completion=False)

_TERM = (
    "A column that acts on life, and how: celsius:arrhenius, volts:log, load:linear or maker:category. Add ^2 for a "
    "square (stress:log^2), a reference level (maker:category:Acme) or a unit (t:arrhenius:kelvin). Repeatable."
)
_AT = "Conditions to predict at, such as celsius=10,volts=5. Repeatable."


@app.command(no_args_is_help=True)
@options.with_options
def regress(
    file: reading.File,
    source: reading.Source,
    flags: options.JobFlags,
    output: options.Output,
    model: Annotated[Given, Flags(ModelOptions, *CHOSEN)],
    term: Annotated[list[str], typer.Option(metavar="COLUMN:HOW", help=_TERM)],
    at: Annotated[list[str] | None, typer.Option(metavar="COLUMN=VALUE,...", help=_AT)] = None,
) -> None:
    """Fit life to temperature, load or other columns, and predict it at any conditions."""
    from lifebound_cli.execution import execute
    from lifebound_cli.terminal import reporting_errors

    with reporting_errors(as_json=output.as_json):
        terms = [TermSpec.parse(text).model_dump(exclude_unset=True) for text in term]
        conditions = [parse_conditions(text) for text in at or ()]
        job = source.job_fields(file) | model | options.given(kind="regression", terms=terms, at=conditions)
    execute(flags.job_fields() | job, output, server=flags.server, files=source.downloads)
