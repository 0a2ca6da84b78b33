"""One design, however it is given."""

import json
import shlex

import ezdxf
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support import INPUTS

import scanengine as se

JOB = se.Job(grid={"r": [16, 30], "b": 96, "c": 112}, ground=80, branch=-1, unit="mm", criteria={"tolerance": 0.1})


def pivots(path):
    links = ezdxf.readfile(path).modelspace().query("LINE")
    return [*links[3].dxf.end.vec2, *links[3].dxf.start.vec2]


@pytest.mark.parametrize("kind", ["chebyshev", "burmester5"])
def test_a_row_goes_in_as_it_is(kind):
    table = se.designs(JOB, kind).query("stroke > 0")
    row = table.iloc[1]
    for given in row, row.to_dict(), list(table.itertuples())[1], table.iloc[[1]]:
        assert se.evaluate(given).length.item() == row.length
        assert float(se.dwell_mechanism(given).stroke) == pytest.approx(row.stroke, rel=1e-4)
    xr.testing.assert_identical(se.evaluate(**row), se.evaluate(row))
    assert se.draw(row).axes[0].get_xlabel() == se.draw(**row).axes[0].get_xlabel() == "x (mm)"
    assert se.evaluate(row, tolerance=0.01).length < row.length
    with pytest.raises(se.InputError, match="the row has ground 80"):
        se.evaluate(row, ground=1)
    with pytest.raises(TypeError, match="Did you mean 'tolerance'"):
        se.evaluate(row, tolerence=1)


def test_a_table_of_unlike_rows():
    other = se.designs(se.Job(grid={"r": 0.37, "b": 1.2, "c": 1.4}), "chebyshev", criteria={"fit": "best"})
    table = pd.concat([se.designs(JOB, "burmester5"), other, se.designs(JOB, "chebyshev")]).sample(
        frac=1, random_state=0
    )
    np.testing.assert_allclose(se.evaluate(table).length, table.length, rtol=1e-6)
    assert se.evaluate(table.head(0)).length.size == 0


def test_points_of_another_branch_get_a_note(caplog):
    found = se.special_points(0.37, 1.2, 1.4, branch=-1)
    se.evaluate(0.37, 1.2, 1.4, found.chebyshev_k, found.chebyshev_omega, found.chebyshev_phi1)
    assert "chebyshev_k was found with branch = -1, but is used with 1" in caplog.text


@pytest.mark.parametrize("branch", [1, -1])
def test_a_design_by_its_joints(cli, tmp_path, branch):
    design, placement = (20, 70, 92, 47.63, 216.29, 174.6), {"origin_x": 10, "origin_y": 5, "rotation": 30}
    at = se.coupler_path(*design, ground=80, branch=branch, **placement)
    joints = {"O": (10, 5), "C": (10 + 40 * 3**0.5, 45)}
    joints |= {
        name: (float(at[f"{prefix}x"]), float(at[f"{prefix}y"]))
        for name, prefix in zip("ABD", ("a_", "b_", ""), strict=True)
    }
    expected = float(se.evaluate(*design, ground=80, branch=branch, tolerance=0.1).length)
    assert float(se.evaluate(joints, tolerance=0.1).length) == pytest.approx(expected)
    assert float(se.evaluate(**joints, tolerance=0.1).length) == pytest.approx(expected)

    (tmp_path / "joints.csv").write_text(
        "joint;x (mm);y (mm)\n" + "".join(f"{name};{x};{y}\n" for name, (x, y) in joints.items())
    )
    for source in [f"{name}={x},{y}" for name, (x, y) in joints.items()], ["joints.csv"]:
        found = json.loads(cli("evaluate", *source, "--tolerance", 0.1, "--json").out)
        assert [found[name] for name in ("r", "b", "c", "k", "omega", "phi1", "length")] == pytest.approx(
            [*design, expected]
        )
        assert cli("draw", *source, "-o", "placed.dxf").status == 0 and pivots("placed.dxf") == pytest.approx(
            [*joints["O"], *joints["C"]]
        )
    assert "the joint D is missing" in cli("evaluate", "O=0,0", "A=0,1", "B=1,1", "C=1,0").err


def test_evaluate_on_the_command_line(cli):
    status, out, _ = cli(
        "evaluate", INPUTS / "hoecken.csv", "--tolerance", 0.2, "--fit", "best", "--unit", "mm", "-o", "row.csv"
    )
    assert status == 0 and "177.631" in out and "sensitivity" in out
    assert json.loads(cli("evaluate", "row.csv", "--json").out)["length"] == pytest.approx(177.631, abs=1e-3)
    assert json.loads(cli("evaluate", "row.csv", "--length", 160, "--json").out)["span"] == pytest.approx(180)


def test_the_coupler_curve_and_the_dimensions(cli):
    for name in "path.csv", "drawing.dxf", "drawing.svg":
        assert cli("draw", INPUTS / "hoecken.csv", "--origin-x", 10, "--unit", "in", "-o", name).status == 0
    path = pd.read_csv("path.csv").set_index("phi1")
    assert path.loc[[90, 180, 270], ["x", "y"]].to_numpy().ravel() == pytest.approx([170, 160, 90, 160, 10, 160])
    document = ezdxf.readfile("drawing.dxf")
    assert document.header["$INSUNITS"] == 1
    with open("drawing.svg", encoding="utf-8") as picture:
        for text in picture.read(), " ".join(text.dxf.text for text in document.modelspace().query("TEXT")):
            assert all(
                part in text
                for part in ("OA = 40", "BC = 100", "OC = 80", "AD = 200", "200 in along AB, 0 in to its left")
            )


def test_poses_keep_their_placement(cli):
    poses = INPUTS / "poses-placed.csv", "--pivot", 1, "--pivot", 3
    advice = (
        cli("poses", *poses, "--design", "row.csv", "-o", "direct.dxf")
        .out.partition("scanengine draw")[2]
        .partition("Wrote")[0]
    )
    assert cli("draw", *shlex.split(advice.replace("\\\n", "")), "-o", "advised.dxf").status == 0
    assert cli("draw", "row.csv", "-o", "row.dxf").status == 0
    for name in "direct", "advised", "row":
        assert pivots(f"{name}.dxf") == pytest.approx([10, 5, 74, 53], abs=2e-3)


@pytest.mark.parametrize(
    "chosen", [{"crank_pin": (-5, 10), "rocker_pin": (20, 5)}, {"crank_pivot": (-20, -30), "rocker_pivot": (5, -10)}]
)
def test_three_poses(cli, chosen):
    poses = pd.read_csv(INPUTS / "poses-three.csv")
    linkage = se.linkage_through(poses, **chosen)
    for phi1, branch, pose in zip(linkage.phi1, linkage.branch, poses.itertuples(), strict=True):
        at = se.coupler_path(linkage.row() | {"phi1": phi1, "branch": branch})
        assert (at.x, at.y) == pytest.approx((pose.x, pose.y), abs=1e-9)
    assert "crank_pin" in chosen or [*linkage.crank_pivot, *linkage.rocker_pivot] == pytest.approx([-20, -30, 5, -10])
    flags = [
        word for name, (x, y) in chosen.items() for word in ("--pivot" if "pin" in name else "--fixed", f"{x},{y}")
    ]
    found = json.loads(cli("poses", INPUTS / "poses-three.csv", *flags, "--plot", "poses.png", "--json").out)
    printed, row = found["design"], linkage.row()
    for one in printed, row:  # the command keeps the user's axis, and the row takes AB
        kept = pd.DataFrame(json.loads(one.pop("targets")))
        np.testing.assert_allclose(kept[["x", "y"]], poses[["x", "y"]], atol=1e-8)
        np.testing.assert_allclose(np.diff(kept.angle) % 360, np.diff(poses.angle), atol=1e-8)
    assert printed == pytest.approx(row)


def test_a_parallelogram_can_go_either_way(cli):
    for command in "draw", "dwell", "evaluate":
        assert (
            "lies flat at phi1 = 0° and 180°, and can go either way" in cli(command, INPUTS / "parallelogram.csv").err
        )
    lines = {line.get_label(): line for line in se.draw(pd.read_csv(INPUTS / "parallelogram.csv")).axes[0].lines}
    other, own = lines["the other way from flat"], lines["coupler curve"]
    on_circle = sum((abs(abs(line.get_xydata() @ [1, 1j] - (100 - 50j)) - 40) < 1e-6).mean() for line in (other, own))
    assert other.get_linestyle() == "--" and on_circle == pytest.approx(1, abs=0.01)


def test_lengths_without_their_ground(cli):
    assert "--ground" in cli("analyze", 20, 70, 92).out and "--ground" in cli("draw", 20, 70, 92, "--point", 1).err
    assert "--ground" not in cli("analyze", 0.1, 0.1, 0.1).out


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx", "mat"])
def test_a_file_of_designs_and_an_empty_one(cli, stores, tmp_path, suffix):
    for name, where in ("some", "r < 0.4"), ("none", "k < 0"):
        cli("designs", stores["criteria"], "chebyshev", "--at", "b=1.2", "--where", where, "-o", f"{name}.{suffix}")
    expected = se.designs(stores["criteria"], "chebyshev", at={"b": 1.2}, where="r < 0.4").iloc[2]
    status, out, err = cli("evaluate", f"some.{suffix}", "--row", 3, "--json")
    assert (json.loads(out)["k"], json.loads(out)["length"], err) == (expected.k, expected.length, "")
    status, _, err = cli("draw", f"none.{suffix}")
    assert status == 2 and "is empty" in err
