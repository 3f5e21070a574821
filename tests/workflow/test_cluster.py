"""Sweeps on a real dask.distributed cluster of worker processes."""

import operator
import os
import signal
import socket
import subprocess
import time
from functools import partial

import pytest
from campaigns import ENVIRONMENT, TWINBAND, run_table, table_bytes, table_command
from distributed import Client, LocalCluster

from twinband import InputError
from twinband.pipeline.runtime import workers as parallel


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        yield client


def test_the_cluster_gives_the_serial_table(client, original, out, expected):
    run_table(original, out, "--scheduler", client.scheduler.address)
    assert table_bytes(out) == expected
    counts = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(counts.values()) > 0


def test_a_killed_worker_changes_nothing(client, original, out, expected):
    pids = client.run(os.getpid)
    command = [*TWINBAND, *table_command(original, out), "--scheduler", client.scheduler.address]
    with subprocess.Popen(command, env=ENVIRONMENT) as run:
        busy = []
        while not busy:
            assert run.poll() is None, "the run ended before a worker was seen matching"
            if any(out.glob("work/matched/.*.partial")):
                busy = [worker for worker, tasks in client.processing().items() if tasks]
            time.sleep(0.005)
        os.kill(pids[busy[0]], signal.SIGKILL)
    assert run.returncode == 0
    assert table_bytes(out) == expected
    assert not list(out.rglob("*.partial"))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "_CONNECT_TIMEOUT_S", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match=address):
            parallel.connect(address)


@pytest.mark.parametrize("where", ["here", "processes", "cluster"])
def test_progress_counts_items_however_many_results_each_gives(client, where):
    told = []
    workers = parallel.Workers(
        cores=2 if where == "processes" else 1,
        scheduler=client.scheduler.address if where == "cluster" else None,
        progress=lambda done, total: told.append((done, total)),
    )
    assert workers.map(partial(operator.mul, 2), range(5), largest=1) == sorted([*range(5)] * 2)
    assert told == [(done, 5) for done in range(1, 6)]
