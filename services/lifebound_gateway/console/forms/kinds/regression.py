from collections.abc import Callable
from typing import Any

from lifebound_gateway.console.forms.analysis import CONFIDENCE, SEED, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared
from lifebound_gateway.console.forms.entries import Entry
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.kinds.regression.request import CHOSEN, ModelOptions, parse_conditions
from lifebound_jobs.kinds.terms import TermSpec


def _lines(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [parse(line) for line in text.splitlines() if line.strip()]


TERMS = Entry(
    "area",
    _lines(lambda line: TermSpec.parse(line).model_dump(exclude_unset=True)),
    lambda terms: "\n".join(TermSpec(**term).spelled() for term in terms),
)
CONDITIONS = Entry(
    "area",
    _lines(parse_conditions),
    lambda at: "\n".join("; ".join(f"{name} = {value}" for name, value in each.items()) for each in at),
)

_HOW = (
    "One a line: a column, a colon, and arrhenius (a temperature in °C), log (a power law), linear or category. "
    "stress:log^2 adds a square, and maker:category:Acme names the reference."
)

MODEL = (
    declared(ModelOptions, "distribution"),
    declared(ModelOptions, "b_lives"),
    declared(ModelOptions, "times", placeholder="500; 1000"),
)
_PLACED = {field.path for field in (*MODEL, SEED)}
METHOD = (*(declared(ModelOptions, name) for name in CHOSEN if name not in _PLACED), SEED)

ANALYSIS = Analysis(
    "regression",
    "What does stress do to life?",
    ("life", "history"),
    (
        Section(
            "What acts on life",
            (
                Field("terms", "Terms", TERMS, _HOW, placeholder="celsius:arrhenius", required=True),
                Field(
                    "at",
                    "Predict at",
                    CONDITIONS,
                    "A line for each set of conditions, with a value for every term's column.",
                    placeholder="celsius = 10; volts = 5",
                ),
            ),
        ),
        Section("Life model", (*MODEL, UNIT, CONFIDENCE, SIDES)),
        Section("Method", METHOD, folded=True),
    ),
)
