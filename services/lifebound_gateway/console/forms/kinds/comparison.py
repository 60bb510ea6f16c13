from lifebound_gateway.console.forms.analysis import CONFIDENCE, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.entries import TEXT, Entry
from lifebound_gateway.console.forms.form import Field, Section
from lifebound_gateway.console.forms.kinds.regression import METHOD, MODEL

BY = Field("by", "Compare by", TEXT, "The column whose values are the groups.", required=True)
SHAPES = Field(
    "common_shape",
    "Shapes",
    Entry("choice", lambda text: text == "common", lambda common: "common" if common else "own"),
    choices={"": "Common, unless a test rejects that", "common": "Common", "own": "One for each group"},
)

ANALYSIS = Analysis(
    "comparison",
    "Is B better than A?",
    ("life", "history"),
    (Section("Groups", (BY, *MODEL, UNIT, CONFIDENCE, SIDES)), Section("Method", (SHAPES, *METHOD), folded=True)),
)
