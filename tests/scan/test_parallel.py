"""Tasks on this machine's threads, and the options that bound them."""

import itertools
import subprocess
import sys
import threading
import time
from functools import partial

import dask
import numpy as np
import pytest

import scanengine as se
from scanengine.base.parallel import as_completed, computing_on, in_parallel
from scanengine.queries.selection import Selection
from scanengine.synthesis.studies import problem


def test_results_keep_their_order_and_few_tasks_are_begun():
    begun = []

    def work(n):
        begun.append(n)
        time.sleep(0.01 * (n % 3 == 0))
        return n

    with computing_on(None, 3):
        results = in_parallel((partial(work, n),) for n in itertools.count())
        assert list(itertools.islice(results, 20)) == list(range(20))
        results.close()
    assert len(begun) <= 20 + 4 * 3


def test_a_slow_task_stalls_no_other_and_closing_waits_for_it():
    released, ended = threading.Event(), []

    def work(n, core):
        if n == 0:
            assert released.wait(60)
            time.sleep(0.05)
        ended.append(n)
        return n

    results = as_completed((partial(work, n) for n in itertools.count()), None, 1, remote=False, name="task")
    assert list(itertools.islice(results, 100)) == list(range(1, 101))
    released.set()
    results.close()
    assert 0 in ended and len(ended) <= 100 + 4 * 2


def test_an_input_is_computed_once_for_the_tasks_in_a_row_that_need_it():
    reads = []
    graph = {"whole": (lambda: reads.append(1) or [5, 7],)}
    graph |= {("half", n): (lambda whole, n=n: whole[n], "whole") for n in range(2)}
    with computing_on(None, 1):
        assert list(in_parallel(((str, ("half", n // 20)) for n in range(40)), graph)) == ["5"] * 20 + ["7"] * 20
    assert reads == [1]


@pytest.mark.parametrize("workers", [1, 5])
def test_workers_is_the_number_of_threads(cli, stores, monkeypatch, workers):
    threads, points = set(), Selection.points

    def watched(*arguments):
        threads.add(threading.current_thread())
        time.sleep(0.05)
        return points(*arguments)

    monkeypatch.setattr(Selection, "points", watched)
    assert cli("designs", stores["points"], "chebyshev", "--workers", workers).status == 0
    assert len(threads) == workers
    threads.clear()
    with dask.config.set(num_workers=workers):
        se.designs(stores["points"], "chebyshev")
    assert len(threads) == workers


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("synthesize line --length 1 --tolerance 0.1 --workers 0", "at least 1"),
        ("designs a.zarr ball --workers 2 --scheduler tcp://127.0.0.1:1", "the cluster decides"),
        ("status a.zarr --workers 2", "are for --verify"),
    ],
)
def test_options_that_make_no_sense(cli, command, message):
    status, _, err = cli(*command.split())
    assert status == 2 and message in err


def test_a_search_does_not_load_dask():
    program = (
        "import sys\nfrom scanengine.synthesis.search.search import in_parallel\n"
        "assert list(in_parallel([(int,), (list,)])) == [0, []] and 'dask' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.parametrize(("kind", "more"), [("chebyshev", {}), ("ball", {"phi1": [0, 360]})])
def test_a_population_in_batches_is_judged_as_a_whole_one(monkeypatch, kind, more):
    bounds = {"r": [0.2, 0.6], "b": [0.8, 2.0], "c": [0.8, 2.0]} | more
    judged = se.LinkageProblem(se.Study(kind=kind, bounds=bounds, maximize=["length"], where=["size < 3"]))
    x = np.random.default_rng(0).uniform(judged.xl, judged.xu, (100, judged.n_var))
    whole = judged.evaluate(x)
    monkeypatch.setattr(problem, "_SECONDS_A_TASK", 1e-5)
    for expected, found in zip(whole, judged.evaluate(x), strict=True):
        np.testing.assert_array_equal(found, expected)
