from lifebound_gateway.console.forms.analysis import CONFIDENCE, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared
from lifebound_gateway.console.forms.form import Section
from lifebound_jobs.kinds.demonstration.request import DemonstrationRequest

_REQUIREMENT = [declared(DemonstrationRequest, name) for name in ("reliability", "b_life", "time")]
_TEST = [declared(DemonstrationRequest, name) for name in ("known_shape", "allowed_failures")]
_PLAN = [declared(DemonstrationRequest, name) for name in ("units", "test_time", "design_reliability")]

ANALYSIS = Analysis(
    "demonstration",
    "What test would show this reliability, or has this one?",
    ("life",),
    (Section("Requirement", (*_REQUIREMENT, UNIT, CONFIDENCE)), Section("Test", _TEST)),
    Section("To plan a test: what you have", _PLAN),
)
