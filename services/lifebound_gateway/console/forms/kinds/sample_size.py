from lifebound_gateway.console.forms.analysis import CONFIDENCE, SEED, SIDES, UNIT, Analysis
from lifebound_gateway.console.forms.declared import declared, the_rest
from lifebound_gateway.console.forms.form import Section
from lifebound_jobs.kinds.sample_size.request import SizingOptions

_GUESS = [declared(SizingOptions, name) for name in ("distribution", "shape", "scale", "mu", "sigma")]
_TESTS = [declared(SizingOptions, name) for name in ("units", "durations")]
_ANSWER = [declared(SizingOptions, name) for name in ("b_life", "wanted_ratio")]

ANALYSIS = Analysis(
    "sample_size",
    "How large a life test do we need?",
    (),
    (
        Section("Your guess at the law of life", (*_GUESS, UNIT)),
        Section("Tests to compare", _TESTS),
        Section("The answer you need", (*_ANSWER, CONFIDENCE, SIDES)),
        Section(
            "Censoring and method", (*the_rest(SizingOptions, (*_GUESS, *_TESTS, *_ANSWER, SEED)), SEED), folded=True
        ),
    ),
)
