"""The `regression` job."""

from collections.abc import Iterator

from lifebound.regression.advice import value_text
from lifebound_jobs.contract.schema import Estimate
from lifebound_jobs.kinds.conclusions import Conclusions
from lifebound_jobs.kinds.kind import Kind
from lifebound_jobs.kinds.regression import steps
from lifebound_jobs.kinds.regression.examples import EXAMPLES
from lifebound_jobs.kinds.regression.request import RegressionRequest
from lifebound_jobs.kinds.regression.result import RegressionResult
from lifebound_jobs.kinds.regression.view import present
from lifebound_jobs.kinds.regression.wording import change_text, followed, inverse


def conclusions(result: RegressionResult) -> Iterator[Conclusions]:
    """The terms' effects, and then each prediction as a group."""
    energies: dict[str, Estimate] = {
        f"Activation energy of {each.column} (eV)": each.activation_energy
        for each in result.effects
        if each.activation_energy
    }
    coefficients = {f"Coefficient of {each.name}": each for each in result.coefficients[1:]}
    claims = {
        f"{change_text(effect, ratio)} {verb} life": figure
        for effect in result.effects
        for ratio in effect.life_ratios
        for verb, figure in (("lengthens", ratio), ("shortens", inverse(ratio)))
    }
    yield Conclusions(figures=energies | coefficients, ratios=claims, failures=result.failures)
    for prediction in result.predictions:
        key = {name: value_text(value) for name, value in prediction.conditions.items()}
        yield Conclusions(key=key, figures=followed(prediction), b_lives=prediction.b_lives, failures=result.failures)


KIND = Kind(
    title="Life against stress",
    request=RegressionRequest,
    result=RegressionResult,
    examples=EXAMPLES,
    check=steps.check,
    split=steps.split,
    run=steps.run,
    reduce=steps.reduce,
    view=present,
    conclusions=conclusions,
)
