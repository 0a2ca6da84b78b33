"""The docs' recipe on a real SLURM. It runs in namespaces of its own, with only loopback, and ends with them."""

import getpass
import importlib.util
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
import xarray as xr
from support import ROOT

import scanengine as se

pytestmark = pytest.mark.slow

UNSHARE = ["unshare", "--net", "--uts", "--pid", "--fork", "--kill-child", "--mount-proc"]
JOBS_AT_A_TIME = 2
LIFETIME = 20  # seconds, of which a worker needs some to start

CONFIGURATION = """
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser={user}
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs={cores} RealMemory=64000
PartitionName=all Nodes=localhost Default=YES State=UP
"""

# Without a second address, the resolver takes the machine for one with no IPv4, and SLURM finds no host.
SCRIPT = """
set -e
hostname localhost
ip link set lo up
ip addr add 127.0.0.2/8 dev lo
mkdir state spool
slurmctld -D > slurmctld.log 2>&1 &
slurmd -D > slurmd.log 2>&1 &
timeout 30 sh -c 'until sinfo --noheader | grep -q idle; do sleep 0.2; done'
timeout 280 "$0" recipe.py
"""

JOB = """
keep = "counts"
[grid]
r = {{ start = 0.05, stop = 1.5, num = {planes} }}
b = {{ start = 0.2, stop = 2.1, num = 500 }}
c = {{ start = 0.2, stop = 2.1, num = 500 }}
"""


def write_job_that_outlasts_a_worker(path):
    """Size the job by this machine's speed. That compiles the kernels too, which would take a worker's whole life."""
    for planes in 2, 32:
        path.write_text(JOB.format(planes=planes))
        started = time.monotonic()
        se.run(path, path.with_name(f"trial{planes}.zarr"), workers=JOBS_AT_A_TIME, progress=False)
    planes_a_second = planes / (time.monotonic() - started)
    path.write_text(JOB.format(planes=round(1.5 * LIFETIME * planes_a_second)))


def recipe_for_one_machine():
    (recipe,) = re.findall(r"## SLURM.*?```python\n(.*?)```", (ROOT / "docs" / "cluster.md").read_text("utf-8"), re.S)
    for documented, here in {
        '"55m"': f'"{LIFETIME}s"',
        '"4m"': '"1s", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"',
        '"cores": 32': '"cores": 1',
        '"interface": "ib0"': '"scheduler_options": {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}',
        "maximum_jobs=8": f"maximum_jobs={JOBS_AT_A_TIME}",
        "jobs/existence.toml": "job.toml",
        "/scratch/project/existence.zarr": "scan.zarr",
    }.items():
        assert documented in recipe
        recipe = recipe.replace(documented, here)
    return recipe


@pytest.fixture
def folder():
    programs = ["slurmctld", "slurmd", "sbatch", "unshare", "ip"]
    if missing := [name for name in programs if not shutil.which(name)]:
        pytest.skip(f"needs {', '.join(missing)}: apt-get install slurmctld slurmd slurm-client iproute2")
    if not importlib.util.find_spec("dask_jobqueue"):
        pytest.skip("needs the extra [slurm]")
    if subprocess.run([*UNSHARE, "true"], capture_output=True).returncode:
        pytest.skip("needs the right to make namespaces, as root has")
    with tempfile.TemporaryDirectory() as name:  # pytest's own is too long a path for SLURM's sockets
        yield Path(name)


def test_a_scan_outlives_its_slurm_jobs(folder, cli):
    (folder / "slurm.conf").write_text(
        CONFIGURATION.format(user=getpass.getuser(), folder=folder, cores=JOBS_AT_A_TIME)
    )
    write_job_that_outlasts_a_worker(folder / "job.toml")
    (folder / "recipe.py").write_text(recipe_for_one_machine())

    environment = os.environ | {"SLURM_CONF": str(folder / "slurm.conf")}
    command = [*UNSHARE, "sh", "-c", SCRIPT, sys.executable]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=330)
    assert done.returncode == 0, "\n".join([done.stderr, *(log.read_text() for log in folder.glob("*.log"))])

    logs = [log.read_text() for log in folder.glob("slurm-*.out")]
    retired = sum("worker-lifetime-reached" in log for log in logs)
    assert len(logs) > JOBS_AT_A_TIME and retired >= JOBS_AT_A_TIME
    status, out, _ = cli("status", folder / "scan.zarr", "--verify")
    assert status == 0 and "complete" in out
    sample = se.open_scan(folder / "scan.zarr").isel(dict.fromkeys("rbc", slice(None, None, 40)))
    expected = se.special_points(sample.r, sample.b, sample.c, keep="counts")
    xr.testing.assert_equal(sample.reset_coords(drop=True), expected.reset_coords(drop=True))
