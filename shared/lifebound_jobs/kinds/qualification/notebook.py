"""The library's verdicts, seen as a job's result is."""

from lifebound.qualification.verdict import Verdict
from lifebound_jobs.contract.schema import Provenance
from lifebound_jobs.kinds.qualification.result import QualificationResult, VerdictRecord
from lifebound_jobs.kinds.qualification.view import present
from lifebound_jobs.presentation.view import View


def view(verdict: Verdict) -> View:
    basis = verdict._basis
    assert basis is not None
    asked = {"kind": "qualification", "confidence": basis.confidence, "sides": basis.sides}
    fields = dict(VerdictRecord.model_validate(verdict)) | {"plan": basis.plan, "failure_times": basis.failure_times}
    return present(QualificationResult.of(asked, **fields, provenance=Provenance()))
