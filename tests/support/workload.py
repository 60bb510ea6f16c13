"""The jobs of a fault run: every example of every kind, made cheap, and some made just large enough to be sharded."""

from contextlib import suppress
from functools import cache

from lifebound import InputError
from lifebound_jobs.contract.environment import Environment
from lifebound_jobs.kinds.registry import kind_named
from lifebound_jobs.requests import parse_job

FEW_REPLICATES = 200
MOST_SHARDS = 4


def _with(job, **options):
    """A fleet keeps the options of its fits under ``life``."""
    return job | ({"life": job["life"] | options} if isinstance(job.get("life"), dict) else options)


def _shards(job):
    return len(kind_named(job["kind"]).split(parse_job(job), Environment()).shards)


@cache
def cheap_examples(name):
    """With a seed, since the service would choose its own."""
    kind, jobs = kind_named(name), []
    for example in kind.examples:
        job = ({"seed": 1} if "seed" in kind.request.model_fields else {}) | dict(example.job)
        with suppress(InputError):
            kind.check(parse_job(cheaper := _with(job, replicates=FEW_REPLICATES)), Environment())
            job = cheaper
        jobs.append(job)
    return jobs


@cache
def sharded_example(name):
    """None for a kind whose examples have no replicates to raise."""
    for job in cheap_examples(name):
        for choice in ({}, {"bounds": "calibrated"}):
            with suppress(InputError):
                for doublings in range(14):
                    larger = _with(job, replicates=FEW_REPLICATES * 2**doublings, **choice)
                    if (count := _shards(larger)) > MOST_SHARDS:
                        break
                    if count > 1:
                        return larger
    return None
