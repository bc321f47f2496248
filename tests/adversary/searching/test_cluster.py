"""A real scheduler and two worker processes on 127.0.0.1."""

import os
import signal
import socket

import pytest
from distributed import Client, LocalCluster

import adversary
from adversary.searching import cluster, environment
from simulator import InputError
from tests.support import FLOOR_PLAN

PLAN = {"updates": 8, "seed": 3, "evaluations": 1e6}


@pytest.fixture(scope="module")
def client():
    quiet = {"dashboard_address": "127.0.0.1:0", "silence_logs": 50, "host": "127.0.0.1"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **quiet) as local,
        Client(local, set_as_default=False) as connection,
    ):
        yield connection


def test_the_same_certificate_also_when_a_worker_is_killed(client):
    address, local = client.scheduler.address, adversary.search("srpt-plus", **PLAN)
    assert adversary.search("srpt-plus", scheduler=address, **PLAN).best == local.best
    victims = list(client.run(os.getpid).values())[:1]

    def kill_one(status):
        if victims and status.share > 0.2:
            os.kill(victims.pop(), signal.SIGKILL)

    disturbed = adversary.search("srpt-plus", scheduler=address, progress=kill_one, **PLAN)
    assert not victims
    assert disturbed.best == local.best


def test_the_same_floor(client):
    remote = adversary.floor(scheduler=client.scheduler.address, **FLOOR_PLAN)
    assert remote.by_length == adversary.floor(**FLOOR_PLAN).by_length


def test_a_users_periodic_run_needs_no_shared_disk(client, mine):
    plan = {"updates": 3, "seed": 1, "evaluations": 1e5, "periodic": True}
    local = adversary.search("mine.py:halved", workers=1, **plan)
    remote = adversary.search(
        "mine.py:halved",
        scheduler=client.scheduler.address,
        progress=lambda status: mine.unlink(missing_ok=True),
        **plan,
    )
    assert remote.best == local.best


def test_a_worker_with_another_version(client, monkeypatch):
    ours = environment.versions() | {"aoi-adversary": "0.0.1"}
    monkeypatch.setattr(environment, "versions", lambda: ours)
    with pytest.raises(InputError, match=r"another version.*0\.0\.1"):
        adversary.search("greedy", scheduler=client.scheduler.address, **PLAN)


def test_a_task_that_keeps_killing_its_worker(client):
    def lethal(state):
        if isinstance(state.now, float):  # in the search, but not in an exact replay
            os._exit(1)
        return -1

    with pytest.raises(InputError, match="keeps killing"):
        adversary.search(lethal, scheduler=client.scheduler.address, **PLAN)


def test_an_unreachable_scheduler(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot reach"):
            adversary.search("greedy", scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}", **PLAN)
