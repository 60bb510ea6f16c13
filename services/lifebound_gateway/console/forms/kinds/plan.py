from lifebound_gateway.console.forms.analysis import CONFIDENCE, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, under
from lifebound_gateway.console.forms.entries import TIME_OR_NONE, list_of
from lifebound_gateway.console.forms.form import Section
from lifebound_jobs.kinds.plan.request import PlanOptions, PlanRequest

REQUIREMENT = under(
    "plan",
    (
        declared(PlanOptions, "target_mtbf"),
        declared(PlanOptions, "discrimination_ratio", default="2"),
        declared(PlanOptions, "producer_risk", default="10"),
        declared(PlanOptions, "consumer_risk", default="10"),
        declared(PlanOptions, "min_time", placeholder="none"),
    ),
)
TRUNCATION = under("plan", [declared(PlanOptions, name, placeholder="automatic") for name in ("max_time", "reject_at")])
PLAN = (declared(PlanOptions, "type", path="plan.type", default="exact"), *REQUIREMENT)
OWN_BOUNDARIES = under(
    "plan", [declared(PlanOptions, name, entry=list_of(TIME_OR_NONE)) for name in ("accept_times", "reject_times")]
)

ANALYSIS = Analysis(
    "plan",
    "What would this test risk and prove?",
    (),
    (
        Section("Requirement", (*PLAN, UNIT, CONFIDENCE, SIDES)),
        Section(
            "Truncation and own boundaries",
            (*TRUNCATION, *OWN_BOUNDARIES, declared(PlanRequest, "true_mtbfs")),
            folded=True,
        ),
    ),
)
