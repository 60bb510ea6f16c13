from lifebound_gateway.console.forms.analysis import CONFIDENCE, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.entries import TICKS, list_of
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_gateway.console.forms.kinds.plan import OWN_BOUNDARIES, PLAN, REQUIREMENT, TRUNCATION
from lifebound_jobs.kinds.plan.request import PLAN_TITLES

_DESIGNED = {name: title for name, title in PLAN_TITLES.items() if name != "table"}

ANALYSIS = Analysis(
    "plan_sweep",
    "Which of many test plans is best?",
    (),
    (
        Section("Requirement", (*PLAN, UNIT, CONFIDENCE, SIDES)),
        Section(
            "Values to try",
            (
                *(
                    Field(field.path.replace("plan.", "vary."), field.label, list_of(field.entry))
                    for field in (*REQUIREMENT, *TRUNCATION)
                ),
                Field("vary.type", "Plans", TICKS, choices=_DESIGNED),
            ),
            "Lists such as 1.5; 2; 3. Each replaces the value above, and every combination is evaluated.",
        ),
        Section("Truncation and own boundaries", (*TRUNCATION, *OWN_BOUNDARIES), folded=True),
    ),
)
