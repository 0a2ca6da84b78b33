"""Each fault ends in a store whose values equal an undisturbed run's."""

import errno
import fcntl
import json
import os
import random
import resource
import shutil
import signal
import stat
import subprocess
import time

import pytest
from support import COMMAND, SMALL_BLOCKS, assert_same_values, blocks_done, finish, start, wait_until

import scanengine as se


@pytest.fixture
def store(job):
    return job.with_suffix(".zarr")


def test_kill_at_any_moment(job, store, undisturbed):
    rng = random.Random(0)
    for moment in "progress", "progress/zarr.json", "r/zarr.json", "zarr.json":
        shutil.rmtree(store, ignore_errors=True)
        process = start("run", job)
        wait_until((store / moment).exists)
        process.kill()
        finish(process)
        se.run(job)
        assert_same_values(store, undisturbed)

    shutil.rmtree(store)
    for _ in range(4):
        target = blocks_done(store) + rng.randint(1, 25)
        process = start("run", job, *SMALL_BLOCKS)
        wait_until(lambda target=target: blocks_done(store) >= target)
        time.sleep(rng.uniform(0, 0.01))
        process.kill()
        assert finish(process)[0] == -signal.SIGKILL
        with pytest.warns(se.UnfinishedScanWarning):
            counts = se.open_scan(store).burmester5_count.load()
        assert ((counts == -1) | (counts == undisturbed.burmester5_count)).all()
    assert finish(start("run", job, *SMALL_BLOCKS))[0] == 0
    assert_same_values(store, undisturbed)
    assert not list(store.rglob("*.partial"))


def test_kill_while_overwriting(job, store, undisturbed):
    se.run(se.Job(grid={name: {"start": 0.5, "stop": 2, "num": 12} for name in "rbc"}), store, block_size=8)
    process = start("run", job, "--overwrite")
    wait_until(lambda: not (store / "zarr.json").exists())
    process.kill()
    finish(process)
    se.run(job, overwrite=True)
    assert_same_values(store, undisturbed)


def test_ctrl_c(job, store, undisturbed):
    process = start("run", job, *SMALL_BLOCKS)
    wait_until(lambda: blocks_done(store))
    process.send_signal(signal.SIGINT)
    status, _, err = finish(process)
    assert status == 130 and "run the same job again" in err
    with pytest.warns(se.UnfinishedScanWarning):
        se.open_scan(store)
    se.run(job)
    assert_same_values(store, undisturbed)


def test_a_second_run_is_refused(job, store, undisturbed):
    first = start("run", job, *SMALL_BLOCKS)
    wait_until(lambda: blocks_done(store))
    first.send_signal(signal.SIGSTOP)
    try:
        status, _, err = finish(start("run", job, "--overwrite"))
    finally:
        first.send_signal(signal.SIGCONT)
    assert status == 1 and "another run is writing" in err
    assert finish(first)[0] == 0
    assert_same_values(store, undisturbed)


def test_a_write_that_fails(job, store, undisturbed):
    limited = start("run", job, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)))
    status, _, err = finish(limited)
    assert status == 1 and "File too large" in err and not list(store.rglob("*.partial"))
    se.run(job)
    assert_same_values(store, undisturbed)


FULL_DISK = """
mount -t tmpfs -o size=64m tmpfs disk || exit 1
"$@" -o disk/scan.zarr 2> full.txt &
while kill -0 $! && [ ! -e disk/scan.zarr/progress/done ]; do :; done
kill -STOP $!; cat /dev/zero > disk/filler; kill -CONT $!
wait $!; echo $? > status.txt
rm disk/filler
"$@" -o disk/scan.zarr && cp -r disk/scan.zarr .
"""


@pytest.mark.slow
def test_a_full_disk(job, tmp_path, undisturbed):
    (tmp_path / "disk").mkdir()
    private = ["unshare", "--map-root-user", "--mount"]
    if (
        not shutil.which("unshare")
        or subprocess.run([*private, "mount", "-t", "tmpfs", "tmpfs", tmp_path / "disk"]).returncode
    ):
        pytest.skip("a small disk needs a mount namespace")
    subprocess.run(
        [*private, "bash", "-c", FULL_DISK, "-", *COMMAND, "run", job, *SMALL_BLOCKS],
        cwd=tmp_path,
        timeout=180,
        check=True,
    )
    message = (tmp_path / "full.txt").read_text()
    assert (
        (tmp_path / "status.txt").read_text() == "1\n" and "the disk is full" in message and "Traceback" not in message
    )
    assert_same_values(tmp_path / "scan.zarr", undisturbed)


def flip(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 4
    path.write_bytes(content)


DAMAGE = {"truncated": lambda path: os.truncate(path, path.stat().st_size // 2), "flipped": flip, "deleted": os.unlink}


@pytest.mark.parametrize("key", ["chebyshev_k/c/1/0/0/0", "chebyshev_count/c/0/1/0", "b/c/0"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_chunk(cli, job, store, undisturbed, damage, key):
    se.run(job, block_size=2000)
    DAMAGE[damage](store / key)
    with pytest.raises(se.ScanError, match=key):
        se.open_scan(store).load()
    query = cli("designs", store, "chebyshev", "-o", "designs.csv")
    assert query.status == 1 and key in query.err and not os.path.exists("designs.csv")

    status, out, _ = cli("status", store, "--verify")
    assert status == 1 and key in out
    assert json.loads(cli("run", job, "--json").out)["blocks_computed"] == (key != "b/c/0")
    assert cli("status", store, "--verify").status == 0
    assert_same_values(store, undisturbed)


def test_verify_and_repair_in_one_step(cli, job, store, undisturbed):
    se.run(job, block_size=2000)
    flip(store / "burmester5_radius/c/0/0/1/0")
    assert json.loads(cli("run", job, "--verify", "--json").out)["blocks_computed"] == 1
    assert_same_values(store, undisturbed)


def test_a_block_is_marked_only_after_its_data_is_flushed(job, store, monkeypatch):
    flushed, real = set(), os.fsync

    def fsync(handle):
        if not blocks_done(store):
            flushed.add(os.fstat(handle).st_ino)
        real(handle)

    monkeypatch.setattr(os, "fsync", fsync)
    se.run(job, block_size=10**6)
    assert {path.stat().st_ino for path in store.glob("*/c/**/*")} <= flushed


def test_each_name_is_flushed_although_blocks_share_folders(job, store, monkeypatch):
    flushed = set()

    def fsync(handle):
        if stat.S_ISDIR(os.fstat(handle).st_mode):
            flushed.update((os.fstat(handle).st_ino, name) for name in os.listdir(handle))

    monkeypatch.setattr(os, "fsync", fsync)
    for _ in range(2):
        flushed.clear()
        se.run(job, block_size=2000, overwrite=True)
        paths = [*store.glob("*/c"), *store.glob("*/c/**/*")]
        assert len(paths) > 100 and {(path.parent.stat().st_ino, path.name) for path in paths} <= flushed


@pytest.mark.parametrize("keys", [["chebyshev_k/c/0/0/0/0"], ["chebyshev_count/c/0/0/0", "progress/done/0"], ["r/c/0"]])
def test_a_chunk_of_another_job(cli, job, store, undisturbed, tmp_path, keys):
    other = tmp_path / "other.toml"
    other.write_text(job.read_text().replace("start = 0.05, stop = 1.5", "start = 0.06, stop = 1.51"))
    for each in job, other:
        se.run(each, block_size=2000)
    for key in keys:
        shutil.copy(tmp_path / "other.zarr" / key, store / key)
    with pytest.raises(se.ScanError, match="not recorded as this job's"):
        se.open_scan(store).load()
    assert cli("status", store, "--verify").status == 1
    se.run(job)
    assert_same_values(store, undisturbed)


@pytest.mark.parametrize("code", [errno.EINVAL, errno.ENOTSUP, errno.EBADF, errno.EIO])
def test_a_share_that_cannot_flush_a_folder(job, store, undisturbed, monkeypatch, code):
    def fsync(handle):
        if stat.S_ISDIR(os.fstat(handle).st_mode):
            raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", fsync)
    if code == errno.EIO:
        with pytest.raises(se.ScanError, match="Input/output error"):
            se.run(job)
    else:
        se.run(job)
        assert_same_values(store, undisturbed)


def test_the_lock_is_one_that_nfs_shares(job, monkeypatch):
    locked = []

    def flock(handle, operation):
        locked.append((stat.S_ISREG(os.fstat(handle).st_mode), fcntl.fcntl(handle, fcntl.F_GETFL) & os.O_ACCMODE))

    monkeypatch.setattr(fcntl, "flock", flock)
    se.run(job)
    assert locked == [(True, os.O_WRONLY)]
