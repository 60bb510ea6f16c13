"""Each kind of fault once, against the real processes. tests/benchmarks/faults.py is the long run."""

import pytest

from tests.support.cluster import DATABASES
from tests.support.faults import FAULTS, run_faults


@pytest.mark.timeout(900)
@pytest.mark.parametrize("database", DATABASES)
def test_every_job_finishes_once_with_the_undisturbed_result_and_calls_back(database):
    # On a loaded machine the short lease also runs out by itself, which must not use up a task's attempts.
    audit = run_faults(database, seed=1, faults=len(FAULTS), jobs_a_fault=4, kinds=["plan_sweep"], task_attempts=50)
    assert audit.wrongs == []
    assert audit.jobs == 4 * len(FAULTS)
    assert audit.shards >= 3 * len(FAULTS)
    assert audit.leases_lost > 0
