"""The map and the fronts in a real browser, against what the library finds."""

import re
import shutil
from urllib.parse import quote, urlencode

import ezdxf
import pandas as pd
import pytest

import scanengine as se

from .pages import in_shell, serving, words_of

SMALL_VIEW = {"view": "front", "scope": "the map's view", "x0": 0.3, "x1": 0.32, "y0": 1.3, "y1": 1.32}


def point_of(lengths, kind, slot):
    found = se.special_points(*lengths, points=kind).isel({f"{kind}_slot": slot})
    return *lengths, *(float(found[f"{kind}_{name}"]) for name in ("k", "omega", "phi1"))


def lengths_in(state):
    return [float(state[name]) for name in "rbc"]


def front_of(explorer, cli):
    assert cli(*words_of(explorer.copied("#copy-search")), "-o", "front.csv").status == 0
    return pd.read_csv("front.csv")


def test_from_a_click_on_the_map_to_the_parts(explorer, address, tmp_path):
    explorer.open(f"{address}?view=map").has_map()
    assert explorer.counts == {0, 2, 4, 6}
    explorer.page.mouse.click(*explorer.on_plot(0.5, 1.3))
    lengths = lengths_in(explorer.until(lambda: explorer.state["r"] != "0.37" and explorer.state))
    assert lengths == pytest.approx([0.5, 1.2, 1.3], abs=0.01)
    explorer.shows(se.evaluate(*point_of(lengths, "chebyshev", 0)))
    found = se.special_points(*lengths)
    explorer.says("#status", f"has {int(found.chebyshev_count + found.burmester5_count)} special points")

    explorer.page.locator(".card", has_text="burmester5").first.click()
    explorer.shows(se.evaluate(*point_of(lengths, "burmester5", 0), guide="circle"))
    explorer.page.locator("[data-point='2'] .special").click(force=True)
    explorer.shows(se.evaluate(*point_of(lengths, "chebyshev", 1)))
    explorer.type("r", "0,45")  # and the point stays special
    design = point_of([0.45, *lengths[1:]], "chebyshev", 1)
    explorer.shows(se.evaluate(*design))

    explorer.choose("unit", "m")
    explorer.until(lambda: explorer.figures[0][1].endswith(" m"))
    explorer.panel("Parts")
    holes = ezdxf.readfile(explorer.download("Cut file", tmp_path)).modelspace().query("CIRCLE")
    centres = [hole.dxf.center for hole in holes]
    apart = [one.distance(other) for one in centres for other in centres]
    assert all(pytest.approx(length) in apart for length in design[:4])


def test_addresses_of_release_1_2_open_the_same_views(explorer, address):
    explorer.open(f"{address}?r=40&b=100&c=100&ground=80&k=100&omega=180&phi1=180&tolerance=0.2&fit=best")
    assert explorer.until(lambda: explorer.criteria)["length"] == 177.63 and explorer.state["view"] == "map"
    explorer.has_map().drag_pixels(explorer.joint("D"), explorer.pixel(10, 130))
    state = explorer.until(lambda: float(explorer.state["k"]) != 100 and explorer.state)
    design = 40, 100, 100, float(state["k"]), float(state["omega"]), 180
    explorer.shows(se.evaluate(*design, ground=80, tolerance=0.2, fit="best"))

    old = {"view": "map", "kind": "ball", "axes": "b over r", "at": 1.3, "color": "k", "where": "k < 2", "angle": 60}
    old |= {"map_tolerance": 0.01, "x0": 0.2, "x1": 0.6, "y0": 1, "y1": 1.5, "r": 0.4, "b": 1.2, "c": 1.3, "sweep": 60}
    explorer.open(f"{address}?{urlencode(old)}").has_map()
    assert explorer.state.items() >= {key: str(value) for key, value in old.items()}.items()
    words = set(words_of(explorer.copied("#copy-map")))
    assert {"ball", "r=0.2:0.6", "b=1:1.5", "c=1.3", "phi1=60", "k", "k < 2", "0.01"} <= words
    explorer.page.locator(".card", has_text="ball").wait_for()


def test_zooming_opens_a_sliver_and_the_slider_moves_the_slice(explorer, address):
    explorer.open(f"{address}?x0=0.9797&x1=0.9799&y0=1.39995&y1=1.40005").has_map()
    explorer.page.mouse.move(*explorer.on_plot(0.979815, 1.4))
    explorer.page.mouse.wheel(0, -300)
    explorer.until(lambda: float(explorer.state["x0"]) > 0.9797)
    explorer.has_map().page.mouse.click(*explorer.on_plot(0.979815, 1.4))
    explorer.until(lambda: explorer.page.locator(".card", has_text="chebyshev").count() == 4)

    explorer.press("Show it whole")
    explorer.until(lambda: explorer.state.get("x0") == "0.02")
    explorer.page.locator("#slider").press("ArrowRight")
    explorer.until(lambda: explorer.state["at"] == "1.21")
    explorer.choose("kind", "burmester5")
    explorer.until(lambda: explorer.counts == {0, 6, 8, 10, 12})


def test_formulas_and_isolines(explorer, address, cli, tmp_path):
    asked = {"color": "twice", "define": "twice = 2 * k", "contours": "k = 0.5, 1", "best": "k", "resolution": 0.02}
    explorer.open(f"{address}?{urlencode(asked | {'x0': 0.35, 'x1': 0.6, 'y0': 1, 'y1': 1.4})}").has_map()
    assert set(explorer.page.locator("#plot .level").all_text_contents()) == {"0.5", "1"}
    explorer.page.mouse.click(*explorer.on_plot(0.45, 1.1))
    state = explorer.until(lambda: explorer.state["r"] != "0.37" and "k" in explorer.state and explorer.state)
    assert float(state["k"]) == pytest.approx(float(se.special_points(*lengths_in(state)).chebyshev_k.min()))

    (tmp_path / "map.png").write_text("mine")
    words = words_of(explorer.copied("#copy-map"))
    assert {"twice = 2 * k", "k=0.5,1", "--minimize", "0.02"} <= set(words) and cli(*words).status == 0
    assert (tmp_path / "map.png").read_text() == "mine" and len(list(tmp_path.glob("*.png"))) == 2
    explorer.type("color", "k / sise")
    explorer.says("#plot-notes", "Did you mean 'size'")


def test_mistakes_get_a_message_and_text_stays_text(explorer, address):
    markup = "<img src=x onerror=alert(1)>"
    explorer.open(f"{address}?where={quote(markup)}&kind=/etc/passwd&x0=nan&at=oops&store=scan.zarr&view=9")
    explorer.says("#plot-notes", re.escape(markup))
    assert not explorer.page.locator("img[src=x]").count()
    explorer.type("where", "")
    explorer.has_map()
    for typed, said in (3.9, "cannot be assembled"), ("<b>", "'<b>' is not a number"), (0.4, "Crank rocker"):
        explorer.type("r", typed)
        explorer.says("#verdict", said)


def test_a_scans_front_shows_what_is_pointed_at_and_warns_of_jamming(explorer, address, cli):
    asked = {"kind": "burmester5", "up": "dwell", "across": "2 * size", "front_where": "size < 9", "x1": 0.9, "y0": 0.2}
    explorer.open(f"{address}?{urlencode(SMALL_VIEW | asked)}").says("#status", "The front has")
    front = front_of(explorer, cli)
    assert explorer.page.locator("#plot .design").count() == len(front)
    assert "the follower nearly jams" in explorer.text("#plot-notes")
    compromise = se.pareto(front, maximize="dwell", minimize="2 * size", pick=1).iloc[0]
    explorer.shows(compromise)
    assert "the compromise" in explorer.text("#verdict")

    explorer.page.locator("#plot .design").first.hover(force=True)
    explorer.shows(front.iloc[0])
    explorer.page.mouse.move(0, 0)
    explorer.shows(compromise)


def test_from_a_requirements_front_to_the_parts(explorer, address, tmp_path):
    asked = "need_start=0,0&need_end=100,0&need_tolerance=0.5&need_effort=0.03"
    explorer.open(f"{address}?view=requirement&{asked}").page.get_by_role("link", name="Front").click()
    given = {"start": (0, 0), "end": (100, 0), "tolerance": 0.5, "where": "transmission_cycle >= 40", "effort": 0.03}
    front = se.synthesize("line", **given, minimize=["size", "deviation"], unit="mm", progress=False)
    explorer.says("#status", f"The front has {len(front)} ")
    explorer.page.locator("#plot .design").first.click(force=True)
    explorer.until(lambda: float(explorer.state.get("r", 0)) == front.r[0])
    explorer.shows(front.iloc[0])
    explorer.says("#verdict", "Meets the requirement")
    explorer.panel("Parts")
    explorer.type("make_pin", 5)
    explorer.until(lambda: "--pin 5" in explorer.page.locator("#copy-design").get_attribute("title"))
    holes = ezdxf.readfile(explorer.download("DXF", tmp_path)).modelspace().query("CIRCLE")
    assert {hole.dxf.radius for hole in holes} == {2.5}


@pytest.mark.slow
def test_a_front_with_errors_of_machining(explorer, address, cli):
    explorer.open(f"{address}?{urlencode(SMALL_VIEW)}&front_error=0.0001&front_where=size<3")
    explorer.says("#status", "The front has")
    front = front_of(explorer, cli)
    explorer.page.locator("#plot .design").first.hover(force=True)
    explorer.says("#plot-hint", f"worst_length {front.worst_length[0]:.4g}")


@pytest.mark.slow
def test_a_store_its_front_and_taking_a_design_away(explorer, stores, tmp_path):
    store = shutil.copytree(stores["points"], tmp_path / "scan.zarr")
    (store / "progress/done/0").unlink()
    before = {path: path.stat().st_mtime_ns for path in store.rglob("*")}
    with serving(store) as url:
        explorer.open(f"{url}?at=0.5").says("#legend", "not yet computed")
        explorer.page.goto("about:blank")
    assert before == {path: path.stat().st_mtime_ns for path in store.rglob("*")}

    with serving(stores["points"]) as url:
        explorer.open(url).page.get_by_role("link", name="Front").click()
        explorer.says("#status", "of the scan")
        where = "size < 3 and transmission_cycle > 30"
        front = se.pareto(stores["points"], "chebyshev", maximize="length", minimize="size", where=where)
        assert explorer.page.locator("#plot .design").count() == len(front)
        explorer.page.locator(".card").first.click()
        explorer.shows(front.iloc[0])
        explorer.open(explorer.page.evaluate("location.href")).shows(front.iloc[0])

        assert pd.read_csv(explorer.download("Row", tmp_path)).length[0] == pytest.approx(front.length[0])
        assert explorer.download("Picture", tmp_path).read_bytes().startswith(b"\x89PNG")
        assert in_shell(explorer.copied("#copy-design"), tmp_path).stdout.startswith("Wrote design-")
        explorer.page.goto("about:blank")
