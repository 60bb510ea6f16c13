"""The reader's questions, and the answers that were given on the page."""

from contextlib import suppress
from typing import Any

from pydantic import BaseModel

from lifebound_gateway.console.forms.form import Form
from lifebound_jobs.contract.problems import Choice, Question
from lifebound_jobs.tables.preview import PreviewRequest


class Answer(BaseModel):
    question: str
    choice: Choice


class Questions(BaseModel):
    asked: list[Question] = []
    answers: list[Answer] = []

    def take(self, form: Form) -> list[Choice]:
        """Returns the new answers. An old one stands while its box stays ticked."""
        kept = [each for index, each in enumerate(self.answers) if form.typed.get(f"answered.{index}", "yes")]
        new = [
            Answer(question=question.detail, choice=choice)
            for index, question in enumerate(self.asked)
            for number, choice in enumerate(question.choices)
            if form[f"answer.{index}"] == str(number)
        ]
        self.asked, self.answers = [], kept + new
        return [answer.choice for answer in new]

    def write_into(self, job: dict[str, Any]) -> None:
        for answer in self.answers:
            # An answer comes back through the browser, and may be about a table that is no longer there.
            with suppress(LookupError, TypeError, ValueError, AttributeError):
                applied = answer.choice.apply(job)
                parts: dict[str, Any] = {name: applied[name] for name in ("data", "history", "unit") if name in applied}
                PreviewRequest.model_validate(parts)
                job |= parts
