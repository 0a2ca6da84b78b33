"""The explorer in a real browser: Debian's chromium, driven by Playwright."""

import contextlib
import http.client
import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path
from urllib.parse import parse_qsl, quote, urlsplit

import ezdxf
import numpy as np
import pandas as pd
import pytest
from support import finish, start

import scanengine as se

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
LAPTOP = {"width": 1366, "height": 700}
# The browser itself must reach nothing beyond loopback either.
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]


@contextlib.contextmanager
def serving(*arguments):
    server = start("explore", *arguments, "--port", 0, "--no-browser")
    try:
        yield re.search(r"http://\S+/", server.stdout.readline())[0]
    finally:
        server.terminate()
    assert "could not show" not in (err := finish(server)[2]) and "rror" not in err, err


@pytest.fixture(scope="module")
def address():
    with serving() as url:
        yield url


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("the browser tests need chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield launched
        launched.close()


class Explorer:
    def __init__(self, page):
        self.page = page

    def open(self, url):
        self.page.goto(url)
        self.says("linkage", r"\w")
        return self

    def until(self, condition):
        for _ in range(1200):
            if found := condition():
                return found
            self.page.wait_for_timeout(100)
        raise AssertionError("waited in vain")

    def text(self, selector):
        return self.page.locator(f"{selector} .bk-clearfix").inner_text()

    def says(self, view, pattern):
        return self.until(lambda: re.search(pattern, self.text(f".note-{view}")))

    def type(self, key, text):
        self.page.locator(f".field-{key} input").fill(str(text))
        self.page.keyboard.press("Enter")

    def choose(self, key, option):
        self.page.locator(f".field-{key} select").select_option(option)

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def data(self, source, column):
        return self.page.evaluate(
            """([source, column]) => Array.from(Bokeh.documents[0].get_model_by_name(source).data[column] ?? [],
                (cell) => typeof cell === "object" ? Array.from(cell) : cell)""",
            [source, column],
        )

    def pixel(self, figure, x, y):
        return self.page.evaluate(
            """([name, x, y]) => {
                const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name(name))
                const box = view.canvas_view.el.getBoundingClientRect()
                return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
            }""",
            [figure, x, y],
        )

    @property
    def state(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    @property
    def criteria(self):
        cells = [line.split("\t") for line in self.text(".criteria").splitlines() if "\t" in line]
        return {name: float(value.rstrip("°").replace("–", "nan")) for name, value in cells}

    def shows(self, expected):
        def agrees():
            shown = self.criteria
            names = [name for name in shown if name in expected]
            return len(names) > 5 and all(
                shown[name] == pytest.approx(float(expected[name]), rel=1e-4, nan_ok=True) for name in names
            )

        return self.until(agrees)

    def download(self, label, folder):
        with self.page.expect_download() as download:
            self.press(label)
        download.value.save_as(folder / download.value.suggested_filename)
        return folder / download.value.suggested_filename


@pytest.fixture
def explorer(browser):
    context = browser.new_context(viewport=LAPTOP, permissions=["clipboard-read", "clipboard-write"])
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "request", lambda sent: re.match(r"(blob:)?http://127\.0\.0\.1:|data:", sent.url) or faults.append(sent.url)
    )
    page.on("websocket", lambda opened: opened.url.startswith("ws://127.0.0.1:") or faults.append(opened.url))
    yield Explorer(page)
    context.close()
    assert not faults


def point_of(lengths, kind, slot):
    found = se.special_points(*lengths, points=kind).isel({f"{kind}_slot": slot})
    return *lengths, *(float(found[f"{kind}_{name}"]) for name in ("k", "omega", "phi1"))


def in_shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command, shell=True, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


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
    seen = set()
    explorer.until(lambda: seen.add(explorer.data("pins", "x")[4]) or len(seen) > 3)
    path = se.coupler_path(*design[:5], np.arange(0, 360, 0.01))
    assert max(abs(path.x - x).min() for x in seen) < 1e-3


def test_typing_and_dragging(explorer, address):
    explorer.open(f"{address}?r=40&b=100&c=100&ground=80&k=100&omega=180&phi1=180&tolerance=0.2&fit=best")
    assert explorer.criteria["length"] == 177.63
    explorer.type("r", 38)
    explorer.shows(se.evaluate(38, 100, 100, 100, 180, 180, ground=80, tolerance=0.2, fit="best"))
    explorer.press("Run")
    here = explorer.data("handle", "x")[0], explorer.data("handle", "y")[0]
    explorer.page.mouse.move(*explorer.pixel("linkage", *here))
    explorer.page.mouse.down()
    explorer.page.mouse.move(*explorer.pixel("linkage", 10, 130), steps=8)
    explorer.page.mouse.up()
    state = explorer.until(lambda: float(explorer.state["k"]) != 100 and explorer.state)
    design = 38, 100, 100, float(state["k"]), float(state["omega"]), 180
    place = se.coupler_path(*design, ground=80)
    assert (place.x, place.y) == pytest.approx((10, 130), abs=2)
    explorer.shows(se.evaluate(*design, ground=80, tolerance=0.2, fit="best"))


def test_a_special_point_is_chosen_by_a_click(explorer, address):
    explorer.open(address).press("Run")
    explorer.page.wait_for_timeout(300)
    explorer.page.mouse.click(
        *explorer.pixel("linkage", explorer.data("points", "x")[1], explorer.data("points", "y")[1])
    )
    explorer.shows(se.evaluate(*point_of((0.37, 1.2, 1.4), "chebyshev", 1)))


def test_zooming_opens_a_sliver_and_the_slider_moves_the_slice(explorer, address, tmp_path):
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
    explorer.page.locator(".copy-map button").click()
    assert in_shell(explorer.page.evaluate("navigator.clipboard.readText()"), tmp_path).stdout == "Wrote map.png\n"


def test_mistakes_get_a_message_and_text_stays_text(explorer, address):
    markup = "<img src=x onerror=alert(1)> $$a$$"
    explorer.open(f"{address}?where={quote(markup)}&kind=/etc/passwd&x0=nan&at=oops&store=scan.zarr&view=9")
    explorer.says("map", re.escape(markup))
    assert not explorer.page.locator("img").count()
    explorer.type("where", "k < 2")
    explorer.says("map", "Click a mechanism")
    explorer.type("r", 3.9)
    explorer.says("linkage", "cannot be assembled")
    explorer.type("r", "<b>")
    explorer.says("linkage", "'<b>' is not a number")
    explorer.type("r", 0.4)
    explorer.says("linkage", "crank rocker")


def test_a_store_its_front_and_taking_a_design_away(explorer, stores, tmp_path):
    store = shutil.copytree(stores["points"], tmp_path / "scan.zarr")
    (store / "progress/done/0").unlink()
    before = {path: path.stat().st_mtime_ns for path in store.rglob("*")}
    with serving(store) as url:
        explorer.open(f"{url}?at=0.5").until(lambda: "not yet computed" in explorer.text(".legend"))
        explorer.page.goto("about:blank")
    assert before == {path: path.stat().st_mtime_ns for path in store.rglob("*")}

    with serving(stores["points"]) as url:
        explorer.open(url).press("Front")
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
        assert in_shell(explorer.text(".command-linkage"), tmp_path).stdout == "Wrote linkage.png\n"
        explorer.page.goto("about:blank")


def test_a_requirement_can_be_cancelled_and_gives_a_six_bar(explorer, address):
    explorer.open(f"{address}?view=requirement").press("Run")  # without a GPU, the animation takes a core
    explorer.press("Find designs")
    explorer.until(lambda: explorer.page.locator("progress").count())
    explorer.press("Cancel")
    explorer.says("requirement", "Cancelled")

    explorer.choose("need", "dwelling lever")
    explorer.type("need_ground", 100)
    explorer.type("need_effort", 0.03)
    explorer.press("Find designs")
    explorer.says("requirement", "designs meet")
    options = {"ground": 100, "where": "transmission_cycle >= 40", "effort": 0.03, "unit": "mm"}
    designs = se.synthesize("dwell", dwell=100, swing=30, within=0.1, **options)
    explorer.shows(designs.iloc[0])
    explorer.page.locator(".results .slick-row").nth(1).click()
    explorer.shows(designs.iloc[1])
    assert explorer.data("pins", "letter") == list("OABCDEF")


def test_only_this_machines_own_pages_are_served(address):
    port = urlsplit(address).port

    def status(path="/", **headers):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status

    assert status() == 200
    assert status(Host=f"example.org:{port}") == status(Origin="http://example.org") == 403
    assert status("/ws", Origin="http://127.0.0.1:1", Upgrade="websocket", Connection="Upgrade") == 403
    if (table := Path("/proc/net/tcp")).exists():
        listening = [line.split()[1] for line in table.read_text().splitlines() if line.split()[3] == "0A"]
        assert [own for own in listening if own.endswith(f":{port:04X}")] == [f"0100007F:{port:04X}"]


def test_a_taken_port_or_a_missing_extra_gets_one_line(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = cli("explore", "--port", taken.getsockname()[1], "--no-browser")
    assert status == 2 and err.count("\n") == 1 and "Choose another with --port" in err
    monkeypatch.setitem(sys.modules, "bokeh", None)
    status, _, err = cli("explore")
    assert status == 2 and err.count("\n") == 1 and "pip install bokeh" in err
