from lifebound_gateway.console.forms.analysis import CONFIDENCE, SEED, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, the_rest
from lifebound_gateway.console.forms.entries import FLAG
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_jobs.kinds.life.request import LifeOptions

MODEL = (
    declared(LifeOptions, "distribution"),
    declared(LifeOptions, "b_lives"),
    declared(LifeOptions, "times", placeholder="500; 1000"),
)
METHOD = (*the_rest(LifeOptions, (*MODEL, SEED)), SEED)

ANALYSIS = Analysis(
    "life",
    "How long does this part last?",
    ("life", "history"),
    (
        Section("Life model", (*MODEL, UNIT, CONFIDENCE, SIDES, Field("compare", "Compare distributions", FLAG))),
        Section("Method", METHOD, folded=True),
    ),
)
