"""Faults between the hosts of a cluster. Each lasts long enough for a lease to run out."""

import time


def _linger(cluster, chance):
    time.sleep(cluster.settings["lease_seconds"] * chance.uniform(1.3, 2))


def _cut(cluster, chance, name, other=None, how="cut"):
    with cluster.network.cut(cluster.hosts[name], other and [cluster.hosts[other]], how=how):
        _linger(cluster, chance)


def _worker(cluster, chance):
    return f"worker {cluster.workers.index(cluster.busy_worker(chance))}"


def cut_off_worker(cluster, chance):
    _cut(cluster, chance, _worker(cluster, chance))


def cut_off_broker(cluster, chance):
    _cut(cluster, chance, "broker")


def cut_off_database(cluster, chance):
    _cut(cluster, chance, "database")


def cut_one_link(cluster, chance):
    _cut(cluster, chance, chance.choice(["gateway", _worker(cluster, chance)]), chance.choice(["broker", "database"]))


def lose_a_tenth_of_packets(cluster, chance):
    _cut(cluster, chance, chance.choice(list(cluster.hosts)), how="lossy")


def silence_open_connections(cluster, chance):
    client, server = chance.choice(["gateway", _worker(cluster, chance)]), chance.choice(["broker", "database"])
    cluster.network.forget(cluster.hosts[client], cluster.hosts[server])


def delay_packets(cluster, chance):
    with cluster.network.delayed(chance.choice(list(cluster.hosts.values())), chance.randrange(50, 300)):
        _linger(cluster, chance)


NETWORK_FAULTS = (
    cut_off_worker,
    cut_off_broker,
    cut_off_database,
    cut_one_link,
    lose_a_tenth_of_packets,
    silence_open_connections,
    delay_packets,
)
