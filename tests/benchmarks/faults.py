"""The long fault run: python -m tests.benchmarks.faults [sqlite] [postgresql] [--faults 100] [--seed 1]"""

import argparse
import sys

from lifebound_jobs.kinds.registry import KIND_NAMES
from tests.support.cluster import DATABASES
from tests.support.faults import run_faults

JOBS_A_FAULT = 10


def figures(audit):
    return {
        "Jobs accepted": audit.jobs,
        "Shards in them": audit.shards,
        "Faults": audit.faults.total(),
        **{f"of which: {name}": count for name, count in sorted(audit.faults.items())},
        "Leases that ran out": audit.leases_lost,
        "Late work thrown away": audit.stale_results_dropped,
        "Submissions sent again": audit.submissions_repeated,
        "Callbacks that arrived again, under the same ID": audit.callbacks_repeated,
        "Promises broken (target: 0)": len(audit.wrongs),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=DATABASES)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.databases) - set(DATABASES):
        parser.error(f"no such database: {unknown.pop()}")
    audits = [
        run_faults(name, seed=options.seed, faults=options.faults, jobs_a_fault=JOBS_A_FAULT, kinds=KIND_NAMES)
        for name in options.databases
    ]
    columns = [figures(audit) for audit in audits]
    print(f"| | {' | '.join(options.databases)} |\n| --- |{' ---: |' * len(columns)}")
    for name in columns[0]:
        print(f"| {name} | {' | '.join(f'{column[name]:,}' for column in columns)} |")
    sys.exit("\n".join(wrong for audit in audits for wrong in audit.wrongs) or None)


if __name__ == "__main__":
    main()
