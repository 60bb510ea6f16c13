from lifebound_gateway.console.forms.analysis import CONFIDENCE, SEED, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, the_rest
from lifebound_gateway.console.forms.entries import Entry
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.kinds.life.request import LifeOptions

MODEL = (
    declared(LifeOptions, "distribution"),
    declared(LifeOptions, "b_lives"),
    declared(LifeOptions, "times", placeholder="500; 1000"),
)
COMPARE = Field(
    "compare",
    "Compare distributions",
    Entry(
        "choice",
        lambda text: "all" if text == "all" else True,
        lambda value: "all" if value == "all" else "yes" if value else "",
    ),
    choices={"": "No", "yes": "Weibull, lognormal and exponential", "all": "Every distribution"},
)
METHOD = (*the_rest(LifeOptions, (*MODEL, SEED)), SEED)

ANALYSIS = Analysis(
    "life",
    "How long does this part last?",
    ("life", "history"),
    (
        Section("Life model", (*MODEL, UNIT, CONFIDENCE, SIDES, COMPARE)),
        Section("Method", METHOD, folded=True),
    ),
)
