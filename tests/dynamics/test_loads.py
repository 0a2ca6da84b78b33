"""Loads at speed, against energy, momentum, statics and a worked example."""

import cmath
import json
import math

import ezdxf
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from machines import LINKS, joints_of, random_machine, slide_of

import scanengine as se
from scanengine.design.design import Design
from scanengine.dynamics.masses import Mass
from scanengine.dynamics.reactions import Operation, reactions

HOECKEN = {"r": 40, "b": 100, "c": 100, "ground": 80, "k": 100, "omega": 180, "phi1": 180, "unit": "mm"}
STEEL = {"thickness": 6, "density": 7850, "pin": 6, "width": 16}
MOVING = {
    "four-bar": ["crank", "coupler", "rocker"],
    "lever": ["crank", "coupler", "rocker", "rod", "lever"],
    "slider": ["crank", "coupler", "rocker", "rod", "slider"],
}
ANGLES = np.arange(0.0, 360, 7)
STEP = 0.02  # degrees
few = settings(max_examples=25)


def random_masses(links, rng):
    numbers = rng.uniform([0.1, 1e-5, -40, -40], [2, 3e-3, 80, 40], (len(links), 4))
    return pd.DataFrame(numbers, columns=["mass", "inertia", "x", "y"]).assign(link=links)


def massless(links):
    return [{"link": link, "mass": 0, "inertia": 0, "x": 0, "y": 0} for link in links]


def differences(before, here, after):
    """Two derivatives by the crank angle in radians."""
    step = math.radians(STEP)
    return (after - before) / (2 * step), (after - 2 * here + before) / step**2


def frames_of(row, angles):
    """Each link's origin in metres, and its direction."""
    joints = joints_of(row, angles)
    frames = {
        link: (joints[one] / 1000, (joints[two] - joints[one]) / abs(joints[two] - joints[one]))
        for link, (one, two) in LINKS.items()
        if joints.keys() >= {one, two}
    }
    return frames | ({"slider": (joints["E"] / 1000, slide_of(row) + 0 * angles)} if "slide" in row else {})


def rates(frames, link):
    """Of a link's direction."""
    return differences(*(np.angle(at[link][1] / frames[1][link][1]) for at in frames))


def energy_and_momentum(frames, masses, speed, gravity):
    """The change of energy by the crank angle, and of momentum in time."""
    energy = momentum = 0
    for link in masses.itertuples():
        centres = [at[link.link][0] + at[link.link][1] * complex(link.x, link.y) / 1000 for at in frames]
        (d1, d2), (rate, rate_d1) = differences(*centres), rates(frames, link.link)
        kinetic = speed**2 * (link.mass * (d1.conj() * d2).real + link.inertia * rate * rate_d1)
        energy = energy + kinetic - link.mass * (d1.conj() * gravity).real
        momentum = momentum + link.mass * speed**2 * d2
    return energy, momentum


def close(ours, theirs):
    return np.allclose(ours, theirs, rtol=0, atol=2e-5 * np.max(np.abs(theirs)) + 1e-12)


@few
@given(st.sampled_from(list(MOVING)), st.integers(0, 10_000))
def test_torque_is_the_change_of_energy_and_shaking_that_of_momentum(kind, seed):
    rng, row = np.random.default_rng(seed), random_machine(kind, seed)
    masses, rpm, rotation = random_masses(MOVING[kind], rng), rng.uniform(-600, 600), rng.uniform(0, 360)
    force, gravity, load = rng.normal(0, 30, 2), rng.normal(0, 10, 2), rng.normal(0, 3)
    found = se.loads(
        row, rpm=rpm, masses=masses, force=force, gravity=gravity, load=load, angles=ANGLES, rotation=rotation
    )

    back, around = cmath.exp(-1j * math.radians(rotation)), [ANGLES + n * STEP for n in (-1, 0, 1)]
    frames = [frames_of(row, angles) for angles in around]
    energy, momentum = energy_and_momentum(frames, masses, rpm * math.pi / 30, complex(*gravity) * back)
    d1, _ = differences(*(joints_of(row, angles)["D"] / 1000 for angles in around))
    if kind == "slider":
        output, _ = differences(*((at["slider"][0] / slide_of(row)).real for at in frames))
    else:
        output, _ = rates(frames, MOVING[kind][-1])
    assert close(found.torque, energy - (d1.conj() * complex(*force) * back).real - load * output)
    assert close(found.shaking, abs(momentum))


@few
@given(st.sampled_from(list(MOVING)), st.integers(0, 10_000))
def test_the_forces_on_each_link_give_it_its_acceleration(kind, seed):
    row, masses = random_machine(kind, seed), random_masses(MOVING[kind], np.random.default_rng(seed))
    own = {link.link: Mass(link.mass, link.inertia, complex(link.x, link.y)) for link in masses.itertuples()}
    at = reactions(Design.of(row), own, Operation(speed=30), ANGLES).forces
    totals = {"crank": at["O"] - at["A"], "coupler": at["A"] + at["B"] - at.get("D", 0), "rocker": at["C"] - at["B"]}
    if kind != "four-bar":
        totals |= {"rod": at["D"] + at["E"], kind: at["F" if kind == "lever" else "slide"] - at["E"]}
    frames = [frames_of(row, ANGLES + n * STEP) for n in (-1, 0, 1)]
    for link, total in totals.items():
        assert close(total, energy_and_momentum(frames, masses[masses.link == link], 30, 0)[1]), link


def check_statics(row, links, **follower):
    found = se.loads(row, rpm=300, masses=massless(links), load=-1, angles=ANGLES, **follower)
    static = se.dwell_mechanism(row, angles=ANGLES, **follower)
    turns = "force_f" in found
    same = {
        "force_o": "force_a",
        "force_a": "force_a",
        "force_b": "force_b",
        "force_c": "force_b",
        "force_d": "force_d",
    }
    same |= {"force_f" if turns else "force_slide": "force_frame"} | ({"force_e": "force_d"} if "rod" in links else {})
    for ours, theirs in same.items():
        assert close(found[ours], static[theirs] * (1000 if turns else 1)), ours
        assert close(found[f"peak_{ours}"], static[f"peak_{theirs}"] * (1000 if turns else 1)), ours
    assert close(found.torque, static.torque * (1 if turns else 1e-3)) and not found.peak_shaking


@settings(max_examples=12)
@given(st.sampled_from(["lever", "slider"]), st.integers(0, 10_000))
def test_without_mass_the_forces_are_the_static_ones(kind, seed):
    check_statics(random_machine(kind, seed), MOVING[kind])


@pytest.mark.parametrize(
    ("follower", "links"),
    [
        ({"follower": "yoke"}, ["yoke"]),
        ({"follower": "rocker", "pivot": 300}, ["lever"]),
        ({"follower": "slider"}, ["rod", "slider"]),
    ],
)
def test_the_followers_of_a_four_bar(follower, links):
    row = HOECKEN | {"k": 60, "omega": 150, "phi1": 170}
    check_statics(row, MOVING["four-bar"] + links, **follower)
    if links[-1] != "slider":  # with only the follower heavy, the torque is its inertia times its two derivatives
        heavy = [*massless(MOVING["four-bar"]), {"link": links[0], "mass": 2, "inertia": 2, "x": 0, "y": 0}]
        found, motion = se.loads(row, rpm=30 / math.pi, masses=heavy, **follower), se.dwell_mechanism(row, **follower)
        assert close(found.torque, 2 * motion.velocity * motion.acceleration * (1e-6 if links == ["yoke"] else 1))


def test_a_worked_example():
    """A textbook's, in inches, pounds and seconds. Those are consistent, so they can stand for SI units."""

    def polar(size, degrees):
        return cmath.rect(size, math.radians(degrees))

    to_b = 15 - (polar(9, 45) + polar(3, 100))  # from where the force acts, which serves as D
    row = {"r": 5, "b": 15, "c": 10, "ground": 19, "k": abs(to_b), "omega": np.angle(to_b, deg=True), "phi1": 60}
    masses = {
        "crank": Mass(0.004, 0.4, polar(3, 30)),
        "coupler": Mass(0.02, 1.5, polar(9, 45)),
        "rocker": Mass(0.015, 0.8, 5),
    }
    operation = Operation(speed=25, acceleration=-40, force=polar(80, -30), load=120)
    found = reactions(Design.of(row | {"unit": "m"}), masses, operation, np.array([60.0]))
    at_o = found.forces["O"][0]
    assert (found.torque[0], at_o.real, at_o.imag) == pytest.approx((243.23, -117.65, -107.84), abs=0.005)


@pytest.mark.parametrize("row", [random_machine("lever", 1), random_machine("slider", 1), HOECKEN])
@pytest.mark.filterwarnings("ignore:no order of layers")
def test_the_masses_are_those_of_the_plates_in_the_dxf(row, tmp_path):
    se.draw(row, parts=True, pin=6, width=16, output=tmp_path / "parts.dxf", text=False)
    drawn, found = ezdxf.readfile(tmp_path / "parts.dxf"), se.loads(row, rpm=1, **STEEL)
    holes = [shapely.Point(hole.dxf.center.vec2) for hole in drawn.query("CIRCLE")]
    for link, outline in zip(found.link.values, drawn.query("LWPOLYLINE"), strict=False):
        plate = shapely.Polygon([point.vec2 for point in ezdxf.path.make_path(outline).flattening(1e-4)])
        own = [hole for hole in holes if plate.contains(hole)]
        plate = plate.difference(shapely.union_all([hole.buffer(3, 256) for hole in own]))
        centre, second = plate.centroid, 0
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(plate)):
            points = (shapely.get_coordinates(ring) - [centre.x, centre.y]) @ [1, 1j]
            product = points[:-1].conj() * points[1:]
            second += (product.imag * (abs(points[:-1]) ** 2 + product.real + abs(points[1:]) ** 2)).sum() / 12
        ours, per_area = found.sel(link=link), 7850 * 6e-9
        assert (ours.mass, ours.inertia) == pytest.approx((per_area * plate.area, per_area * second * 1e-6), rel=1e-3)
        assert (ours.x, ours.y) == pytest.approx((centre.x - own[0].x, centre.y - own[0].y), abs=0.01)


def test_peaks_cover_the_turn_and_units_do_not_matter():
    whole = se.loads(HOECKEN, rpm=300, **STEEL, angles=np.arange(0, 360, 0.02))
    inches = {
        name: (HOECKEN | STEEL)[name] / 25.4 for name in ("r", "b", "c", "ground", "k", "thickness", "pin", "width")
    }
    one = se.loads(**HOECKEN | STEEL | inches | {"unit": "in"}, rpm=300, angles=90)
    for name in "torque", "force_b", "shaking":
        assert float(one[f"peak_{name}"]) == pytest.approx(float(abs(whole[name]).max()), rel=1e-6)
    assert float(one.rms_torque) == pytest.approx(float(np.sqrt((whole.torque**2).mean())))


TABLE = random_masses(MOVING["four-bar"], np.random.default_rng(0))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"unit": None}, "unit of length"),
        ({"r": 40, "b": 80, "c": 40, "phi1": 90}, "lies flat"),
        ({"pivot_x": 0, "pivot_y": 260, "rod": 30, "slide": 0}, "too short to follow"),
        ({"masses": TABLE[:2]}, "no row for the rocker"),
        ({"masses": TABLE.assign(mass=[1, -2, 1])}, "the coupler's mass cannot be negative"),
        ({"masses": TABLE.assign(inertia=[1, 1, np.nan])}, "the rocker's inertia must be finite"),
        ({"masses": TABLE.assign(link=["crank", "crank", "rocker"])}, "the crank has more than one row"),
        ({"masses": TABLE.assign(link=["crank", "copler", "rocker"])}, "Did you mean 'coupler'"),
        ({"masses": TABLE.drop(columns="y")}, "lacks y"),
        ({"masses": 3}, "must be a table"),
        ({"thickness": 6}, "drop masses or thickness"),
        ({"masses": None, "thickness": 6}, "thickness and density"),
        ({"masses": None, "thickness": 6, "density": -1}, "density must be"),
        ({"gravity": 9.81}, "gravity must be two numbers"),
        ({"rpm": np.inf}, "rpm must be finite"),
    ],
)
def test_what_is_refused(change, cause):
    with pytest.raises(se.InputError, match=cause):
        se.loads(**HOECKEN | {"rpm": 300, "masses": TABLE} | change)


def test_a_slider_without_a_mass_is_noted(caplog):
    se.loads(random_machine("slider", 0), rpm=300, masses=massless(MOVING["slider"][:-1]))
    assert "the slider is taken as massless" in caplog.text


def test_the_command(cli):
    pd.DataFrame([HOECKEN]).to_csv("row.csv", index=False)
    TABLE.rename(columns={"mass": "Mass (kg)", "inertia": "Inertia (kg·m²)"}).to_csv("masses.csv", index=False)
    call = "loads", "row.csv", "--rpm", 300, "--masses", "masses.csv", "--force", "-12,30", "--gravity", "0,-9.81"
    expected = se.loads(HOECKEN, rpm=300, masses=TABLE, force=(-12, 30), gravity=(0, -9.81))
    printed = json.loads(cli(*call, "-o", "turn.csv", "--plot", "loads.svg", "--json").out)
    assert printed["peaks"]["force_c"] == pytest.approx(float(expected.peak_force_c))
    assert pd.read_csv("turn.csv").torque.values == pytest.approx(expected.torque.values)
    with open("loads.svg", encoding="utf-8") as picture:
        assert f"RMS {float(expected.rms_torque):.3g}" in picture.read()
    assert f"peaks at {float(expected.peak_torque):.4g} N m" in cli(*call).out
    for heading, cause in ({"mass": "mass (g)"}, "the mass is in g"), ({"x": "x (in)", "y": "y (in)"}, "are in in"):
        TABLE.rename(columns=heading).to_csv("masses.csv", index=False)
        assert cause in cli(*call).err
