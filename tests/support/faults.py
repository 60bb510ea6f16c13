"""Break a cluster while it works, in a seeded order, and audit every job afterwards.

Each round submits one job of several shards and some small ones, and strikes while a shard is running. The next round
begins while the last is still being recovered.
"""

import json
import random
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache, partial
from itertools import cycle, islice
from urllib.parse import urlsplit

import httpx
import psutil
from standardwebhooks.webhooks import Webhook

from lifebound_jobs.contract.resources import UNFINISHED
from lifebound_jobs.service.ledger.jobs import jobs
from lifebound_jobs.service.ledger.tasks import tasks
from tests.support.cluster import Cluster, family, kill, pool, sharded_valves, signal_all
from tests.support.jobs import result_in_process, valves
from tests.support.network_faults import NETWORK_FAULTS
from tests.support.receiver import receiving
from tests.support.servers import LOOPBACK, wait_until
from tests.support.service import WEBHOOK_SECRET
from tests.support.workload import cheap_examples, sharded_example

LEASE_SECONDS = 2
PATIENCE_SECONDS = 240
"""For any one wait. It only guards against a hang."""


def kill_pool_process(cluster, chance):
    signal_all(pool(cluster.busy_worker(chance))[:1], psutil.Process.kill)


def kill_worker(cluster, chance):
    worker = cluster.busy_worker(chance)
    kill(worker)
    cluster.start_worker(cluster.workers.index(worker))


def kill_gateway(cluster, chance):
    kill(cluster.gateway)
    cluster.start_gateway()


def freeze_worker(cluster, chance):
    frozen = family(cluster.busy_worker(chance))
    signal_all(frozen, psutil.Process.suspend)
    time.sleep(cluster.settings["lease_seconds"] * chance.uniform(1.3, 2))
    signal_all(frozen, psutil.Process.resume)


def restart_broker_with_its_data(cluster, chance, keep_data=True):
    cluster.broker.stop(keep_data=keep_data)
    time.sleep(chance.uniform(0, 1.5))
    cluster.broker.start()


def restart_broker_without_its_data(cluster, chance):
    restart_broker_with_its_data(cluster, chance, keep_data=False)


def restart_database(cluster, chance):
    """Without a clean shutdown. SQLite lives in the processes that use it, so those are all killed at once."""
    cluster.database.close()
    if cluster.postgres:
        cluster.postgres.stop("immediate")
        time.sleep(cluster.settings["lease_seconds"] * chance.uniform(0, 1.5))
        cluster.postgres.start()
    else:
        users = [process for worker in cluster.workers for process in (*pool(worker), *worker.descendants("sweeper"))]
        signal_all(users, psutil.Process.kill)
        kill_gateway(cluster, chance)


FAULTS = (
    kill_pool_process,
    kill_worker,
    kill_gateway,
    freeze_worker,
    restart_broker_with_its_data,
    restart_broker_without_its_data,
    restart_database,
)


@dataclass
class Audit:
    faults: Counter
    jobs: int
    kinds: Counter
    sharded_kinds: set[str]
    shards: int
    leases_lost: int
    stale_results_dropped: int
    submissions_repeated: int
    callbacks_repeated: int
    wrongs: list[str]
    """Each broken promise."""


def run_faults(database, *, seed, faults, jobs_a_fault, kinds, network=None, progress=None, **settings):
    """The examples of ``kinds`` take turns among the small jobs, and among the sharded ones if they can be sharded."""
    chance = random.Random(seed)
    order = list(islice(cycle(FAULTS + (NETWORK_FAULTS if network else ())), faults))
    chance.shuffle(order)
    large = cycle(
        [*(sharded_valves(3) | {"seed": seed} for seed in range(2)), *filter(None, map(sharded_example, kinds))]
    )
    examples = cycle([job for kind in kinds for job in cheap_examples(kind)])
    rounds = [[next(large), *(_small_job(chance, examples) for _ in range(jobs_a_fault - 1))] for _ in range(faults)]
    # First, so that the kernels are compiled once rather than by every worker.
    expected = {_text(job): _undisturbed(_text(job)) for batch in rounds for job in batch}
    settings = {"lease_seconds": LEASE_SECONDS, "sweep_seconds": 0.25} | settings
    with (
        receiving((network.here if network else LOOPBACK).address) as receiver,
        ThreadPoolExecutor(1) as background,
        Cluster(
            database, workers=2, network=network, callback_hosts=urlsplit(receiver.url).netloc, **settings
        ) as cluster,
    ):
        caller = _Caller(cluster, receiver.url)
        try:
            cluster.wait_until_ready()
            for fault, (sharded, *small) in zip(order, rounds, strict=True):
                _wait_for_a_shard(cluster, caller.submit(sharded))
                submitted = background.map(caller.submit, small)
                time.sleep(chance.uniform(0, 0.1))
                if progress:
                    progress(fault.__name__)
                fault(cluster, chance)
                list(submitted)
                _wait(lambda: cluster.count(jobs, jobs.c.status.in_(UNFINISHED)) <= jobs_a_fault)
            _wait(lambda: cluster.count(tasks) == 0)
            _wait(lambda: cluster.answer("GET", "/readyz"))
        except (AssertionError, httpx.HTTPError) as error:
            error.add_note(cluster.logs[-20_000:])
            raise
        return _audit(cluster, caller, receiver, expected, order)


def _wait(condition):
    return wait_until(condition, PATIENCE_SECONDS, interval=0.05)


def _wait_for_a_shard(cluster, job_id):
    running = tasks.c.subject == job_id, tasks.c.type == "shard", tasks.c.state == "running"
    _wait(lambda: cluster.count(tasks, *running) or not cluster.count(tasks, tasks.c.subject == job_id))


def _small_job(chance, examples):
    if chance.random() < 0.4:
        return next(examples)
    return valves(bounds=chance.choice(["percentile", "calibrated"]), seed=chance.randrange(2**31))


def _text(job):
    return json.dumps(job)


@cache
def _undisturbed(text):
    return result_in_process(json.loads(text))


class _Caller:
    """Submits as a careful program does: again under the same key until it is answered."""

    def __init__(self, cluster, callback_url):
        self.cluster = cluster
        self.callback_url = callback_url
        self.accepted = {}
        self.repeated = set()

    def submit(self, job):
        key = str(len(self.accepted))
        options = {"json": job | {"callback_url": self.callback_url}, "headers": {"Idempotency-Key": key}}
        reply = _wait(lambda: self.cluster.answer("POST", "/v1/jobs", **options) or self.repeated.add(key))
        self.accepted[reply.json()["id"]] = job
        return reply.json()["id"]


def _audit(cluster, caller, receiver, expected, order):
    heard = defaultdict(list)
    for _, headers, body in receiver.calls:
        if _is_signed(headers, body):
            message = json.loads(body)
            heard[message["data"]["id"]].append((headers["webhook-id"], message))
    wrongs, shards, sharded_kinds = [], 0, set()
    if (stored := cluster.count(jobs)) != len(caller.accepted):
        wrongs.append(f"{len(caller.accepted)} jobs were accepted, but the ledger has {stored}")
    for job_id, request in caller.accepted.items():
        job = _wait(partial(cluster.answer, "GET", f"/v1/jobs/{job_id}")).json()
        result = cluster.http.get(f"/v1/jobs/{job_id}/result").json()
        promises = _promises(job, result, expected[_text(request)], heard[job_id])
        wrongs += [f"{job_id} did not {promise}: {job}" for promise, kept in promises.items() if not kept]
        shards += job["shards"]["total"]
        sharded_kinds |= {job["kind"]} if job["shards"]["total"] else set()
    logs = cluster.logs
    return Audit(
        faults=Counter(fault.__name__.replace("_", " ") for fault in order),
        jobs=len(caller.accepted),
        kinds=Counter(job["kind"] for job in caller.accepted.values()),
        sharded_kinds=sharded_kinds,
        shards=shards,
        leases_lost=logs.count("its worker died or stopped answering"),
        stale_results_dropped=logs.count("Dropped a"),
        submissions_repeated=len(caller.repeated),
        callbacks_repeated=len(receiver.calls) - len(caller.accepted),
        wrongs=wrongs,
    )


def _is_signed(headers, body):
    """By signing it again, since ``Webhook.verify`` refuses whatever is more than five minutes old."""
    sent_at = datetime.fromtimestamp(int(headers["webhook-timestamp"]), UTC)
    return headers["webhook-signature"] == Webhook(WEBHOOK_SECRET).sign(headers["webhook-id"], sent_at, body.decode())


def _promises(job, result, undisturbed, callbacks):
    """A callback may arrive twice, but then with the same ID and body. A second finish would queue a second one."""
    queued = [(delivery["id"], delivery["status"]) for delivery in job["deliveries"]]
    return {
        "succeed": job["status"] == "succeeded",
        "count each shard once": job["shards"]["done"] == job["shards"]["total"],
        "give the undisturbed result": result == undisturbed,
        "call back, signed": bool(callbacks),
        "finish once": all(
            queued == [(delivery_id, "delivered")] and message["data"]["finished_at"] == job["finished_at"]
            for delivery_id, message in callbacks
        ),
        "post the undisturbed result": all(message["data"]["result"] == undisturbed for _, message in callbacks),
    }
