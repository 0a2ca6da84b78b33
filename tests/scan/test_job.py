import numpy as np
import pandas as pd
import pytest
import xarray as xr

import scanengine as se
from scanengine.scan.job import space_of

TEXT = (
    '# Чебышёв\npoints = ["ball"]\n\n[grid]\nr = { start = 0.05, stop = 0.95, step = 0.01 }\nb = 1.2\nc = [1.4, 1.0]\n'
)


def axis(name, given, **keys):
    job = se.Job(grid={"r": 0.3, "b": 1, "c": 1} | {name: given}, **keys)
    return space_of(job).coords[name][1].tolist()


def test_coordinates_are_the_decimals_that_a_person_types():
    typed = [float(f"0.{n:02}") for n in range(5, 96)]
    assert axis("r", {"start": 0.05, "stop": 0.95, "step": 0.01}) == typed
    assert axis("r", {"start": 0.05, "stop": 0.95, "num": 91}) == typed
    assert axis("b", {"start": 0.01, "stop": 100, "num": 5, "scale": "log"}) == [0.01, 0.1, 1, 10, 100]
    assert axis("b", {"start": 1, "stop": 2, "step": 0.3}) == [1, 1.3, 1.6, 1.9]
    assert axis("c", np.array([1.4, 1.0])) == [1.0, 1.4]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"step": 120}, [0, 120, 240]),
        ({"num": 4}, [0, 90, 180, 270]),
        ({"start": 0, "stop": 360, "step": 120}, [0, 120, 240]),
        ({"start": -0.1, "stop": 0.1, "step": 0.1}, [0, 0.1, 359.9]),
        (0, [0]),
    ],
)
def test_crank_angles(given, expected):
    assert axis("phi1", given, points="ball") == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_job_files_as_editors_save_them(tmp_path, encoding, newline):
    (tmp_path / "clean.toml").write_text(TEXT, "utf-8")
    (tmp_path / "saved.toml").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    clean, saved = (space_of(se.Job.from_file(tmp_path / name)).fingerprint() for name in ("clean.toml", "saved.toml"))
    assert saved == clean


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("points", "point", "unknown key 'point'. Did you mean 'points'?"),
        ("step", "stepp", "grid.r: unknown key 'stepp'. Did you mean 'step'?"),
        ("b = 1.2", "B = 1.2", "Did you mean 'b'?"),
        ("b = 1.2", "", "grid.b is missing"),
        ("b = 1.2", "b = 1.2\nground = 2", "ground stands under [grid]; move it to the top"),
        ("[grid]", "", "r belongs under [grid]"),
        ("1.2", "0", "grid.b must be a positive, finite length, but is 0"),
        ("1.2", "-1.2", "grid.b must be a positive"),
        ("1.2", "nan", "grid.b must be a positive"),
        ("1.2", "true", "grid.b must be a number"),
        ("1.2", "1,2", "Write a decimal with a point"),
        ("1.2", "1e5", "grid.b reaches 100000 times the ground"),
        ("0.95", "inf", "grid.r.stop must be a positive"),
        ("0.95", "0.01", "grid.r: the range is reversed"),
        ("step = 0.01", "step = 0", "grid.r.step must be positive"),
        ("step = 0.01", "num = 0", "grid.r is empty"),
        ("step = 0.01", "step = 0.01, num = 3", "either step or num"),
        ("step = 0.01", "step = 1e-300", "at most 1,000,000 fit"),
        ("[1.4, 1.0]", "[]", "grid.c is empty"),
        ("[1.4, 1.0]", "[1.4, 1, 1.40]", "grid.c repeats the value 1.4"),
        ("b = 1.2", "b = 1.2\nphi1 = { step = 1e-4 }", "at most 360,000 fit"),
        ("b = 1.2", "b = 1.2\nphi1 = [0, 360]", "grid.phi1 repeats the value 0"),
        ('"ball"', '"bal"', "Did you mean 'ball'?"),
        ('"ball"', "“ball”", "Use straight quotes"),
        ("[grid]", 'keep = "all"\n[grid]', "keep: must be 'points' or 'counts'"),
        ("[grid]", "branch = 2\n[grid]", "branch must be 1 or -1"),
        ("[grid]", "ground = 0\n[grid]", "ground must be a positive"),
        ("[grid]", "[criteria]\ntolerance = -1\n[grid]", "tolerance must be a positive"),
        ("[grid]", 'mechanisms = "list.csv"\n[grid]', "remove grid.r"),
    ],
)
def test_a_mistake_gets_one_message(cli, tmp_path, old, new, message):
    (tmp_path / "job.toml").write_text(TEXT.replace(old, new), "utf-8")
    status, _, err = cli("run", "job.toml")
    assert status == 2 and err.startswith("error: job.toml: ") and message in err and err.count("\n") == 1
    assert not (tmp_path / "job.zarr").exists()


def test_too_many_mechanisms():
    with pytest.raises(se.InputError, match="at most 100,000,000,000 fit, such as 4,641 on each axis"):
        se.Job(grid={name: {"start": 0.1, "stop": 2, "num": 10**6} for name in "rbc"})


def test_too_large_for_the_disk(tmp_path):
    grid = {name: {"start": 0.1, "stop": 2, "num": 1300} for name in "rbc"}
    with pytest.raises(se.InputError, match="free, which fits about"):
        se.run(se.Job(grid=grid, points=["ball", "burmester"], criteria={}), tmp_path / "huge.zarr")
    assert not (tmp_path / "huge.zarr").exists()


ROWS = {"name": ["one", "two", "=3"], "r": [0.37, 0.4, 0.5], "b": [1.2, 1.2, 1.2], "c": [1.4, 1, 1.25]}


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(ROWS, index=[7, 7, 2]),
        ROWS | {"b": 1.2, "r": np.array(ROWS["r"]), "c": list(np.array(ROWS["c"]))},
        pd.DataFrame(ROWS).rename(columns={"r": "Crank"}),
    ],
)
def test_a_table_in_memory_is_the_job_of_its_file(tmp_path, table):
    pd.DataFrame(ROWS).to_csv(tmp_path / "list.csv", index=False)
    job, of_file = se.Job(mechanisms=table), se.Job(mechanisms=tmp_path / "list.csv")
    scan = se.run(job, tmp_path / "scan.zarr").load()
    assert scan.name.values.tolist() == ROWS["name"] and len(scan.attrs["job"]) < 300
    xr.testing.assert_equal(scan, se.run(of_file, tmp_path / "file.zarr"))
    xr.testing.assert_equal(scan, se.run(of_file, tmp_path / "scan.zarr"))
    assert space_of(se.Job(**job.model_dump())).fingerprint() == space_of(job).fingerprint()
    with pytest.raises(se.InputError, match="differs in mechanisms"):
        se.run(se.Job(mechanisms=ROWS | {"b": 1.3}), tmp_path / "scan.zarr")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (ROWS | {"r": [0.3, np.nan, 0.4]}, "row 2: column r: the cell is empty"),
        (ROWS | {"r": [0.3, 0.4, -1]}, "row 3: column r must be a positive"),
        (ROWS | {"r": [0.3, True, 1]}, "row 2: column r: expected one real number"),
        (ROWS | {"c": [1, 2]}, "'c' has 2 values, but 'r' has 3"),
        (ROWS | {"r": np.ones((3, 2))}, "'r' must be one column"),
        (pd.DataFrame(np.ones((2, 4)), columns=list("rbcc")), "'c' must be one column"),
        ({"r": [0.3], "b": [1]}, "it lacks c"),
        (pd.DataFrame(ROWS).head(0), "has no rows"),
        (np.ones((4, 3)), "a DataFrame or a dict of columns, but is a ndarray"),
    ],
)
def test_a_bad_table_in_memory(table, message):
    with pytest.raises(se.InputError, match=message):
        se.Job(mechanisms=table)
