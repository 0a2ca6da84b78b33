import os
from typing import NamedTuple

import pytest
from hypothesis import settings
from support import SLOW_JOB

import scanengine as se
from scanengine.cli import main

os.environ["MPLBACKEND"] = "agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

GRID = {
    "r": {"start": 0.05, "stop": 1.5, "step": 0.05},
    "b": {"start": 0.4, "stop": 2.0, "step": 0.1},
    "c": {"start": 0.4, "stop": 2.0, "step": 0.1},
}


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Result(status, *capsys.readouterr())

    return call


@pytest.fixture(scope="session")
def stores(tmp_path_factory):
    """One grid, stored in three ways and in many blocks."""
    folder = tmp_path_factory.mktemp("stores")
    jobs = {"points": {}, "counts": {"keep": "counts"}, "criteria": {"criteria": {}}}
    for (name, keys), block_size in zip(jobs.items(), (700, 1500, 3000), strict=True):
        se.run(se.Job(grid=GRID, **keys), folder / f"{name}.zarr", block_size=block_size, progress=False)
    return {name: folder / f"{name}.zarr" for name in jobs}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture
def job(tmp_path):
    path = tmp_path / "job.toml"
    path.write_text(SLOW_JOB)
    return path


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The values of `job`."""
    path = tmp_path_factory.mktemp("undisturbed") / "job.toml"
    path.write_text(SLOW_JOB)
    return se.run(path, progress=False).load()
