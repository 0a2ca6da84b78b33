"""Compiling side by side, tried with the smallest kernels, from scripts that have no `__main__` guard."""

import os
import signal
import subprocess
import sys

import psutil
import pytest
from support import finish, wait_until

LINE = "Compiling kernels for this processor (once); still to do: 2 1 0\n"
PROGRAM = """
import multiprocessing, subprocess, sys
import psutil
from scanengine.kernels.finding.isolated import linkage_types
from scanengine.kernels.finding.tally import tally_by_type
from scanengine.points import compiling, kernel_calls

def work():
    compiling.compile_ahead([tally_by_type, linkage_types], cores=2)
    here = linkage_types._compiled is not None
    print(kernel_calls.linkage_types([0.2, 1.2, 1.4, 1]), "here" if here else "helped", psutil.Process().children())
"""
NO_PROCESS = """
def refuse(*_, **__):
    raise BlockingIOError
subprocess.Popen = refuse
"""
LONG = """
import contextlib, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
with contextlib.suppress(KeyboardInterrupt):
    compiling.compile_ahead(["optimiser.descent.advance", *compiling.JUDGING], cores=2)
"""
POOL = "worker = multiprocessing.get_context('fork').Process(target=work, daemon=True); worker.start(); worker.join()"
posix = pytest.mark.skipif(os.name != "posix", reason="needs signals and fork")


def launch(folder, program, cache="cache"):
    (folder / "script.py").write_text(PROGRAM + program)
    environment = os.environ | {"SCANENGINE_CACHE": str(folder / cache)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "script.py"], cwd=folder, env=environment, **pipes)


def test_a_helper_compiles_and_one_line_counts(tmp_path):
    assert finish(launch(tmp_path, "work()")) == (0, "4 helped []\n", LINE)
    assert finish(launch(tmp_path, "work()"))[2] == ""


@pytest.mark.parametrize(
    "program", [NO_PROCESS + "work()", pytest.param(POOL, marks=posix)], ids=["no process", "forked worker"]
)
def test_in_turn(tmp_path, program):
    assert finish(launch(tmp_path, program)) == (0, "4 here []\n", LINE)


@posix
def test_what_a_helper_fails_to_do_is_done_here(tmp_path):
    broken = tmp_path / "python"
    broken.write_text("#!/bin/sh\nread kernel; exit 1")
    broken.chmod(0o755)
    assert finish(launch(tmp_path, f"sys.executable = {str(broken)!r}; work()")) == (0, "4 here []\n", LINE)


def test_nowhere_to_write(tmp_path):
    status, out, err = finish(launch(tmp_path, "work()", cache="script.py/cache"))
    assert (status, out, err.count("\n")) == (0, "4 here []\n", 1) and "set SCANENGINE_CACHE" in err


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@posix
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_no_helper_outlives_its_parent(tmp_path, stop):
    parent = launch(tmp_path, LONG)
    helpers = psutil.Process(parent.pid).children
    wait_until(lambda: any(one.num_threads() > 1 for one in helpers()))  # it has started in earnest
    (helper,) = helpers()
    parent.send_signal(getattr(signal, stop))
    finish(parent)
    wait_until(lambda: not is_running(helper))
    assert not list(tmp_path.rglob("*.best_fits-*.nbc"))  # it did not go on to the end of its kernel
