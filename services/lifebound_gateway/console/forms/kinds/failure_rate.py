from lifebound_gateway.console.forms.analysis import CONFIDENCE, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, under
from lifebound_gateway.console.forms.entries import NUMBER, TEXT, rows_of
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.kinds.failure_rate.request import RateLaw, RateOptions

_PRIOR = under("prior", [declared(RateLaw, name, required=False) for name in ("mean", "sd")])

ANALYSIS = Analysis(
    "failure_rate",
    "Do some assets fail more than others?",
    ("rates", "history", "life"),
    (
        Section("Law of the rates", _PRIOR, "With data, leave these empty to have the law fitted."),
        Section(
            "Survival and bounds", (declared(RateOptions, "times", placeholder="500; 1000"), UNIT, CONFIDENCE, SIDES)
        ),
    ),
    Section(
        "Components in series, in place of one law",
        (
            Field(
                "components",
                "Components",
                rows_of({"name": TEXT, "mean": NUMBER, "sd": NUMBER, "count": NUMBER}),
                "A line each: name; mean rate; standard deviation; count.",
            ),
        ),
        folded=True,
    ),
)
