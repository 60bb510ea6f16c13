"""The speed of test plans: python -m tests.benchmarks.qualification

Single calls are in processor time, the median of several. The sweep is in wall time, on two processes.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import resource
import statistics
import sys
import time
from importlib.util import find_spec

import numpy as np

from lifebound import exact_plan, wald_plan
from lifebound_jobs.runner import run_job

TEN_TEN = {"target_mtbf": 1000, "discrimination_ratio": 2, "producer_risk": 0.1, "consumer_risk": 0.1}
MTBFS = np.linspace(300, 5000, 100)
SWEEP = {
    "kind": "plan_sweep",
    "plan": {"target_mtbf": 1000},
    "vary": {
        "discrimination_ratio": np.linspace(1.5, 3, 25).tolist(),
        "producer_risk": np.linspace(0.05, 0.4, 20).tolist(),
        "consumer_risk": np.linspace(0.05, 0.4, 20).tolist(),
    },
}


def seconds(call, repeats):
    call()
    taken = []
    for _ in range(repeats):
        started = time.process_time()
        call()
        taken.append(time.process_time() - started)
    return statistics.median(taken)


def evaluate(**changes):
    plan = wald_plan(**TEN_TEN | changes)
    return plan.warnings, plan.rows(), plan.stages(plan.target_mtbf), plan.stages(plan.design_mtbf)


def our_curve():
    return wald_plan(**TEN_TEN).operating(MTBFS)


def peers_curve():
    from surpyval.test_planning import sequential_mtbf_test

    return sequential_mtbf_test(1000, 2000, alpha_ci=0.1, producer_risk=0.1).pass_probability(MTBFS)


def sweep():
    started, used = time.perf_counter(), sum(os.times()[:4])
    result = run_job(SWEEP, processes=2).result
    size = len(result.model_dump_json())
    elapsed, used = time.perf_counter() - started, sum(os.times()[:4]) - used
    assert len(result.plans) == 10_000 and all(plan.rows for plan in result.plans)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    yield "Sweep of 10,000 Wald plans, two processes", f"{elapsed:.1f} s"
    yield "Its processor time, all processes together", f"{used:.1f} s"
    yield "Its result as JSON", f"{size / 1e6:.0f} MB"
    yield "Its peak memory in the process that reduces", f"{peak / 1e6:.0f} MB"


def figures():
    # First, so that the peak memory is the sweep's own.
    yield from sweep()
    yield "10/10 plan, ratio 2: risks, stages and every limit", f"{seconds(evaluate, 100) * 1e3:.2f} ms"
    ours = seconds(our_curve, 50)
    yield "100-point operating characteristic", f"{ours * 1e3:.2f} ms"
    ratio = f"{seconds(peers_curve, 5) / ours:.0f} times" if find_spec("surpyval") else "surpyval is not installed"
    yield "Its speed over surpyval's sequential_mtbf_test", ratio
    for ratio in (2, 1.5, 1.1):
        taken = seconds(lambda ratio=ratio: exact_plan(**TEN_TEN | {"discrimination_ratio": ratio}), 3)
        yield f"Exact 10/10 plan, ratio {ratio}", f"{taken:.3f} s"
    taken = seconds(lambda: evaluate(discrimination_ratio=1.1, producer_risk=0.05, consumer_risk=0.08), 3)
    yield "Wald plan of over 1,000 failures, evaluated as above", f"{taken:.2f} s"
    plan = wald_plan(**TEN_TEN)
    taken = seconds(lambda: plan.decide(failure_times=[900, 1500, 2600, 3100, 3900, 4400], elapsed=5000), 100)
    yield "A verdict, with its limits and checks", f"{taken * 1e3:.2f} ms"


if __name__ == "__main__":
    print("| Measure | Figure |\n| --- | --- |")
    for row in figures():
        print(f"| {' | '.join(row)} |", flush=True)
