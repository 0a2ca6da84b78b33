"""The drawing board in a real browser: what is drawn with the mouse, against what the library finds for it."""

import re
from urllib.parse import quote, urlencode

import ezdxf
import numpy as np
import pandas as pd
import pytest

import scanengine as se

from .pages import words_of

EFFORT = 0.05
QUICK = f"view=requirement&need_effort={EFFORT}"
DRIVEN = "transmission_cycle >= 40"
LINE = f"{QUICK}&need_start=0,0&need_end=100,0&need_tolerance=0.5"


def found(task, **given):
    return se.synthesize(task, **{"effort": EFFORT} | given, unit="mm", progress=False)


def place(row, letter):
    """A joint of a row's four-bar, in the drawing."""
    if letter == "D":
        local = se.coupler_path(row.r, row.b, row.c, row.k, row.omega, row.phi1, ground=row.ground, branch=row.branch)
        local = complex(local.x, local.y)
    else:
        local = {"O": 0, "A": row.r * np.exp(1j * np.radians(row.phi1)), "C": row.ground}[letter]
    placed = complex(row.origin_x, row.origin_y) + np.exp(1j * np.radians(row.rotation)) * local
    return placed.real, placed.imag


def assert_shown(explorer, designs, rank=0):
    """The list has these designs, and the board that one: in its address, its criteria and its picture."""
    row = designs.iloc[rank]
    explorer.shows(row.drop(["rms", "deviation"]) if row.get("rms") == 0 else row)
    assert explorer.page.locator(".card").count() == len(designs)
    assert explorer.text(".card[aria-pressed=true] > b") == str(rank + 1)
    names = ["r", "b", "c", "ground", "k", "omega", "phi1", "origin_x", "origin_y", "rotation"]
    assert [float(explorer.state[name]) for name in names] == row[names].tolist()
    explorer.press("Show everything")
    for letter in "OACD":
        assert explorer.joint(letter) == pytest.approx(explorer.pixel(*place(row, letter)), abs=1)


def assert_command_gives(explorer, cli, designs):
    assert cli(*words_of(explorer.copied("#copy-search")), "-o", "again.csv").status == 0
    assert pd.read_csv("again.csv")["size"].tolist() == pytest.approx(designs["size"].tolist(), rel=1e-12)


def test_a_line_and_its_boxes_are_drawn_and_the_designs_follow(explorer, address, cli):
    explorer.open(f"{address}?{QUICK}&need_length=+&need_tolerance=0.5")
    for tool, corners in ("Pivot box", [(-80, -10), (180, -150)]), ("Room", [(-140, -165), (240, 85)]):
        explorer.press(tool)
        explorer.drag(*corners)
    explorer.press("Draw")
    explorer.drag((0, 40), (100, 60))
    state = explorer.has_answered().state
    assert explorer.rows("need_start") == [[0, 40]] and explorer.rows("need_end") == [[100, 60]]
    assert explorer.rows("need_pivots") == [[-80, -150, 180, -10]] and explorer.rows("need_room") == [
        [-140, -165, 240, 85]
    ]
    given = {name: state[f"need_{name}"] for name in ("start", "end", "pivots", "room")}
    designs = found("line", **given, tolerance=0.5, where=DRIVEN)
    assert_shown(explorer, designs)
    assert "Meets the requirement" in explorer.text("#verdict")
    assert_command_gives(explorer, cli, designs)

    explorer.drag((100, 60), (80, 50))
    explorer.has_answered()
    assert explorer.rows("need_end")[0] == pytest.approx([80, 50], abs=1)
    assert_shown(explorer, found("line", **given | {"end": explorer.state["need_end"]}, tolerance=0.5, where=DRIVEN))
    explorer.press("Undo")
    explorer.shows(designs.iloc[0])
    assert explorer.state == state


@pytest.mark.slow
def test_a_path_is_clicked_and_its_points_are_moved_and_removed(explorer, address, cli):
    explorer.open(f"{address}?{QUICK}&need=path")
    points = [[0, 0], [40, 0], [90, 0], [150, -60], [110, 20], [80, 40], [40, 44], [4, 26]]
    for point in points:
        explorer.click(*point)
    explorer.page.mouse.click(*explorer.pixel(*points.pop(3)), button="right")
    explorer.drag(points[1], (44, -4))
    points[1] = [44, -4]
    explorer.has_answered()
    assert explorer.rows("need_points") == points
    size = explorer.page.locator("[name=need_size]").get_attribute("placeholder")
    designs = found("path", targets=points, where=[f"size <= {size}", "transmission_cycle >= 30"])
    assert_shown(explorer, designs)
    assert_command_gives(explorer, cli, designs)

    explorer.page.locator(".card > b").get_by_text("2", exact=True).click()
    assert_shown(explorer, designs, 1)
    assert cli(*words_of(explorer.copied("#copy-design"))).out.startswith("Wrote design-")
    explorer.page.reload()
    assert_shown(explorer.has_answered(), designs, 1)


@pytest.mark.slow
def test_three_poses_are_placed_and_a_dragged_joint_misses_them(explorer, address, cli):
    explorer.open(f"{address}?{QUICK}&need=poses")
    for x, y, angle in (0, 0, 0), (50, 35, 15), (110, 30, 60):
        explorer.drag((x, y), (x + 50 * np.cos(np.radians(angle)), y + 50 * np.sin(np.radians(angle))))
    explorer.drag((110 + 12.5, 30 + 21.6), (110 + 50, 30 + 42))  # the handle that turns the last
    poses = explorer.has_answered().rows("need_poses")
    assert np.array(poses) == pytest.approx(np.array([[0, 0, 0], [50, 35, 15], [110, 30, 40]]), abs=1)
    designs = found("poses", targets=poses, where="size <= 280")
    assert_shown(explorer, designs)
    assert_command_gives(explorer, cli, designs)

    explorer.page.keyboard.press("Escape")
    x, y = explorer.joint("C")
    explorer.drag_pixels((x, y), (x + 20, y + 20))
    explorer.says("#verdict", r"(?s)Misses the requirement.*poses")


def test_a_joint_can_be_dragged_and_the_verdict_follows(explorer, address, tmp_path):
    explorer.open(f"{address}?{LINE}").has_answered().press("Show everything")
    first = explorer.state
    for letter in "OD":  # a pivot and a moving joint; test_sketches.py moves them all
        before = {name: explorer.joint(name) for name in "OABCD"}
        x, y = before[letter]
        explorer.drag_pixels((x, y), (x + 9, y - 12))
        explorer.until(lambda: explorer.state != first)
        assert re.search(r"deviation is [\d.]+, and must be at most 0.5\.", explorer.text("#verdict"))
        for name, pixel in (before | {letter: (x + 9, y - 12)}).items():
            assert explorer.joint(name) == pytest.approx(pixel, abs=1)
        if letter == "D":
            row = pd.read_csv(explorer.download("Row", tmp_path)).iloc[0]
            assert row.deviation > 0.5 and explorer.shows(row) and explorer.shows(se.evaluate(row))
        explorer.page.keyboard.press("Control+z")
        explorer.says("#verdict", "Meets the requirement")
        assert explorer.state == first


@pytest.mark.slow
def test_a_stroke_gives_a_path_and_a_click_fixes_a_pivot(explorer, address):
    explorer.open(f"{address}?{QUICK}&need=path").press("Fix pivot")
    explorer.click(0, -70)
    explorer.press("Draw")
    stroke = 50 + 60 * np.cos(np.arange(0, 6, 0.2)) + 30j * np.sin(np.arange(0, 6, 0.2))
    pixels = [explorer.pixel(place.real, place.imag) for place in stroke]
    explorer.page.mouse.move(*pixels[0])
    explorer.page.mouse.down()
    for pixel in pixels:
        explorer.page.mouse.move(*pixel)
    explorer.page.mouse.up()
    points = np.array(explorer.has_answered().rows("need_points")) @ [1, 1j]
    assert len(points) > 5 and abs(points[:, None] - stroke).min(axis=1).max() < 1
    assert (explorer.state["origin_x"], explorer.state["origin_y"]) == ("0", "-70")


@pytest.mark.slow
def test_the_linkage_runs_along_its_path(explorer, address):
    explorer.open(f"{address}?{LINE}").has_answered().press("Show everything")
    row = found("line", start=(0, 0), end=(100, 0), tolerance=0.5, where=DRIVEN).iloc[0]
    explorer.press("Run")
    explorer.until(lambda: abs(explorer.joint("A")[0] - explorer.pixel(*place(row, "A"))[0]) > 10)
    explorer.press("Pause")
    row["phi1"] = float(explorer.text("#angle").rstrip("°"))
    assert explorer.joint("D") == pytest.approx(explorer.pixel(*place(row, "D")), abs=2)


def test_on_to_the_machine(explorer, address, cli, tmp_path):
    explorer.open(f"{address}?{LINE}").has_answered()
    row = pd.read_csv(explorer.download("Row", tmp_path)).iloc[0]

    explorer.panel("Machining")
    explorer.type("make_error", 0.3)
    made = se.machining(row, error=0.3)
    explorer.until(lambda: explorer.criteria.get("worst case") == pytest.approx(float(made.worst_drawn), rel=5e-3))
    assert "exceeds the tolerance of 0.5 mm" in explorer.text(".warning")
    assert f"{float(made.worst_drawn):.3g}" in cli(*words_of(explorer.copied("#copy-design"))).out

    explorer.panel("Parts")
    explorer.type("make_pin", 5)
    explorer.type("make_width", 7)
    explorer.says("#report", "The wall around each hole is only 1 mm")
    holes = ezdxf.readfile(explorer.download("DXF", tmp_path)).modelspace().query("CIRCLE")
    assert {hole.dxf.radius for hole in holes} == {2.5}
    assert "Wrote parts-" in cli(*words_of(explorer.copied("#copy-design"))).out

    explorer.panel("Loads")
    explorer.type("make_force", "-12, 30")
    explorer.type("make_rpm", 600)
    loads = se.loads(row, rpm=600, pin=5, width=7, thickness=5, density=7850, force=(-12, 30))
    explorer.until(lambda: explorer.criteria.get("peak torque") == pytest.approx(float(loads.peak_torque), rel=1e-3))
    assert f"peaks at {float(loads.peak_torque):.4g}" in cli(*words_of(explorer.copied("#copy-design"))).out
    explorer.page.locator("[name=make_during]").check()
    explorer.type("make_fluctuation", "0,05")
    more = {"during": "stretch", "fluctuation": 0.05}
    loads = se.loads(row, rpm=600, pin=5, width=7, thickness=5, density=7850, force=(-12, 30), **more)
    explorer.until(lambda: explorer.criteria.get("flywheel") == pytest.approx(float(loads.flywheel), rel=1e-3))
    assert explorer.criteria["power"] == pytest.approx(float(loads.power), rel=1e-3)
    explorer.type("make_rpm", "<b>")
    explorer.says("#report", "'<b>' is not a number")


def test_a_changed_requirement_never_stands_beside_old_designs(explorer, address):
    explorer.open(f"{address}?{QUICK}&need_length=100").has_answered()
    said = explorer.page.evaluate(
        """() => {
            const field = document.querySelector("[name=need_length]")
            field.value = "60"
            field.dispatchEvent(new Event("change"))
            return document.body.innerText
        }"""
    )
    assert not re.search("[Mm]eets? the requirement", said) and "r" not in explorer.state
    assert explorer.has_answered().criteria["length"] == pytest.approx(60, rel=2e-3)

    explorer.type("need_effort", 500)
    explorer.press("Stop")
    explorer.says("#status", "Stopped")
    explorer.type("need_length", "-1")
    explorer.says("#refusal", "Length must be a positive")
    assert not explorer.page.locator(".card, [data-joint]").count()


@pytest.mark.slow
def test_a_dwell_with_a_free_ground_has_a_machines_size(explorer, address):
    explorer.open(f"{address}?view=requirement&need=dwelling+lever&need_effort=0.03").has_answered()
    assert explorer.page.locator("[name=need_ground]").get_attribute("placeholder") == explorer.state["ground"] == "100"
    assert "--ground 100" in explorer.copied("#copy-search")
    explorer.shows(found("dwell", dwell=100, swing=30, within=0.1, ground=100, where=DRIVEN, effort=0.03).iloc[0])
    explorer.press("Show everything")
    x, y = explorer.joint("F")
    explorer.drag_pixels((x, y), (x + 12, y + 12))
    explorer.says("#verdict", "Misses the requirement")
    explorer.page.get_by_role("link", name="Map").click()
    explorer.until(lambda: "swing" in explorer.criteria)


def test_an_obstacle_is_drawn_and_a_foot_lifts(explorer, address, cli):
    explorer.open(f"{address}?{LINE}&need_lift=20").press("Obstacle")
    explorer.drag((-40, -10), (0, -60))
    explorer.until(lambda: "need_avoid" in explorer.state)
    given = {"start": (0, 0), "end": (100, 0), "tolerance": 0.5, "avoid": explorer.rows("need_avoid")}
    designs = found("line", **given, where=[DRIVEN, "lift >= 20"])
    assert_shown(explorer.has_answered(), designs)
    assert explorer.criteria["lift"] >= 20
    assert cli(*words_of(explorer.copied("#copy-design"))).status == 0

    explorer.press("Clear")
    assert not explorer.state.keys() & {"need_avoid", "need_lift"} and not explorer.state["need_where"].strip()


def test_a_swing_and_a_function(explorer, address, cli):
    explorer.open(f"{address}?{QUICK}&need=swing").has_answered()
    explorer.shows(found("swing", swing=60, time_ratio=1.2, ground=100).iloc[0])
    assert not explorer.page.locator("[data-joint=D]").count()
    x, y = explorer.joint("B")
    explorer.drag_pixels((x, y), (x + 15, y + 15))
    explorer.says("#verdict", "(?s)Misses the requirement.*swing")

    explorer.press("Function")
    targets, where = explorer.has_answered().rows("need_pairs"), "transmission_cycle >= 30"
    designs = found("function", targets=targets, ground=100, where=where)
    explorer.shows(designs.iloc[0])
    assert_command_gives(explorer, cli, designs)
    assert cli(*words_of(explorer.copied("#copy-design"))).status == 0


def test_no_design_shows_the_nearest_and_a_click_cures_it(explorer, address):
    explorer.open(f"{address}?{LINE}&need_pivots=45,-12,55,-8&need_size=150").says("#status", "No design")
    explorer.page.locator(".card").nth(int(explorer.text(".cure:has-text('Grow the box') b")) - 1).click()
    explorer.says("#verdict", r"A pivot lies [\d.]+ outside its box\.")
    assert explorer.page.locator(".fault").count()
    explorer.page.get_by_role("button", name="Grow the box").click()
    explorer.says("#verdict", "Meets the requirement")


def test_a_formula_ranks_the_designs(explorer, address):
    explorer.open(f"{address}?{QUICK}&need=swing&define={quote('both = r + b')}").has_answered()
    explorer.type("need_rank", "both + c")
    explorer.says("#cards", r"both \+ c")
    assert {"--minimize", "both + c", "both = r + b"} <= set(words_of(explorer.copied("#copy-search")))


def test_numbers_are_pasted_and_text_stays_text(explorer, address):
    markup = "<img src=x onerror=alert(1)>"
    explorer.open(f"{address}?{QUICK}&need=path&need_where={quote(markup)}&need_room=oops&make=/etc/passwd")
    explorer.type("need_points", "0\t0\n40,5\t10\n80\t-2,25\n")
    explorer.says("#refusal", "Room must be numbers")
    assert explorer.rows("need_points") == [[0, 0], [40.5, 10], [80, -2.25]]
    explorer.type("need_room", "")
    explorer.says("#refusal", re.escape(markup))
    explorer.type("need_points", f"0, 0\n1, {markup}")
    explorer.says("#rows-error", f"Line 2: .*{re.escape(markup)}")
    assert len(explorer.rows("need_points")) == 3 and not explorer.page.locator("img[src=x]").count()


def test_an_address_of_release_1_1_opens_and_its_design_goes_to_the_map_and_back(explorer, address):
    row = found("line", length=100, tolerance=0.2, where=DRIVEN).iloc[1]
    names = ["r", "b", "c", "ground", "branch", "guide", "phi1", "k", "omega", "tolerance", "fit", "unit", "span"]
    old = {"kind": "chebyshev", "axes": "c over r", "at": 1.3, "view": "requirement", "need": "straight line"}
    old |= {"need_unit": "mm", "need_where": DRIVEN, "need_length": 100, "need_tolerance": 0.2, "need_effort": EFFORT}
    explorer.open(f"{address}?{urlencode(old | row[names].to_dict())}").has_answered().shows(row)
    assert "Meets the requirement" in explorer.text("#verdict")

    explorer.page.get_by_role("link", name="Map").click()
    explorer.shows(row)
    assert explorer.page.locator("[name=at]").input_value() == "1.3"
    explorer.type("r", row.r + 1)
    explorer.says("#report", "more than the tolerance of 0.2")
    explorer.page.get_by_role("link", name="Drawing board").click()
    explorer.says("#verdict", "Misses the requirement")


@pytest.mark.slow
@pytest.mark.parametrize("need", ["Line", "Arc", "Path", "Poses", "Lever dwell", "Slider dwell", "Function", "Swing"])
def test_every_example_gives_a_design_with_all_its_files(explorer, address, need, tmp_path):
    explorer.open(address).press(need)
    explorer.press("Example")
    assert re.match("Meets the requirement|Passes within", explorer.has_answered().text("#verdict"))
    for panel in "Design", "Machining", "Loads", "Parts":
        explorer.panel(panel)
        assert not explorer.page.locator("#report .error").count()
        for label in explorer.page.locator("[data-file]:visible").all_inner_texts():
            assert explorer.download(label, tmp_path).stat().st_size > 100
