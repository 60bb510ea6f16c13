"""The four types of plan."""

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

    Parameters
    ----------
    target_mtbf : float
        The MTBF that the equipment must beat.
    discrimination_ratio : float
        The design MTBF over the target MTBF.
    producer_risk : float
        The chance of rejecting equipment that has the design MTBF.
    consumer_risk : float
        The chance of accepting equipment that has only the target MTBF.
    min_time : float, default 0
        No test is accepted before this operating time.
    max_time : float, optional
    reject_at : int, optional
        These two move the truncation, and keep the lines.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from lifebound import wald_plan
    >>> plan = wald_plan(target_mtbf=1000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.1)
    >>> round(plan.true_producer_risk, 3), round(plan.true_consumer_risk, 3)
    (0.128, 0.115)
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
    """The sequential test that is shortest on average, among those whose true risks are within those asked.

    It has the least mean of its expected times at the two MTBFs. If no test can keep the risks within the
    truncation, the refusal says what would do.

    Parameters
    ----------
    target_mtbf : float
        The MTBF that the equipment must beat.
    discrimination_ratio : float
        The design MTBF over the target MTBF.
    producer_risk : float
        The chance of rejecting equipment that has the design MTBF.
    consumer_risk : float
        The chance of accepting equipment that has only the target MTBF.
    min_time : float, default 0
        No test is accepted before this operating time.
    max_time : float, optional
        Every test ends by this time: 1.25 times the fixed-duration test by default.
    reject_at : int, optional
        This many failures always reject.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from lifebound import exact_plan
    >>> plan = exact_plan(target_mtbf=1000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.1)
    >>> plan.true_producer_risk <= 0.1 and plan.true_consumer_risk <= 0.1
    True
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
    """The shortest fixed-duration test that holds both risks.

    Parameters
    ----------
    target_mtbf : float
        The MTBF that the equipment must beat.
    discrimination_ratio : float
        The design MTBF over the target MTBF.
    producer_risk : float
        The chance of rejecting equipment that has the design MTBF.
    consumer_risk : float
        The chance of accepting equipment that has only the target MTBF.
    min_time : float, default 0
        No test is accepted before this operating time.
    max_time : float, optional
        A longer test is refused.
    reject_at : int, optional
        With it the test holds the consumer's risk alone. With ``max_time`` as well, it is just that test.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from lifebound import fixed_plan
    >>> plan = fixed_plan(target_mtbf=1000, discrimination_ratio=2, producer_risk=0.1, consumer_risk=0.1)
    >>> round(plan.max_time, -2), plan.reject_at
    (20100.0, 15)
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
    """A test with your own boundaries.

    Parameters
    ----------
    target_mtbf : float
        The MTBF that the equipment must beat.
    discrimination_ratio : float
        The design MTBF over the target MTBF.
    accept_times : sequence of float
        The time that accepts, by failure count from 0. The failure after the last always rejects.
    reject_times : sequence of float or None, optional
        The time by which each count of failures rejects, with ``None`` where it cannot.
    producer_risk, consumer_risk : float, optional
        If stated, they are compared with the true risks.
    min_time : float, default 0
        No test is accepted before this operating time.

    Returns
    -------
    Plan

    Examples
    --------
    >>> from lifebound import table_plan
    >>> plan = table_plan(target_mtbf=1000, discrimination_ratio=2, accept_times=[2300])
    >>> round(plan.true_consumer_risk, 2)  # exp(-2.3)
    0.1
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
