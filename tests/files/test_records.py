"""JSON, Parquet and .mat files, through the same headings as text."""

import json
import shutil
import struct
import subprocess

import numpy as np
import pandas as pd
import pytest
import scipy.io
from support import INPUTS

import scanengine as se
from scanengine.design.rows.files import read_designs
from scanengine.design.rows.headings import LINK_COLUMNS
from scanengine.files.table import read_table
from scanengine.files.writing import write_table
from scanengine.synthesis.poses.motion import read_poses

HOECKEN = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180}
JOINTS = {"O": [0, 0], "A": [-40, 0], "B": [20, 80], "C": [80, 0], "D": [80, 160]}
FORMATS = ["csv", "xlsx", "json", "parquet", "mat"]


def saved(tmp_path, suffix, content):
    path = tmp_path / f"saved.{suffix}"
    if suffix == "mat":
        scipy.io.savemat(path, content)
    else:
        path.write_text(json.dumps(content))
    return path


def written(tmp_path, suffix, columns):
    write_table([pd.DataFrame(columns)], tmp_path / f"table.{suffix}")
    return tmp_path / f"table.{suffix}"


def evaluated(cli, *source):
    status, out, err = cli("evaluate", *source, "--json")
    assert status == 0, err
    return {name: json.loads(out)[name] for name in HOECKEN}, err


@pytest.mark.parametrize("name", ["ground-as-d.mat", "ground-as-frame.json"])
def test_the_ground_under_another_name(cli, name):
    design, err = evaluated(cli, INPUTS / name)
    assert design["ground"] == 0.8 and ("'d' is taken as the ground" in err) == name.endswith(".mat")


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_job_reads_every_format(tmp_path, suffix):
    path = written(tmp_path, suffix, {"Label": ["🙂", "b"], "crank": [20, 21], "L3": 70, "Rocker": 92, "frame": 80})
    job = se.Job(mechanisms=path, columns={"b": "l3"}, points="chebyshev")
    scan = se.run(job, tmp_path / "scan.zarr", progress=False)
    found = [scan[name].values.tolist() for name in ("name", "r", "b", "c", "ground")]
    assert found == [["🙂", "b"], [20, 21], [70, 70], [92, 92], [80, 80]]


@pytest.mark.parametrize("suffix", FORMATS)
def test_poses_in_every_format(cli, tmp_path, suffix):
    poses = pd.read_csv(INPUTS / "poses-placed.csv")
    path = written(tmp_path, suffix, {"X": poses.x, "Y": poses.y, "theta": poses.angle})
    found = json.loads(cli("poses", path, "--json").out)["circle_points"]
    assert found and found == se.circle_points(poses).to_dict("records")


def test_poses_as_row_vectors():
    poses, _ = read_poses(INPUTS / "poses.mat", radians=None)
    assert poses.to_numpy().tolist() == [[0, 0, 0], [1, 0.5, 10], [2, 0, 20], [1.5, -0.5, 30], [0.5, -0.3, 40]]


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_table_of_joints_in_every_format(tmp_path, suffix):
    path = written(tmp_path, suffix, {"joint": list("oAbCDeF"), "x": range(7), "y": 1})
    assert read_designs(path) == [{name: (x, 1) for x, name in enumerate("OABCDEF")}]
    with pytest.raises(se.InputError, match=r"each of the joints .* once, not 'e'"):
        read_designs(written(tmp_path, suffix, {"joint": list("OEe"), "x": range(3), "y": 1}))


@pytest.mark.parametrize("suffix", ["json", "parquet"])
def test_units_in_the_names(tmp_path, suffix):
    columns = {"r (mm)": [40], "b": 100, "c": 100, "ground": 80, "k": 100, "omega (rad)": np.pi, "phi1": 180}
    assert read_designs(written(tmp_path, suffix, columns)) == [HOECKEN | {"unit": "mm"}]


def test_a_struct_and_a_workspace(cli):
    assert evaluated(cli, INPUTS / "design-in-a-struct.mat") == (HOECKEN, "")
    design, err = evaluated(cli, INPUTS / "whole-workspace.mat")
    assert design == HOECKEN and "'th' is not used" in err


@pytest.mark.parametrize("suffix", ["json", "mat"])
@pytest.mark.parametrize(
    ("content", "note"),
    [
        (HOECKEN | JOINTS | {"R": [[1, 0], [0, 1]], "origin": [3, 4], "title": "loader"}, "not used"),
        ({"study": {"best": HOECKEN, "runs": 3}, "ground": 5}, "'study.best' is read, and not 'ground', 'study.runs'"),
        ({"first": HOECKEN, "second": HOECKEN | {"r": 30}}, "'first' is read, and not 'second'"),
        (HOECKEN | {"old": HOECKEN | {"r": 30}}, "'old' is not used"),
        (HOECKEN | {"r": [40, 30]}, ""),
        (JOINTS | {"tolerance": 0.1}, ""),
    ],
)
def test_a_design_among_other_things(cli, tmp_path, suffix, content, note):
    design, err = evaluated(cli, saved(tmp_path, suffix, content))
    assert design == pytest.approx(HOECKEN) and note in err and bool(note) == bool(err)


def test_rows_may_leave_things_out(cli, tmp_path):
    path = saved(tmp_path, "json", [{"r": 0.5, "b": 1.25, "c": 1.25}, {"r": 40, "b": 100, "c": 100, "ground": 80}])
    design, err = evaluated(cli, path, "--row", 2, "--k", 100, "--omega", 180, "--phi1", 180)
    assert design == HOECKEN and "row 1: the ground is empty" in err


@pytest.mark.parametrize("suffix", ["json", "mat"])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"b": [1, 2, 3]}, "'r' has 2 values, but 'b' has 3"),
        ({"ground": [1, 2, 3]}, "'ground' has 3 values, but 'r' has 2"),
        ({"grund": 2}, "Did you mean 'ground'"),
        ({"frame": 2, "base": 3}, "2 columns for ground"),
        ({"c": [1, np.nan]}, "row 2: column c: the cell is empty"),
        ({"c": [1, np.inf]}, "row 2: column c: inf is not a finite number"),
        ({"c": [1, -1]}, "row 2: column c must be a positive"),
        ({"c": [[1, 2], [3, 4]]}, "row 1: column c: expected one real number"),
        ({"c": "long"}, "row 1: column c: 'long' is not a finite number"),
    ],
)
def test_a_doubt_is_named(tmp_path, suffix, change, message):
    with pytest.raises(se.InputError, match=message):
        se.Job(mechanisms=saved(tmp_path, suffix, {"r": [1, 2], "b": 2, "c": 2} | change))


def test_a_key_that_is_given_twice(tmp_path):
    (tmp_path / "twice.json").write_text('{"r": 1, "b": 2, "c": 2, "r": 3}')
    with pytest.raises(se.InputError, match="'r' is given 2 times"):
        read_designs(tmp_path / "twice.json")


@pytest.mark.parametrize(("name", "cause"), [("design-v7.3.mat", "format 7.3"), ("octave-text.mat", "Octave's text")])
def test_other_mat_formats_come_with_their_cure(cli, name, cause):
    status, _, err = cli("evaluate", INPUTS / name)
    assert status == 2 and cause in err and f"save('{name}', '-v7')" in err


def test_a_matlab_table_comes_with_its_cure(tmp_path):
    def element(kind, content):
        return struct.pack("=II", kind, len(content)) + content + bytes(-len(content) % 8)

    # An object is a matrix of class 17: three names, and a reference to its data.
    names = b"".join(element(1, name) for name in (b"t", b"MCOS", b"table"))
    reference = saved(tmp_path, "mat", {"x": np.uint32([0xDD000000, 2, 1, 1, 1, 1])}).read_bytes()[128:]
    table = element(14, element(6, struct.pack("=II", 17, 0)) + names + reference)
    path = saved(tmp_path, "mat", HOECKEN)
    design = path.read_bytes()
    path.write_bytes(design + table)
    with pytest.warns(UserWarning, match="table2struct"):
        assert read_designs(path) == [HOECKEN]
    path.write_bytes(design[:128] + table)
    with pytest.raises(se.InputError, match="table2struct"):
        read_designs(path)


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="it needs Octave")
def test_to_octave_and_back(tmp_path):
    written(tmp_path, "mat", {"name": ["a🙂я", "я"], "r": 1.0, "b": 2.0, "c": 3.0})
    program = f"""
        t = load("table.mat"); printf("%s\\n", t.name{{:}});
        s = struct("r", {{1, 2}}, "b", 3, "c", int32(4), "name", {{"one", []}}); save("-v7", "array.mat", "s");
        save("-v7", "again.mat", "-struct", "t"); save("-binary", "binary.mat", "s");
        clear; load("{INPUTS / "octave-text.mat"}"); save('cured.mat', '-v7');
    """
    run = subprocess.run(["octave-cli", "--eval", program], capture_output=True, cwd=tmp_path)
    assert run.stdout.decode().split() == ["a🙂я", "я"]
    expected = {"r": [1, 2], "b": [3, 3], "c": [4, 4], "name": ["one", ""]}
    assert read_table(tmp_path / "array.mat", LINK_COLUMNS).columns == expected
    assert read_designs(tmp_path / "cured.mat") == [HOECKEN]
    with pytest.warns(UserWarning, match="'name' cannot be read"):
        assert read_table(tmp_path / "again.mat", LINK_COLUMNS).columns["c"] == [3, 3]
    with pytest.raises(se.InputError, match="Octave's binary format"):
        read_designs(tmp_path / "binary.mat")
