"""The drawing board in a real browser: what is drawn with the mouse, against what the library finds for it."""

import re
from urllib.parse import quote, urlencode

import ezdxf
import numpy as np
import pandas as pd
import pytest

import scanengine as se

from .pages import Explorer, words_of

EFFORT = 0.1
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


def assert_shown(board, designs, rank=0):
    """The list has these designs, and the board that one: in its address, its criteria and its picture."""
    row = designs.iloc[rank]
    board.shows(row.drop(["rms", "deviation"]) if row.get("rms") == 0 else row)
    assert board.page.locator(".card").count() == len(designs)
    assert board.page.locator(".card").nth(rank).get_attribute("aria-pressed") == "true"
    names = ["r", "b", "c", "ground", "k", "omega", "phi1", "origin_x", "origin_y", "rotation"]
    assert [float(board.state[name]) for name in names] == row[names].tolist()
    board.press("Show everything")
    for letter in "OACD":
        assert board.joint(letter) == pytest.approx(board.pixel(*place(row, letter)), abs=1)


def assert_command_gives(board, cli, designs):
    assert cli(*words_of(board.copied("#copy-search")), "-o", "again.csv").status == 0
    assert pd.read_csv("again.csv")["size"].tolist() == pytest.approx(designs["size"].tolist(), rel=1e-12)


def test_a_line_and_its_boxes_are_drawn_and_the_designs_follow(board, address, cli):
    board.open(f"{address}?{QUICK}&need_length=+&need_tolerance=0.5")
    for tool, corners in ("Pivot box", [(-80, -10), (180, -150)]), ("Room", [(-140, -165), (240, 85)]):
        board.press(tool)
        board.drag(*corners)
    board.press("Draw")
    board.drag((0, 40), (100, 60))
    state = board.has_answered().state
    assert board.rows("need_start") == [[0, 40]] and board.rows("need_end") == [[100, 60]]
    assert board.rows("need_pivots") == [[-80, -150, 180, -10]] and board.rows("need_room") == [[-140, -165, 240, 85]]
    given = {name: state[f"need_{name}"] for name in ("start", "end", "pivots", "room")}
    designs = found("line", **given, tolerance=0.5, where=DRIVEN)
    assert_shown(board, designs)
    assert "Meets the requirement" in board.text("#verdict")
    assert_command_gives(board, cli, designs)

    board.drag((100, 60), (80, 50))
    board.has_answered()
    assert board.rows("need_end")[0] == pytest.approx([80, 50], abs=1)
    assert_shown(board, found("line", **given | {"end": board.state["need_end"]}, tolerance=0.5, where=DRIVEN))
    board.press("Undo")
    board.shows(designs.iloc[0])
    assert board.state == state


def test_a_path_is_clicked_and_its_points_are_moved_and_removed(board, address, cli):
    board.open(f"{address}?{QUICK}&need=path")
    points = [[0, 0], [40, 0], [90, 0], [150, -60], [110, 20], [80, 40], [40, 44], [4, 26]]
    for point in points:
        board.click(*point)
    board.page.mouse.click(*board.pixel(*points.pop(3)), button="right")
    board.drag(points[1], (44, -4))
    points[1] = [44, -4]
    board.has_answered()
    assert board.rows("need_points") == points
    size = board.page.locator("[name=need_size]").get_attribute("placeholder")
    designs = found("path", targets=points, where=[f"size <= {size}", "transmission_cycle >= 30"])
    assert_shown(board, designs)
    assert_command_gives(board, cli, designs)

    board.page.locator(".card").nth(1).click()
    assert_shown(board, designs, 1)
    assert cli(*words_of(board.copied("#copy-design"))).out.startswith("Wrote design-")
    board.page.reload()
    assert_shown(board.has_answered(), designs, 1)


def test_three_poses_are_placed_and_a_dragged_joint_misses_them(board, address, cli):
    board.open(f"{address}?{QUICK}&need=poses")
    for x, y, angle in (0, 0, 0), (50, 35, 15), (110, 30, 60):
        board.drag((x, y), (x + 50 * np.cos(np.radians(angle)), y + 50 * np.sin(np.radians(angle))))
    board.drag((110 + 12.5, 30 + 21.6), (110 + 50, 30 + 42))  # the handle that turns the last
    poses = board.has_answered().rows("need_poses")
    assert np.array(poses) == pytest.approx(np.array([[0, 0, 0], [50, 35, 15], [110, 30, 40]]), abs=1)
    designs = found("poses", targets=poses, where="size <= 280")
    assert_shown(board, designs)
    assert_command_gives(board, cli, designs)

    board.page.keyboard.press("Escape")
    x, y = board.joint("C")
    board.drag_pixels((x, y), (x + 20, y + 20))
    board.says("#verdict", r"(?s)No longer meets.*poses")


def test_any_joint_can_be_dragged_and_the_verdict_follows(board, address, tmp_path):
    board.open(f"{address}?{LINE}").has_answered().press("Show everything")
    first = board.state
    for letter in "OABCD":
        before = {name: board.joint(name) for name in "OABCD"}
        x, y = before[letter]
        board.drag_pixels((x, y), (x + 9, y - 12))
        board.until(lambda: board.state != first)
        assert re.search(r"(?s)No longer meets.*tolerance = 0.5", board.text("#verdict"))
        for name, pixel in (before | {letter: (x + 9, y - 12)}).items():
            assert board.joint(name) == pytest.approx(pixel, abs=1)
        if letter == "D":
            row = pd.read_csv(board.download("Row", tmp_path)).iloc[0]
            assert row.deviation > 0.5 and board.shows(row) and board.shows(se.evaluate(row))
        board.page.keyboard.press("Control+z")
        board.says("#verdict", "Meets the requirement")
        assert board.state == first


@pytest.mark.slow
def test_a_stroke_gives_a_path_and_a_click_fixes_a_pivot(board, address):
    board.open(f"{address}?{QUICK}&need=path").press("Fix pivot")
    board.click(0, -70)
    board.press("Draw")
    stroke = 50 + 60 * np.cos(np.arange(0, 6, 0.2)) + 30j * np.sin(np.arange(0, 6, 0.2))
    pixels = [board.pixel(place.real, place.imag) for place in stroke]
    board.page.mouse.move(*pixels[0])
    board.page.mouse.down()
    for pixel in pixels:
        board.page.mouse.move(*pixel)
    board.page.mouse.up()
    points = np.array(board.has_answered().rows("need_points")) @ [1, 1j]
    assert len(points) > 5 and abs(points[:, None] - stroke).min(axis=1).max() < 1
    assert (board.state["origin_x"], board.state["origin_y"]) == ("0", "-70")


@pytest.mark.slow
def test_the_linkage_runs_along_its_path(board, address):
    board.open(f"{address}?{LINE}").has_answered().press("Show everything")
    row = found("line", start=(0, 0), end=(100, 0), tolerance=0.5, where=DRIVEN).iloc[0]
    board.press("Run")
    board.until(lambda: abs(board.joint("A")[0] - board.pixel(*place(row, "A"))[0]) > 10)
    board.press("Pause")
    row["phi1"] = float(board.text("#angle").rstrip("°"))
    assert board.joint("D") == pytest.approx(board.pixel(*place(row, "D")), abs=2)


def test_on_to_the_machine(board, address, cli, tmp_path):
    board.open(f"{address}?{LINE}").has_answered()
    row = pd.read_csv(board.download("Row", tmp_path)).iloc[0]

    board.panel("Machining")
    board.type("make_error", 0.3)
    made = se.machining(row, error=0.3)
    board.until(lambda: board.criteria.get("worst case") == pytest.approx(float(made.worst_drawn), rel=5e-3))
    assert "exceeds the tolerance of 0.5 mm" in board.text(".warning")
    assert f"{float(made.worst_drawn):.3g}" in cli(*words_of(board.copied("#copy-design"))).out

    board.panel("Parts")
    board.type("make_pin", 5)
    board.type("make_width", 7)
    board.says("#report", "The wall around each hole is only 1 mm")
    holes = ezdxf.readfile(board.download("DXF", tmp_path)).modelspace().query("CIRCLE")
    assert {hole.dxf.radius for hole in holes} == {2.5}
    assert "Wrote parts-" in cli(*words_of(board.copied("#copy-design"))).out

    board.panel("Loads")
    board.type("make_force", "-12, 30")
    board.type("make_rpm", 600)
    loads = se.loads(row, rpm=600, pin=5, width=7, thickness=5, density=7850, force=(-12, 30))
    board.until(lambda: board.criteria.get("peak torque") == pytest.approx(float(loads.peak_torque), rel=1e-3))
    assert f"peaks at {float(loads.peak_torque):.4g}" in cli(*words_of(board.copied("#copy-design"))).out
    board.type("make_rpm", "<b>")
    board.says("#report", "'<b>' is not a number")


def test_a_changed_requirement_never_stands_beside_old_designs(board, address):
    board.open(f"{address}?{QUICK}&need_length=100").has_answered()
    said = board.page.evaluate(
        """() => {
            const field = document.querySelector("[name=need_length]")
            field.value = "60"
            field.dispatchEvent(new Event("change"))
            return document.body.innerText
        }"""
    )
    assert not re.search("[Mm]eets? the requirement", said) and "r" not in board.state
    assert board.has_answered().criteria["length"] == pytest.approx(60, rel=2e-3)

    board.type("need_effort", 500)
    board.press("Stop")
    board.says("#status", "Stopped")
    board.type("need_length", "-1")
    board.says("#no-cards", "Length must be a positive")
    assert not board.page.locator(".card, [data-joint]").count()


def test_a_dwell_with_a_free_ground_has_a_machines_size(board, address):
    board.open(f"{address}?view=requirement&need=dwelling+lever&need_effort=0.03").has_answered()
    assert board.page.locator("[name=need_ground]").get_attribute("placeholder") == board.state["ground"] == "100"
    assert "--ground 100" in board.copied("#copy-search")
    board.shows(found("dwell", dwell=100, swing=30, within=0.1, ground=100, where=DRIVEN, effort=0.03).iloc[0])
    board.press("Show everything")
    x, y = board.joint("F")
    board.drag_pixels((x, y), (x + 12, y + 12))
    board.says("#verdict", "No longer meets")
    board.page.get_by_role("link", name="Map").click()
    explorer = Explorer(board.page)
    explorer.until(lambda: "swing" in explorer.criteria)


def test_a_formula_ranks_the_designs(board, address):
    board.open(f"{address}?{LINE}").has_answered()
    board.type("need_rank", "size + k")
    board.until(lambda: board.state.get("need_rank") == "size + k")
    board.has_answered()
    assert '--minimize "size + k"' in board.copied("#copy-search")


def test_numbers_are_pasted_and_text_stays_text(board, address):
    markup = "<img src=x onerror=alert(1)>"
    board.open(f"{address}?{QUICK}&need=path&need_where={quote(markup)}&need_room=oops&make=/etc/passwd")
    board.type("need_points", "0\t0\n40,5\t10\n80\t-2,25\n")
    board.says("#no-cards", "Room must be numbers")
    assert board.rows("need_points") == [[0, 0], [40.5, 10], [80, -2.25]]
    board.type("need_room", "")
    board.says("#no-cards", re.escape(markup))
    board.type("need_points", f"0, 0\n1, {markup}")
    board.says("#rows-error", f"Line 2: .*{re.escape(markup)}")
    assert len(board.rows("need_points")) == 3 and not board.page.locator("img[src=x]").count()


def test_an_address_of_release_1_1_opens_and_its_design_goes_to_the_map_and_back(board, address):
    row = found("line", length=100, tolerance=0.2, where=DRIVEN).iloc[1]
    names = ["r", "b", "c", "ground", "branch", "guide", "phi1", "k", "omega", "tolerance", "fit", "unit", "span"]
    old = {"kind": "chebyshev", "axes": "c over r", "at": 1.3, "view": "requirement", "need": "straight line"}
    old |= {"need_unit": "mm", "need_where": DRIVEN, "need_length": 100, "need_tolerance": 0.2, "need_effort": EFFORT}
    board.open(f"{address}?{urlencode(old | row[names].to_dict())}").has_answered().shows(row)
    assert "Meets the requirement" in board.text("#verdict")

    board.page.get_by_role("link", name="Map").click()
    explorer = Explorer(board.page)
    explorer.shows(row)
    assert explorer.page.locator(".field-at input").input_value() == "1.3"
    explorer.type("r", row.r + 1)
    explorer.says("linkage", "more than the tolerance of 0.2")
    board.page.get_by_role("link", name="Drawing board").click()
    board.says("#verdict", "No longer meets")


@pytest.mark.slow
@pytest.mark.parametrize("need", ["Line", "Arc", "Path", "Poses", "Lever dwell", "Slider dwell"])
def test_every_example_gives_a_design_with_all_its_files(board, address, need, tmp_path):
    board.open(address).press(need)
    board.press("Example")
    assert "Meets the requirement" in board.has_answered().text("#verdict")
    for panel in "Design", "Machining", "Loads", "Parts":
        board.panel(panel)
        assert not board.page.locator("#report .error").count()
        for label in board.page.locator("[data-file]:visible").all_inner_texts():
            assert board.download(label, tmp_path).stat().st_size > 100
