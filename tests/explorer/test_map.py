"""The explorer's map, front and linkage in a real browser."""

import re
import shutil
from urllib.parse import quote

import ezdxf
import numpy as np
import pandas as pd
import pytest

import scanengine as se

from .pages import in_shell, serving, words_of


def point_of(lengths, kind, slot):
    found = se.special_points(*lengths, points=kind).isel({f"{kind}_slot": slot})
    return *lengths, *(float(found[f"{kind}_{name}"]) for name in ("k", "omega", "phi1"))


def drag_joint(explorer, letter, x, y):
    n = explorer.data("handle", "letter").index(letter)
    here = explorer.data("handle", "x")[n], explorer.data("handle", "y")[n]
    explorer.drag_pixels(explorer.pixel("linkage", *here), explorer.pixel("linkage", x, y))


def test_a_click_on_the_map_shows_the_linkage_and_it_runs(explorer, address):
    explorer.open(address).says("map", "Click a mechanism")
    assert set(explorer.data("regions", "count")) == {0, 2, 4, 6}
    explorer.page.mouse.click(*explorer.pixel("map", 0.5, 1.3))
    state = explorer.until(lambda: explorer.state["r"] != "0.37" and explorer.state)
    lengths = [float(state[name]) for name in "rbc"]
    assert lengths == pytest.approx([0.5, 1.2, 1.3], abs=0.02)
    explorer.shows(se.evaluate(*point_of(lengths, "chebyshev", 0)))
    found = se.special_points(*lengths)
    assert len(explorer.data("points", "x")) == found.chebyshev_count + found.burmester5_count

    explorer.page.locator(".field-point select").select_option(index=3)
    design = point_of(lengths, "burmester5", 0)
    explorer.shows(se.evaluate(*design, guide="circle"))
    explorer.press("Run")
    seen = set()
    explorer.until(lambda: seen.add(explorer.data("pins", "x")[4]) or len(seen) > 3)
    path = se.coupler_path(*design[:5], np.arange(0, 360, 0.01))
    assert max(abs(path.x - x).min() for x in seen) < 1e-3


def test_typing_and_dragging(explorer, address):
    explorer.open(f"{address}?r=40&b=100&c=100&ground=80&k=100&omega=180&phi1=180&tolerance=0.2&fit=best")
    assert explorer.criteria["length"] == 177.63
    explorer.type("r", 38)
    explorer.shows(se.evaluate(38, 100, 100, 100, 180, 180, ground=80, tolerance=0.2, fit="best"))
    drag_joint(explorer, "D", 10, 130)
    state = explorer.until(lambda: float(explorer.state["k"]) != 100 and explorer.state)
    design = 38, 100, 100, float(state["k"]), float(state["omega"]), 180
    place = se.coupler_path(*design, ground=80)
    assert (place.x, place.y) == pytest.approx((10, 130), abs=2)
    explorer.shows(se.evaluate(*design, ground=80, tolerance=0.2, fit="best"))
    drag_joint(explorer, "C", 70, 0)
    assert explorer.until(lambda: float(explorer.state["ground"]) - 80) == pytest.approx(-10, abs=2)


def test_a_click_on_the_front_shows_its_design_which_can_be_saved(explorer, address, tmp_path):
    explorer.open(f"{address}?view=front&scope=the+map's+view&x0=0.3&x1=0.32&y0=1.3&y1=1.32").says(
        "front", "of a sample"
    )
    size, length = explorer.data("front-points", "x")[0], explorer.data("front-points", "y")[0]
    explorer.page.mouse.click(*explorer.pixel("front", size, length))
    explorer.until(lambda: explorer.state["r"] != "0.37")
    row = pd.read_csv(explorer.download("Row", tmp_path)).iloc[0]
    assert (row["size"], row.length) == pytest.approx((size, length), rel=0.01)
    explorer.shows(row)


@pytest.mark.slow
def test_a_special_point_is_chosen_by_a_click(explorer, address):
    explorer.open(address)
    explorer.page.mouse.click(
        *explorer.pixel("linkage", explorer.data("points", "x")[1], explorer.data("points", "y")[1])
    )
    explorer.shows(se.evaluate(*point_of((0.37, 1.2, 1.4), "chebyshev", 1)))


def test_zooming_opens_a_sliver_and_the_slider_moves_the_slice(explorer, address, cli, tmp_path):
    explorer.open(f"{address}?x0=0.9797&x1=0.9799&y0=1.39995&y1=1.40005").says("map", "Click a mechanism")
    explorer.page.mouse.move(*explorer.pixel("map", 0.979815, 1.4))
    explorer.page.mouse.wheel(0, -300)
    explorer.until(
        lambda: float(explorer.state["x0"]) > 0.9797 and min(map(min, explorer.data("regions", "xs"))) > 0.9797
    )
    explorer.page.mouse.click(*explorer.pixel("map", 0.979815, 1.4))
    explorer.until(lambda: explorer.page.locator(".field-point option", has_text="chebyshev").count() == 4)

    explorer.press("Whole slice")
    explorer.until(lambda: explorer.state["x0"] == "0.02")
    explorer.page.locator(".field-slider .noUi-handle").press("ArrowRight")
    assert explorer.until(lambda: float(explorer.state["at"]) - 1.2) == pytest.approx(0.01)
    explorer.choose("kind", "burmester5")
    explorer.until(lambda: set(explorer.data("regions", "count")) == {0, 6, 8, 10, 12})
    explorer.choose("color", "length")
    explorer.until(lambda: explorer.data("raster", "dw"))

    (tmp_path / "map.png").write_text("mine")
    words = words_of(explorer.copied(".copy-map button"))
    assert {"burmester5", "r=0.02:2", "c=0.03:3", "b=1.21", "length"} <= set(words)
    assert cli(*words).status == 0
    assert (tmp_path / "map.png").read_text() == "mine" and {path.suffix for path in tmp_path.iterdir()} == {".png"}
    assert len(list(tmp_path.iterdir())) == 2


def test_mistakes_get_a_message_and_text_stays_text(explorer, address):
    markup = "<img src=x onerror=alert(1)> $$a$$"
    explorer.open(f"{address}?where={quote(markup)}&kind=/etc/passwd&x0=nan&at=oops&store=scan.zarr&view=9")
    explorer.says("map", re.escape(markup))
    assert not explorer.page.locator("img[src=x]").count()
    explorer.type("where", "k < 2")
    explorer.says("map", "Click a mechanism")
    explorer.type("r", 3.9)
    explorer.says("linkage", "cannot be assembled")
    explorer.type("r", "<b>")
    explorer.says("linkage", "'<b>' is not a number")
    explorer.type("r", 0.4)
    explorer.says("linkage", "crank rocker")


@pytest.mark.slow
def test_a_store_its_front_and_taking_a_design_away(explorer, stores, tmp_path):
    store = shutil.copytree(stores["points"], tmp_path / "scan.zarr")
    (store / "progress/done/0").unlink()
    before = {path: path.stat().st_mtime_ns for path in store.rglob("*")}
    with serving(store) as url:
        explorer.open(f"{url}?at=0.5").until(lambda: "not yet computed" in explorer.text(".legend"))
        explorer.page.goto("about:blank")
    assert before == {path: path.stat().st_mtime_ns for path in store.rglob("*")}

    with serving(stores["points"]) as url:
        explorer.open(url).page.get_by_role("link", name="Front").click()
        explorer.says("front", "of the scan")
        front = se.pareto(
            stores["points"],
            "chebyshev",
            maximize="length",
            minimize="size",
            where="size < 3 and transmission_cycle > 30",
        )
        assert explorer.data("front-points", "y") == front.length.tolist()
        explorer.page.mouse.click(*explorer.pixel("front", front["size"][0], front.length[0]))
        explorer.shows(front.iloc[0])
        explorer.open(explorer.page.evaluate("location.href")).shows(front.iloc[0])
        explorer.says("front", "of the scan")

        assert pd.read_csv(explorer.download("Row", tmp_path)).length[0] == pytest.approx(front.length[0])
        assert explorer.download("Picture", tmp_path).read_bytes().startswith(b"\x89PNG")
        crank = ezdxf.readfile(explorer.download("DXF", tmp_path)).modelspace().query("LINE")[0].dxf
        assert crank.start.distance(crank.end) == pytest.approx(front.r[0])
        assert in_shell(explorer.text(".command-linkage"), tmp_path).stdout.startswith("Wrote linkage-")
        explorer.page.goto("about:blank")


@pytest.mark.slow
def test_the_fronts_command_gives_its_designs(explorer, address, cli):
    explorer.open(f"{address}?view=front").says("front", "of a sample")
    assert cli(*words_of(explorer.copied(".copy-front button")), "-o", "front.csv").status == 0
    assert pd.read_csv("front.csv").length.tolist() == pytest.approx(explorer.data("front-points", "y"))


def test_formulas_colour_a_map_and_make_a_front(explorer, address):
    explorer.open(f"{address}?view=map&color={quote('2 * k')}&where={quote('k < b or r > 1')}")
    explorer.until(lambda: explorer.data("raster", "dw"))
    assert {"2 * k", "k < b or r > 1"} <= set(words_of(explorer.copied(".copy-map button")))
    explorer.type("color_formula", "k / sise")
    explorer.says("map", "Did you mean 'size'")
    explorer.page.get_by_role("link", name="Front").click()
    explorer.type("across_formula", "size / length")
    explorer.until(lambda: explorer.state["across"] == "size / length" and explorer.data("front-points", "x"))
    assert '--minimize "size / length"' in explorer.copied(".copy-front button")
