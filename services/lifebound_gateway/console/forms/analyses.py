"""Each job kind's form: the few fields that an engineer must think about, and the rest folded away."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from lifebound_gateway.console.forms.entries import (
    CHOICE,
    FLAG,
    NUMBER,
    PERCENT,
    RISK,
    TEXT,
    TICKS,
    TIME,
    TIME_OR_NONE,
    list_of,
    pairs_of,
    rows_of,
)
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.reports.layout import TITLE_LABEL
from lifebound_jobs.tables.reading import Layout


@dataclass(frozen=True)
class Analysis:
    kind: str
    question: str
    layouts: Sequence[Layout]
    """The tables that it can read."""
    sections: Sequence[Section]
    without_data: Section | None = None
    """What to type in place of a table."""

    @property
    def title(self) -> str:
        return kind_named(self.kind).title

    @property
    def needs_data(self) -> bool:
        return bool(self.layouts) and self.without_data is None


def _under(part: str, fields: Sequence[Field]) -> list[Field]:
    return [replace(field, path=f"{part}.{field.path}") for field in fields]


_DISTRIBUTIONS = {
    "weibull": "Weibull",
    "weibull3": "Weibull with a threshold",
    "weibull_limited": "Weibull, only some units fail",
    "lognormal": "Lognormal",
    "exponential": "Exponential",
}
_FITS = {
    "mle": "Maximum likelihood",
    "rank_y_on_x": "Rank regression, y on x",
    "rank_x_on_y": "Rank regression, x on y",
}
_BOUNDS = {
    "": "The best for the data",
    "calibrated": "Calibrated",
    "likelihood_ratio": "Likelihood ratio",
    "fisher": "Fisher matrix",
    "percentile": "Bootstrap, percentile",
    "shortest": "Bootstrap, shortest",
    "bca": "Bootstrap, BCa",
}
_SIDES = {"two": "Two-sided", "lower": "Lower only", "upper": "Upper only"}
_PLAN_TYPES = {"exact": "Exact sequential", "wald": "Wald's sequential", "fixed": "Fixed duration"}

UNIT = Field("unit", "Unit of time", TEXT, "Hours, days, km, cycles…", refreshes=True)
CONFIDENCE = Field("confidence", "Confidence", RISK, default="90")
SIDES = Field("sides", "Bounds", CHOICE, default="two", choices=_SIDES)
_SEED = Field("seed", "Seed", help="The same seed gives the same result.", placeholder="random")
_REPLICATES = Field("replicates", "Replicates", help="Samples simulated for the bounds.", placeholder="automatic")
_TIMES = Field("times", "Reliability at ages", list_of(TIME), placeholder="500; 1000")

_LIFE = (
    Field("distribution", "Distribution", CHOICE, default="weibull", choices=_DISTRIBUTIONS),
    Field("b_lives", "B-lives", list_of(PERCENT), "10 is B10: the age by which 10% fail.", default="10"),
    _TIMES,
)
_LIFE_METHOD = (
    Field("fit", "Fit by", CHOICE, default="mle", choices=_FITS),
    Field("bounds", "Method for the bounds", CHOICE, choices=_BOUNDS),
    Field("known_shape", "Known Weibull shape", help="Gives bounds from few failures, or none."),
    _REPLICATES,
    Field("precision", "Or a precision", PERCENT, "The most simulation error in any bound."),
    _SEED,
)

REQUIREMENT = _under(
    "plan",
    (
        Field("target_mtbf", "Target MTBF", TIME, "What the equipment must beat.", required=True),
        Field(
            "discrimination_ratio",
            "Discrimination ratio",
            help="The design MTBF over the target.",
            default="2",
            required=True,
        ),
        Field("producer_risk", "Producer's risk", RISK, "Of rejecting at the design MTBF.", default="10"),
        Field("consumer_risk", "Consumer's risk", RISK, "Of accepting at the target MTBF.", default="10"),
        Field("min_time", "Minimum time", TIME, "No acceptance before this.", placeholder="none"),
    ),
)
TRUNCATION = _under(
    "plan",
    (
        Field("max_time", "Maximum time", TIME, "Every test ends by this.", placeholder="automatic"),
        Field("reject_at", "Reject at failure", help="This many failures always reject.", placeholder="automatic"),
    ),
)
_PLAN = (
    Field("plan.type", "Plan", CHOICE, default="exact", choices=_PLAN_TYPES | {"table": "My own boundaries"}),
    *REQUIREMENT,
)
_OWN_BOUNDARIES = (
    Field("plan.accept_times", "Own accept times", list_of(TIME_OR_NONE), "For 0, 1, 2… failures."),
    Field("plan.reject_times", "Own reject times", list_of(TIME_OR_NONE), "For 0, 1, 2… failures; - where none."),
)
_PRIOR = (
    Field("prior.mean", "Mean failure rate", help="Per unit of time: 1e-4 is an MTBF of 10,000."),
    Field("prior.sd", "Its standard deviation"),
)
_VERDICT_EXTRAS = (
    *TRUNCATION,
    *_OWN_BOUNDARIES,
    replace(_PRIOR[0], label="Prior mean failure rate"),
    _PRIOR[1],
    Field("exposure", "Exposure", TIME, "Adds the continuity of service over this time."),
)

GROUP_BY = Field("group_by", "Group by", TICKS, "Each group is analysed on its own.")
HORIZON = Field("horizon", "Forecast horizon", TIME, "Adds the failures to come, and spares.")

REPORT = Section(
    "Title and labels for the report",
    (
        # The title is one of the labels, so it must be written after them.
        Field("labels", "Labels", pairs_of(TEXT), "One a line.", placeholder="Site = Lyon\nEngineer = …"),
        Field(f"labels.{TITLE_LABEL}", "Title", TEXT, placeholder="the file's name"),
    ),
    folded=True,
)

_ANALYSES = (
    Analysis(
        "life",
        "How long does this part last?",
        ("life", "history"),
        (
            Section("Life model", (*_LIFE, UNIT, CONFIDENCE, SIDES, Field("compare", "Compare distributions", FLAG))),
            Section("Method", _LIFE_METHOD, folded=True),
        ),
    ),
    Analysis(
        "fleet",
        "What is wearing out, and what fails next?",
        ("history", "life"),
        (
            Section(
                "Groups and forecast",
                (
                    GROUP_BY,
                    HORIZON,
                    Field("costs.preventive", "Cost of a planned replacement", help="Adds the cheapest age."),
                    Field("costs.failure", "Cost of a failure", help="In the same currency."),
                    UNIT,
                    CONFIDENCE,
                    SIDES,
                ),
            ),
            Section(
                "Qualification",
                _under("qualification", _PLAN),
                switch=Field("qualification", "Judge each group against a target MTBF", FLAG),
            ),
            Section("Life model and method", _under("life", (*_LIFE, *_LIFE_METHOD)), folded=True),
            Section("More on qualification", _under("qualification", _VERDICT_EXTRAS), folded=True),
        ),
    ),
    Analysis(
        "qualification",
        "Has this equipment proved its MTBF?",
        ("history",),
        (
            Section("Requirement", (*_PLAN, UNIT, CONFIDENCE, SIDES)),
            Section("Truncation, own boundaries and prior", _VERDICT_EXTRAS, folded=True),
        ),
        Section(
            "The test so far",
            (
                Field("test.elapsed", "Operating time so far", TIME),
                Field(
                    "test.failure_times", "Failures at", list_of(TIME), "From the start of the test.", "", "3000; 9500"
                ),
                Field(
                    "test.units",
                    "Or several units",
                    rows_of({"name": TEXT, "start": TIME, "stop": TIME, "failure_times": list_of(TIME)}),
                    "A line each: name; start; stop; failure times.",
                ),
            ),
        ),
    ),
    Analysis(
        "burn_in",
        "Does a burn-in help, and how long should it be?",
        ("points", "life", "history"),
        (
            Section("Bounds", (UNIT, CONFIDENCE, SIDES)),
            Section(
                "Mission",
                (
                    Field("mission.time", "Mission length", TIME, required=True),
                    Field("mission.reliability", "Reliability wanted", RISK, placeholder="99.9", required=True),
                    Field(
                        "mission.distribution",
                        "Law of life",
                        CHOICE,
                        default="weibull_limited",
                        choices={name: _DISTRIBUTIONS[name] for name in ("weibull_limited", "weibull", "weibull3")},
                    ),
                ),
                switch=Field("mission", "Find the burn-in time for a mission", FLAG),
            ),
            Section("Method", (_REPLICATES, _SEED), folded=True),
        ),
        Section(
            "Points of the Weibull plot",
            (
                Field(
                    "points",
                    "Points",
                    rows_of({"time": TIME, "fraction_failed": PERCENT}),
                    "A line each: time; percent failed.",
                    placeholder="100; 0.5\n300; 2\n1000; 9",
                    required=True,
                ),
            ),
        ),
    ),
    Analysis(
        "failure_rate",
        "Do some assets fail more than others?",
        ("rates", "history", "life"),
        (
            Section("Law of the rates", _PRIOR, "With data, leave these empty to have the law fitted."),
            Section("Survival and bounds", (replace(_TIMES, label="Survival at times"), UNIT, CONFIDENCE, SIDES)),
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
    ),
    Analysis(
        "plan",
        "What would this test risk and prove?",
        (),
        (
            Section("Requirement", (*_PLAN, UNIT, CONFIDENCE, SIDES)),
            Section(
                "Truncation and own boundaries",
                (*TRUNCATION, *_OWN_BOUNDARIES, Field("true_mtbfs", "Tabulate at true MTBFs", list_of(TIME))),
                folded=True,
            ),
        ),
    ),
    Analysis(
        "plan_sweep",
        "Which of many test plans is best?",
        (),
        (
            Section("Requirement", (*_PLAN, UNIT, CONFIDENCE, SIDES)),
            Section(
                "Values to try",
                (
                    *(
                        Field(field.path.replace("plan.", "vary."), field.label, list_of(field.entry))
                        for field in (*REQUIREMENT, *TRUNCATION)
                    ),
                    Field("vary.type", "Plans", TICKS, choices=_PLAN_TYPES),
                ),
                "Lists such as 1.5; 2; 3. Each replaces the value above, and every combination is evaluated.",
            ),
            Section("Truncation and own boundaries", (*TRUNCATION, *_OWN_BOUNDARIES), folded=True),
        ),
    ),
)

ANALYSES = {analysis.kind: analysis for analysis in _ANALYSES}


def suited_to(layout: Layout) -> list[Analysis]:
    """The analyses that can read such a table, starting with the one that it is most often meant for."""
    able = [analysis for analysis in _ANALYSES if layout in analysis.layouts]
    return sorted(able, key=lambda analysis: analysis.layouts.index(layout))
