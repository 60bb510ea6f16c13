"""The four types of plan.

Each takes the ``target_mtbf`` that the equipment must beat, and the ``discrimination_ratio`` of the design MTBF to it.
The ``producer_risk`` is the chance of rejecting equipment that has the design MTBF; the ``consumer_risk`` is the chance
of accepting equipment that has only the target. No test is accepted before ``min_time``.
"""

from lifebound.qualification.boundaries import Boundaries
from lifebound.qualification.classical import fixed_boundaries, wald_boundaries
from lifebound.qualification.evaluation import Plan, PlanType
from lifebound.qualification.exact import exact_boundaries, feasible_cap
from lifebound.qualification.requirement import Requirement
from lifebound.qualification.table import Cells, table_boundaries


def wald_plan(
    *,
    target_mtbf: float,
    discrimination_ratio: float,
    producer_risk: float,
    consumer_risk: float,
    min_time: float = 0,
    max_time: float | None = None,
    reject_at: int | None = None,
) -> Plan:
    """Wald's truncated probability ratio test. Its true risks are only near those asked, and often above them.

    ``max_time`` and ``reject_at`` move the truncation and keep the lines.
    """
    return design("wald", Requirement(**locals()))


def exact_plan(
    *,
    target_mtbf: float,
    discrimination_ratio: float,
    producer_risk: float,
    consumer_risk: float,
    min_time: float = 0,
    max_time: float | None = None,
    reject_at: int | None = None,
) -> Plan:
    """The test with the least mean of its expected times at the two MTBFs whose true risks are within those asked.

    It ends by ``max_time`` (1.25 times the fixed-duration test by default) and by failure ``reject_at``. If no test
    can, the refusal says what would do.
    """
    return design("exact", Requirement(**locals()))


def fixed_plan(
    *,
    target_mtbf: float,
    discrimination_ratio: float,
    producer_risk: float,
    consumer_risk: float,
    min_time: float = 0,
    max_time: float | None = None,
    reject_at: int | None = None,
) -> Plan:
    """The shortest fixed-duration test that holds both risks, refused if it is longer than ``max_time``.

    With ``reject_at`` it holds the consumer's risk alone. With ``max_time`` as well it is just that test.
    """
    return design("fixed", Requirement(**locals()))


def table_plan(
    *,
    target_mtbf: float,
    discrimination_ratio: float,
    accept_times: Cells,
    reject_times: Cells = (),
    producer_risk: float | None = None,
    consumer_risk: float | None = None,
    min_time: float = 0,
) -> Plan:
    """Your own boundaries, indexed by failure count from 0, with ``None`` where a failure cannot reject.

    The failure after the last of ``accept_times`` always rejects. Risks, if stated, are compared with the true ones.
    """
    asked = Requirement(
        target_mtbf=target_mtbf,
        discrimination_ratio=discrimination_ratio,
        producer_risk=producer_risk,
        consumer_risk=consumer_risk,
        min_time=min_time,
    )
    return design("table", asked, accept_times, reject_times)


def design(type: PlanType, asked: Requirement, accept_times: Cells = (), reject_times: Cells = ()) -> Plan:
    boundaries = _boundaries(type, asked, accept_times, reject_times)
    return Plan(
        type=type,
        target_mtbf=asked.target_mtbf,
        discrimination_ratio=asked.discrimination_ratio,
        producer_risk=asked.producer_risk,
        consumer_risk=asked.consumer_risk,
        min_time=asked.min_time,
        accept_times=tuple(boundaries.accept.tolist()),
        reject_times=tuple(time or None for time in boundaries.reject.tolist()),
    )


def check_design(type: PlanType, asked: Requirement, accept_times: Cells = (), reject_times: Cells = ()) -> None:
    """Refuse what ``design`` would, without the search for an exact plan."""
    if type == "exact":
        feasible_cap(asked)
    else:
        _boundaries(type, asked, accept_times, reject_times)


def _boundaries(type: PlanType, asked: Requirement, accept_times: Cells, reject_times: Cells) -> Boundaries:
    if type == "exact":
        return exact_boundaries(asked)
    if type == "table":
        return table_boundaries(asked, accept_times, reject_times)
    return wald_boundaries(asked) if type == "wald" else fixed_boundaries(asked)
