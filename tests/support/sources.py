"""Steps that the tests of sources and schedules share."""

import csv
import io

from lifebound_jobs.contract.limits import Limits
from lifebound_jobs.service.schedules.running import move_runs
from lifebound_jobs.service.sources.connectors import checked_source, pull
from lifebound_jobs.service.sources.pull import Session
from lifebound_jobs.service.sources.settings import read_source_settings
from lifebound_jobs.tables.stored import stored_csv, to_stored
from tests.support.service import work


def pulled(definition, **limits):
    return pull(checked_source(definition), Session(read_source_settings(), Limits(**limits)))


def csv_rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def rows_of(pulled):
    return csv_rows(stored_csv(to_stored(pulled.records)[0]))


def events_of(pulled):
    return [(row["asset"], row["date"], row["event"]) for row in rows_of(pulled) if row["event"] != "ignore"]


def created(api, collection, definition):
    reply = api.post(f"/v1/{collection}", json=definition)
    assert reply.status_code == 201, reply.text
    return reply.headers["Location"]


def synced(api, backend, source):
    sync = api.post(f"{source}/sync").headers["Location"]
    work(backend)
    return api.get(sync).json()


def settle(backend):
    """Be the workers and the sweeper until no run can go further."""
    for _ in range(3):
        work(backend)
        move_runs(backend)
    work(backend)


def ran(api, backend, schedule):
    reply = api.post(f"{schedule}/run")
    assert reply.status_code == 202, reply.text
    settle(backend)
    return api.get(reply.headers["Location"]).json()
