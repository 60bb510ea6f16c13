from lifebound_gateway.console.forms.analysis import CONFIDENCE, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, under
from lifebound_gateway.console.forms.entries import FLAG, TICKS
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_gateway.console.forms.kinds.life import METHOD, MODEL
from lifebound_gateway.console.forms.kinds.plan import PLAN
from lifebound_gateway.console.forms.kinds.qualification import VERDICT_EXTRAS
from lifebound_gateway.console.forms.kinds.regression import TERMS
from lifebound_jobs.kinds.fleet.request import Costs, FleetOptions

GROUP_BY = Field("group_by", "Group by", TICKS, "Each group is analysed on its own.")
RISK_FACTORS = Field(
    "risk_factors",
    "Risk factors",
    TERMS,
    "A line for each column, such as material:category or length:log. They need a history and a horizon.",
)
HORIZON = declared(FleetOptions, "horizon")

ANALYSIS = Analysis(
    "fleet",
    "What is wearing out, and what fails next?",
    ("history", "life"),
    (
        Section(
            "Groups and forecast",
            (
                GROUP_BY,
                HORIZON,
                *under("costs", [declared(Costs, name, required=False) for name in Costs.model_fields]),
                UNIT,
                CONFIDENCE,
                SIDES,
            ),
        ),
        Section(
            "Repairs and risk",
            (declared(FleetOptions, "model"), declared(FleetOptions, "replacement_age"), RISK_FACTORS),
            folded=True,
        ),
        Section(
            "Qualification",
            under("qualification", PLAN),
            switch=Field("qualification", "Judge each group against a target MTBF", FLAG),
        ),
        Section("Life model and method", under("life", (*MODEL, *METHOD)), folded=True),
        Section("More on qualification", under("qualification", VERDICT_EXTRAS), folded=True),
    ),
)
