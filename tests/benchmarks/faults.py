"""The long fault run: python -m tests.benchmarks.faults [sqlite] [postgresql] [hosts] [--faults 100] [--seed 1]

"hosts" is PostgreSQL with each part in a network namespace of its own, and faults of the network too. It needs root.
"""

import argparse
import sys
import time

from lifebound_jobs.kinds.registry import KIND_NAMES
from tests.support.cluster import DATABASES
from tests.support.faults import run_faults
from tests.support.network import Network, isolate

JOBS_A_FAULT = 10
LEASE_SECONDS_ACROSS_HOSTS = 3


def figures(audit):
    return {
        "Jobs accepted": audit.jobs,
        "Kinds of job": len(audit.kinds),
        "of which sharded too": len(audit.sharded_kinds),
        "Shards in them": audit.shards,
        "Faults": audit.faults.total(),
        **{f"of which: {name}": count for name, count in sorted(audit.faults.items())},
        "Leases that ran out": audit.leases_lost,
        "Late work thrown away": audit.stale_results_dropped,
        "Submissions sent again": audit.submissions_repeated,
        "Callbacks that arrived again, under the same ID": audit.callbacks_repeated,
        "Jobs lost, finished twice, wrong or without a callback": len(audit.wrongs),
    }


def run(place, **options):
    def progress(fault):
        print(time.strftime("%T"), place, fault, file=sys.stderr)

    options |= {"jobs_a_fault": JOBS_A_FAULT, "kinds": KIND_NAMES, "progress": progress}
    if place != "hosts":
        return run_faults(place, **options)
    with Network() as network:
        audit = run_faults("postgresql", network=network, lease_seconds=LEASE_SECONDS_ACROSS_HOSTS, **options)
        print(f"{network.packets_dropped():,} packets were dropped. Jobs: {dict(audit.kinds)}", file=sys.stderr)
        return audit


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("databases", nargs="*", default=DATABASES)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.databases) - {*DATABASES, "hosts"}:
        parser.error(f"no such database: {unknown.pop()}")
    if "hosts" in options.databases:
        isolate()
    audits = [run(place, seed=options.seed, faults=options.faults) for place in options.databases]
    columns = [figures(audit) for audit in audits]
    print(f"| | {' | '.join(options.databases)} |\n| --- |{' ---: |' * len(columns)}")
    for name in max(columns, key=len):
        print(f"| {name} | {' | '.join(f'{column.get(name, 0):,}' for column in columns)} |")
    sys.exit("\n".join(wrong for audit in audits for wrong in audit.wrongs) or None)


if __name__ == "__main__":
    main()
