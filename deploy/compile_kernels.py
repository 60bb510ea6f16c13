"""Run every kind's examples, so that their kernels are in the cache before the first real job."""

from lifebound_jobs.kinds.registry import KIND_NAMES, kind_named
from lifebound_jobs.runner import run_job

for name in KIND_NAMES:
    for example in kind_named(name).examples:
        run_job(dict(example.job), processes=1)
