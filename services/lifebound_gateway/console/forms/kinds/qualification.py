from lifebound_gateway.console.forms.analysis import CONFIDENCE, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, under
from lifebound_gateway.console.forms.entries import TEXT, TIME, list_of, rows_of
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_gateway.console.forms.kinds.plan import OWN_BOUNDARIES, PLAN, TRUNCATION
from lifebound_jobs.kinds.qualification.request import ObservedOptions, PriorOptions, QualificationOptions

VERDICT_EXTRAS = (
    *TRUNCATION,
    *OWN_BOUNDARIES,
    *under("prior", [declared(PriorOptions, name, required=False) for name in ("mean", "sd")]),
    declared(QualificationOptions, "exposure"),
)

ANALYSIS = Analysis(
    "qualification",
    "Has this equipment proved its MTBF?",
    ("history", "units"),
    (
        Section("Requirement", (*PLAN, UNIT, CONFIDENCE, SIDES)),
        Section("Truncation, own boundaries and prior", VERDICT_EXTRAS, folded=True),
    ),
    Section(
        "The test so far",
        (
            declared(ObservedOptions, "elapsed", path="test.elapsed"),
            declared(ObservedOptions, "failure_times", path="test.failure_times", placeholder="3000; 9500"),
            Field(
                "test.units",
                "Or several units",
                rows_of({"name": TEXT, "start": TIME, "stop": TIME, "failure_times": list_of(TIME)}),
                "A line each: name; start; stop; failure times.",
            ),
        ),
    ),
)
