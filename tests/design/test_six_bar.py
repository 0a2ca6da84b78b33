import json

import brute_force
import ezdxf
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from pylinkage import Crank, FixedDyad, Ground, Linkage, RRRDyad
from support import RECORDS

import scanengine as se

TASKS = RECORDS[4:]
ROW = TASKS[0]["design"]
SLIDER = {name: ROW[name] for name in ROW.keys() - {"lever", "side", "pivot_x", "pivot_y"}} | {
    "pivot_x": -50,
    "pivot_y": 110,
    "slide": 150,
}


@pytest.mark.parametrize("task", TASKS, ids=range(len(TASKS)))
def test_the_figures_of_known_six_bars(task):
    scores, motion = se.evaluate(task["design"]), se.dwell_mechanism(**task["design"])
    for name, value in task["record"].items():
        assert float(scores[name]) == pytest.approx(value, rel=1e-5)
    swing = np.ptp(np.unwrap(brute_force.six_bar(task["design"], np.linspace(0, 360, 20_001))[0], period=360))
    assert motion.follower == "lever" and (motion.dwell, motion.swing) == pytest.approx(
        (task["dwell"], swing), rel=1e-6
    )
    assert task["swing"] * (1 - 1e-4) <= swing <= task["swing"] * 1.001
    assert min(motion.least_transmission_b, motion.least_transmission_e) == scores.transmission_cycle
    longest = se.dwell_mechanism(task["design"], within=task["within"])
    assert task["dwell"] < longest.dwell < task["dwell"] + 1


@pytest.mark.parametrize("row", [*(task["design"] for task in TASKS), SLIDER], ids=range(len(TASKS) + 1))
def test_motion_and_virtual_work(row):
    angles = row["phi1"] + np.arange(0, 360, 5.0)
    found, radians = se.dwell_mechanism(row, angles=angles), np.radians if "lever" in row else np.asarray

    def output(shift=0.0, **changes):
        return radians(brute_force.six_bar(row | changes, angles + np.degrees(shift))[0])

    np.testing.assert_allclose(radians(found.position), output() - output()[0], atol=1e-9)
    np.testing.assert_allclose(found.torque, (output(1e-6) - output(-1e-6)) / 2e-6, atol=1e-6)
    np.testing.assert_allclose(found.velocity, found.torque, atol=1e-11)
    np.testing.assert_allclose(found.acceleration, (output(1e-3) - 2 * output() + output(-1e-3)) / 1e-6, atol=2e-4)
    # Lengthening a link that only pushes or pulls does work against the load.
    for link, force in ("rod", found.force_d), ("c", found.force_b):
        work = (output(**{link: row[link] + 1e-5}) - output(**{link: row[link] - 1e-5})) / 2e-5
        np.testing.assert_allclose(force, abs(work), atol=1e-7)


@pytest.mark.parametrize("task", TASKS, ids=range(len(TASKS)))
def test_pylinkage_turns_it_the_same_way(task):
    row, steps = task["design"], 720
    start = se.coupler_path(row, phi1=0)
    d, pivot = complex(start.x, start.y), complex(row["pivot_x"], row["pivot_y"])
    e = pivot + row["lever"] * np.exp(1j * np.radians(brute_force.six_bar(row, np.zeros(1))[0][0]))
    o, c, f = Ground(0, 0), Ground(row["ground"], 0), Ground(pivot.real, pivot.imag)
    crank = Crank(o, row["r"], angular_velocity=2 * np.pi / steps)
    pin = RRRDyad(crank.output, c, row["b"], row["c"], x=float(start.b_x), y=float(start.b_y))
    point = FixedDyad(pin, crank.output, row["k"], np.radians(row["omega"]))
    joint = RRRDyad(point, f, row["rod"], row["lever"], x=e.real, y=e.imag)
    places = np.array(list(Linkage([o, c, f, crank, pin, point, joint]).step(steps)), float) @ [1, 1j]
    theirs = np.degrees(np.unwrap(np.angle(places[:, -1] - pivot)))
    ours = se.dwell_mechanism(row, angles=np.arange(1, steps + 1) * 360 / steps).position.values
    assert places[-1, -2] == pytest.approx(d)
    np.testing.assert_allclose(theirs - theirs[0], ours - ours[0], atol=1e-8)


def test_a_dyad_that_cannot_follow_is_refused_with_its_angle():
    short, angles = ROW | {"lever": 13.0}, ROW["phi1"] + np.arange(0, 360, 0.001)
    with np.errstate(invalid="ignore"):
        jams = angles[np.isnan(brute_force.six_bar(short, angles)[0]).argmax()] % 360
    with pytest.raises(se.InputError, match=f"cannot follow D over a whole turn: it jams at phi1 = {jams:.2f}°"):
        se.dwell_mechanism(short)
    for changes, message in (
        ({"side": 0}, "side must be"),
        ({"lever": None}, "lever is missing"),
        ({"rod": 5}, "cannot be assembled"),
    ):
        with pytest.raises(se.InputError, match=message):
            se.dwell_mechanism(ROW | changes)
    with pytest.raises(se.InputError, match="cannot be the yoke"):
        se.dwell_mechanism(ROW, follower="yoke")


def test_every_follower_reports_its_own_dwell(cli):
    design = 0.37, 1.2, 1.4, "--point", 1
    yoke, rocker = (
        json.loads(cli("dwell", *design, *more, "--json", "-o", "turn.csv").out) for more in ((), ("--pivot", 2))
    )
    assert (yoke["dwell"], yoke["stroke"]) == pytest.approx((131.06, 0.27717), rel=1e-4)
    position = pd.read_csv("turn.csv").position
    assert rocker["swing"] == pytest.approx(np.ptp(position), rel=1e-4) and abs(rocker["dwell"] - yoke["dwell"]) > 1
    assert rocker["dwell"] == pytest.approx((position.abs() <= rocker["swing"] / 100).sum() / 2, abs=1)
    assert "has a swing of" in cli("dwell", *design, "--pivot", 2).out


def test_a_pivot_beside_the_path_gets_a_warning(cli):
    assert "warning: D passes within" in cli("dwell", 0.37, 1.2, 1.4, "--point", 1, "--pivot", 0.3).err
    assert "warning" not in cli("dwell", 0.37, 1.2, 1.4, "--point", 1, "--pivot", 2).err


@pytest.mark.parametrize(
    ("follower", "options", "lines"),
    [("yoke", {}, 6), ("rocker", {"pivot": 150}, 7), ("lever", ROW, 8), ("slider", SLIDER, 7)],
)
def test_the_whole_machine_is_drawn(tmp_path, follower, options, lines):
    row = {"r": 37, "b": 120, "c": 140, "ground": 100, "k": 94.87, "omega": 179.36, "phi1": 171} | options
    figure = se.draw(**row, follower=follower, output=tmp_path / "machine.dxf")
    assert len(figure.axes) == 3 and follower in [text.get_text() for text in figure.legends[0].get_texts()]
    space = ezdxf.readfile(tmp_path / "machine.dxf").modelspace()
    assert len(space.query("*[layer=='FOLLOWER']")) and len(space.query("LINE")) == lines - (follower == "rocker")


def test_an_animation_and_the_parts(cli):
    pd.DataFrame([ROW]).to_csv("six.csv", index=False)
    assert "swing" in cli("evaluate", "six.csv").out and "pivot_x" in cli("machining", "six.csv", "--error", 0.02).out
    assert cli("draw", "six.csv", "-o", "six.gif").status == 0
    with Image.open("six.gif") as gif:
        assert gif.n_frames == 48
    assert cli("draw", "six.csv", "--parts", "--pin", 6, "--width", 16, "--unit", "mm").status == 0
    document = ezdxf.readfile("parts.dxf")
    space = document.modelspace()
    assert document.header["$INSUNITS"] == 4 and not document.audit().has_errors
    holes = np.array([complex(*hole.dxf.center.vec2) for hole in space.query("CIRCLE") if hole.dxf.radius == 3])
    plates, spans = [], []
    for outline in space.query("LWPOLYLINE"):
        edge = np.array([complex(*point.vec2) for point in ezdxf.path.make_path(outline).flattening(1e-3)])
        own = holes[(holes.imag > edge.imag.min()) & (holes.imag < edge.imag.max())]
        assert outline.closed and abs(edge[:, None] - own).min(axis=0) == pytest.approx(8, abs=0.01)
        plates.append(sorted(abs(own - np.roll(own, 1)))[: 1 if len(own) == 2 else 3])
        spans.append((edge.imag.min(), edge.imag.max()))
    pivot, ad = (
        complex(ROW["pivot_x"], ROW["pivot_y"]),
        abs(ROW["b"] - ROW["k"] * np.exp(1j * np.radians(ROW["omega"]))),
    )
    expected = [
        [20],
        [ROW["k"], ad, ROW["b"]],
        [ROW["c"]],
        [ROW["rod"]],
        [ROW["lever"]],
        [100, abs(pivot), abs(pivot - 100)],
    ]
    assert np.concatenate(plates) == pytest.approx(np.concatenate([sorted(own) for own in expected]))
    assert (np.diff(np.ravel(spans[::-1])) > 0).all()
    assert "run into each other" in cli("draw", "six.csv", "--parts", "--pin", 25).err
    assert "leaves nothing" in cli("draw", "six.csv", "--parts", "--pin", 6, "--width", 5).err
