from lifebound_gateway.console.forms.analysis import CONFIDENCE, SEED, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, the_rest, under
from lifebound_gateway.console.forms.entries import FLAG, PERCENT, TIME, rows_of
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.kinds.burn_in.request import BurnInRequest, Mission

ANALYSIS = Analysis(
    "burn_in",
    "Does a burn-in help, and how long should it be?",
    ("points", "life", "history"),
    (
        Section("Bounds", (UNIT, CONFIDENCE, SIDES)),
        Section(
            "Mission",
            under("mission", the_rest(Mission, ())),
            switch=Field("mission", "Find the burn-in time for a mission", FLAG),
        ),
        Section("Method", (declared(BurnInRequest, "replicates"), SEED), folded=True),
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
)
