"""A real scheduler, real workers and an S3 server, all on 127.0.0.1."""

import builtins
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client, LocalCluster
from support import SMALL_BLOCKS, assert_same_values, blocks_done, finish, start, wait_until

import scanengine as se
from scanengine.base.parallel import computing_on, in_parallel

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
# dask's client leaves sockets and coroutines for the garbage collector.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        self.processes.append(
            subprocess.Popen(command, cwd=self.folder, stderr=subprocess.DEVNULL, env=os.environ | environment)
        )
        return self.processes[-1]

    def workers(self, count, **environment):
        started = [
            self._start("worker", self.address, "--no-nanny", "--nthreads", "1", **environment) for _ in range(count)
        ]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(self.processes) - 1, timeout=120)
        return started


@pytest.fixture
def cluster(tmp_path_factory):
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    yield running
    for process in running.processes:
        process.kill()
        process.wait()


def test_a_client(cluster, job, undisturbed):
    cluster.workers(2)
    with Client(cluster.address) as client:
        scan = se.run(job, client=client, block_size=200)
        log = client.run_on_scheduler(lambda dask_scheduler: [entry[:3] for entry in dask_scheduler.transition_log])
        assert len(se.designs(scan, "chebyshev")) == undisturbed.chebyshev_count.sum()
    # Never are more tasks waiting than a few for each thread.
    waiting = most = 0
    for key, before, after in log:
        if "block-" in str(key):
            waiting += (before == "released" and after == "waiting") - (after == "memory")
            most = max(most, waiting)
    assert 2 <= most <= 8
    assert_same_values(job.with_suffix(".zarr"), undisturbed)


@pytest.mark.slow
def test_a_worker_killed(cluster, job, undisturbed):
    victim, _ = cluster.workers(2)
    process = start("run", job, "--scheduler", cluster.address, *SMALL_BLOCKS)
    wait_until(lambda: blocks_done(job.with_suffix(".zarr")) > 5)
    victim.kill()
    status, out, _ = finish(process)
    assert status == 0 and "Computed 12,000 mechanisms" in out
    assert_same_values(job.with_suffix(".zarr"), undisturbed)


@pytest.mark.slow
def test_the_scheduler_lost(cluster, job, undisturbed):
    cluster.workers(2)
    process = start("run", job, "--scheduler", cluster.address, *SMALL_BLOCKS)
    wait_until(lambda: blocks_done(job.with_suffix(".zarr")) > 5)
    cluster.scheduler.kill()
    status, _, err = finish(process)
    assert status == 1 and "scheduler is lost" in err and "run the same job again" in err
    assert finish(start("run", job))[0] == 0
    assert_same_values(job.with_suffix(".zarr"), undisturbed)


@pytest.mark.parametrize(("victim", "message"), [("worker", "workers keep dying"), ("scheduler", "scheduler is lost")])
def test_a_query_whose_cluster_fails(cluster, undisturbed, victim, message):
    (worker,) = cluster.workers(1)
    pid = (worker if victim == "worker" else cluster.scheduler).pid

    def fatal(counts):
        os.kill(pid, signal.SIGKILL)
        time.sleep(60)

    scan = undisturbed.chunk(r=10)
    counts = scan.chebyshev_count
    scan["chebyshev_count"] = counts.copy(data=counts.data.map_blocks(fatal, meta=counts.data._meta))
    with Client(cluster.address, timeout=2) as client:
        client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
        with pytest.raises(se.ScanError, match=message) as caught:
            se.designs(scan, "chebyshev")
    assert "\n" not in str(caught.value)


def tasks_done(cluster):
    with Client(cluster.address, set_as_default=False) as client:
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())


LARGE_STUDY = """
kind = "burmester5"
maximize = ["length"]
population = 3200
generations = 1
bounds = { r = [0.2, 0.6], b = [0.8, 2.0], c = [0.8, 2.0] }
"""


READING = [
    "designs {store} chebyshev -o out.csv",
    "export {store} --at b=1:1.5 --only chebyshev -o out.nc",
    "status {store} --verify",
]
COMPUTING = [
    "pareto {store} chebyshev --maximize length --minimize size -o out.csv",
    "boundary {store} chebyshev -o out.csv",
    "map {store} chebyshev --at b=1.2 --color k -o out.png",
    "optimize study.toml -o out.csv",
    "synthesize line --length 100 --tolerance 0.3 --effort 0.04 -o out.csv",
]


@pytest.mark.parametrize("commands", [READING, pytest.param(COMPUTING, marks=pytest.mark.slow)])
def test_every_long_command_gives_the_same_on_a_cluster(cluster, cli, stores, commands):
    cluster.workers(1)
    Path("study.toml").write_text(LARGE_STUDY)
    for command in commands:
        words = [word.format(store=stores["points"]) for word in command.split()]
        answers, before = [], tasks_done(cluster)
        for place in ("--workers", 1), ("--scheduler", cluster.address):
            status, out, err = cli(*words, *place)
            assert status == 0, err
            answers.append((out, [path.read_bytes() for path in sorted(Path().glob("out.*"))]))
        assert answers[0] == answers[1], command
        assert tasks_done(cluster) > before, command


def test_a_cluster_is_filled_whatever_the_cores_here():
    threads = 8 * os.cpu_count() + 8
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": False, "protocol": "tcp"}
    # Each task waits until every thread has one.
    builtins.all_at_work = threading.Barrier(threads, timeout=60)
    try:
        with Client(n_workers=1, threads_per_worker=threads, **options):
            tasks = ((lambda n=n: (builtins.all_at_work.wait(), n)[1],) for n in range(6 * threads))
            assert list(in_parallel(tasks)) == list(range(6 * threads))
    finally:
        del builtins.all_at_work


@pytest.mark.slow
def test_a_query_outlives_all_its_workers(cluster, caplog):
    (victim,) = cluster.workers(1)
    with computing_on(cluster.address, None):
        results = in_parallel((partial(abs, -n),) for n in range(30))
        assert next(results) == 0
        victim.kill()
        cluster.processes.remove(victim)
        victim.wait()
        threading.Timer(3, cluster.workers, [1]).start()
        assert list(results) == list(range(1, 30))
    assert "All dask workers are gone" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="needs a path that differs between processes")
def test_a_worker_that_does_not_see_the_store_finds_no_damage(cluster, cli, job):
    cluster.workers(1)
    assert cli("run", job).status == 0
    for command in ("status", "--verify"), ("designs", "chebyshev"):
        status, _, err = cli(command[0], "/proc/self/cwd/job.zarr", command[1], "--scheduler", cluster.address)
        assert status == 1 and "a worker does not see it" in err
    assert "complete" in cli("status", "job.zarr").out


@pytest.mark.skipif(sys.platform != "linux", reason="needs a path that differs between processes")
def test_a_worker_with_a_private_disk(cluster, job):
    cluster.workers(1)
    process = start("run", job, "--scheduler", cluster.address, "-o", "/proc/self/cwd/scan.zarr", cwd=job.parent)
    status, _, err = finish(process)
    assert status == 1 and "would write to a private disk" in err
    assert not (cluster.folder / "scan.zarr").exists()


def test_a_worker_with_another_version(cluster, job, tmp_path):
    other = shutil.copytree(Path(se.__file__).parent, tmp_path / "other" / "scanengine")
    (other / "_version.py").write_text('__version__ = "0.0.1"')
    cluster.workers(1, PYTHONPATH=str(other.parent))
    status, _, err = finish(start("run", job, "--scheduler", cluster.address))
    assert status == 1 and "it has scanengine 0.0.1" in err and not blocks_done(job.with_suffix(".zarr"))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_an_adaptive_cluster_that_starts_empty(job, undisturbed):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        cluster.adapt(minimum=0, maximum=1, interval="200ms")
        se.run(job, client=client)
    assert_same_values(job.with_suffix(".zarr"), undisturbed)


@pytest.fixture
def bucket(monkeypatch):
    import s3fs
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    settings = {"ACCESS_KEY_ID": "dummy", "SECRET_ACCESS_KEY": "dummy", "ENDPOINT_URL": endpoint}
    for name, value in (settings | {"DEFAULT_REGION": "us-east-1", "EC2_METADATA_DISABLED": "true"}).items():
        monkeypatch.setenv(f"AWS_{name}", value)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    options = {"key": "dummy", "secret": "dummy", "endpoint_url": endpoint}
    system = s3fs.S3FileSystem(**options, use_listings_cache=False)
    system.mkdir("scans")
    yield system, options
    for name in system.find("scans"):
        system.rm_file(name)  # moto keeps its buckets for the whole process
    system.rmdir("scans")
    server.stop()


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.slow
def test_a_store_on_s3(bucket, cluster, job, undisturbed):
    (system, options), url = bucket, "s3://scans/scan.zarr"
    cluster.workers(2)
    assert finish(start("run", job, "-o", url, "--scheduler", cluster.address, "--block-size", 4000))[0] == 0
    xr.testing.assert_equal(xr.open_zarr(url, storage_options=options).load(), undisturbed)

    system.rm("scans/scan.zarr/chebyshev_k/c/0/0/0/0")
    assert finish(start("status", url, "--verify"))[0] == 1
    xr.testing.assert_equal(se.run(job, url, storage_options=options).load(), undisturbed)

    other = se.Job(grid={"r": 0.37, "b": 1.2, "c": 1.4}, keep="counts")
    with pytest.raises(se.InputError, match="holds another job"):
        se.run(other, url, storage_options=options)
    assert se.run(other, url, storage_options=options, overwrite=True).chebyshev_count == 2
    with pytest.raises(se.ScanError, match="bucket"):
        se.run(other, "s3://no-such-bucket/scan.zarr", storage_options=options)


def small(r):
    return se.Job(grid={"r": r, "b": 1.2, "c": 1.4}, points="chebyshev")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_path_is_no_pattern(bucket):
    system, options = bucket
    for name in "scan1", "scan[1]", "scan*":
        se.run(small(0.37), f"s3://scans/{name}.zarr", storage_options=options)
    kept = system.find("scans/scan1.zarr")
    for name in "scan[1]", "scan*":
        assert (
            se.run(small(0.2), f"s3://scans/{name}.zarr", storage_options=options, overwrite=True).chebyshev_count == 0
        )
    assert system.find("scans/scan1.zarr") == kept


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_folder_marker_and_a_refused_deletion(bucket, monkeypatch):
    (system, options), url = bucket, "s3://scans/scan.zarr"
    system.call_s3("put_object", Bucket="scans", Key="scan.zarr/", Body=b"")
    assert se.run(small(0.37), url, storage_options=options).chebyshev_count == 2

    call = type(system).call_s3

    def no_deletions(self, method, *arguments, **keys):
        if method.startswith("delete"):
            raise PermissionError("Access Denied")
        return call(self, method, *arguments, **keys)

    with monkeypatch.context() as patch, pytest.raises(se.ScanError, match=r"deleting .* was refused: Access Denied"):
        patch.setattr(type(system), "call_s3", no_deletions)
        se.run(small(0.2), url, storage_options=options, overwrite=True)
    assert se.open_scan(url, storage_options=options).chebyshev_count == 2
