"""A search leaves nothing running, whatever ends it, and gives the same rows wherever it runs."""

import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor

import pandas as pd
import psutil
import pytest
from distributed import Client
from support import finish, start, wait_until

import scanengine as se

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
ENDLESS = {"length": 100, "tolerance": 0.1, "effort": 1000, "progress": False}


def search():
    return se.synthesize("line", length=100, tolerance=0.3, effort=0.04, progress=False)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_searches_after_its_parent():
    own = search()
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    try:
        pd.testing.assert_frame_equal(pool.submit(search).result(timeout=90), own)
    finally:
        for child in multiprocessing.active_children():
            child.kill()


@pytest.mark.parametrize("sign", [signal.SIGTERM, signal.SIGINT])
def test_a_stopped_search_leaves_no_process(sign):
    search()  # compiled, so that the signal falls into the search
    process = start("synthesize", "line", "--length", 100, "--tolerance", 0.1, "--effort", 1000)
    assert "Searching" in process.stderr.readline()
    family = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(sign)
    assert finish(process, 30)[0] == {signal.SIGTERM: -sign, signal.SIGINT: 130}[sign]
    assert not psutil.wait_procs(family, timeout=2)[1]


def test_blas_threads_do_not_change_the_rows():
    """On one core, where nothing stands between the search and the user's own BLAS."""
    program = (
        "import os, sys, scipy.optimize, threadpoolctl, scanengine as se\n"
        "threadpoolctl.threadpool_limits(int(sys.argv[1]))\n"
        "os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])\n"
        "print(se.synthesize('line', length=100, tolerance=0.3, effort=0.04, progress=False).to_csv())"
    )
    for threads in "1", "2":
        printed = subprocess.check_output([sys.executable, "-c", program, threads], text=True)
        assert printed.strip() == search().to_csv().strip()


def when_busy(client, act):
    def watch():
        wait_until(lambda: any(client.processing().values()))
        act()

    thread = threading.Thread(target=watch)
    thread.start()
    return thread


def test_a_closed_cluster_is_one_line():
    with Client(n_workers=1, threads_per_worker=1, **LOOPBACK) as client:
        closing = when_busy(client, client.close)
        with pytest.raises(se.ScanError, match="connection to the dask scheduler is lost"):
            se.synthesize("line", **ENDLESS)
        closing.join()


def test_a_killed_worker_changes_nothing():
    requirement = {"length": 100, "tolerance": 0.3, "effort": 0.5, "progress": False}
    expected = se.synthesize("line", **requirement)
    with Client(n_workers=2, threads_per_worker=1, **LOOPBACK) as client:
        victim = min(client.run(os.getpid).values())
        killing = when_busy(client, lambda: os.kill(victim, signal.SIGKILL))
        pd.testing.assert_frame_equal(se.synthesize("line", **requirement), expected)
        killing.join()
