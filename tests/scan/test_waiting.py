"""Clusters on 127.0.0.1 that have no thread free: their workers are paused, or are themselves the callers."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, get_client, worker_client
from support import wait_until

import scanengine as se
from scanengine.base import cluster

pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

JOB = se.Job(grid={"r": [0.2, 0.37], "b": 1.2, "c": 1.4}, points="chebyshev")
PATIENCE = 120  # seconds


@pytest.fixture
def client():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with Client(n_workers=1, threads_per_worker=1, processes=False, memory_limit=10**9, **loopback) as client:
        client.cluster.workers[0].memory_manager.memory_pause_fraction = 1000  # it shares the memory of all tests
        yield client


@pytest.mark.parametrize("work", ["run", "designs"])
def test_paused_workers_are_reported(client, tmp_path, caplog, monkeypatch, work):
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0.05)
    store, worker = tmp_path / "scan.zarr", client.cluster.workers[0]
    if work == "designs":
        se.run(JOB, store, client=client)
    assert "Every dask worker" not in caplog.text
    worker.memory_manager.memory_pause_fraction = 0.01
    wait_until(lambda: worker.status.name == "paused")
    with ThreadPoolExecutor() as pool:
        if work == "run":
            points = pool.submit(lambda: se.run(JOB, store, client=client).chebyshev_count.sum().compute())
        else:
            points = pool.submit(lambda: len(se.designs(store, "chebyshev")))
        try:
            wait_until(lambda: "Every dask worker is paused, as it is near its memory limit of 1.0 GB" in caplog.text)
        finally:
            worker.memory_manager.memory_pause_fraction = 1000
        assert points.result(PATIENCE) == 2


def on_the_cluster(store):
    se.run(JOB, store, client=get_client())


def having_seceded(store):
    with worker_client() as client:
        se.run(JOB, store, client=client)


def on_this_machine(store):
    se.run(JOB, store)


@pytest.mark.parametrize("run", [on_the_cluster, having_seceded, on_this_machine])
def test_a_run_and_its_queries_within_the_only_thread(client, tmp_path, run):
    def task(store):
        run(store)
        cut = se.open_scan(store).sel(r=[0.37])
        front = se.pareto(store, "chebyshev", maximize="length")
        return len(se.designs(cut, "chebyshev")), len(front), len(se.boundary(store, "chebyshev"))

    assert client.submit(task, tmp_path / "scan.zarr").result(PATIENCE) == (2, 1, 1)
