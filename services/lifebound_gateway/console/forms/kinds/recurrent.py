from lifebound_gateway.console.forms.analysis import CONFIDENCE, SEED, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared
from lifebound_gateway.console.forms.form import Section
from lifebound_gateway.console.forms.kinds.fleet import GROUP_BY
from lifebound_jobs.kinds.recurrent.request import RecurrentRequest

_ASKED = [declared(RecurrentRequest, name) for name in ("model", "times", "cost")]
_METHOD = [declared(RecurrentRequest, name) for name in ("age_from", "bounds", "replicates")]

ANALYSIS = Analysis(
    "recurrent",
    "How often do repaired assets fail, and what does a repair restore?",
    ("history", "life"),
    (
        Section("Model and groups", (*_ASKED, GROUP_BY, UNIT, CONFIDENCE, SIDES)),
        Section("Method", (*_METHOD, SEED), folded=True),
    ),
)
