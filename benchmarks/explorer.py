"""How soon the explorer answers, as a real browser sees it."""

import itertools
import re
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from .workload import Benchmark, Measured, Workload

# From the user's event to the first frame that is drawn with another path, or other regions.
_WATCH = """([source, event]) => {
    const selector = {path: "#curves .path", regions: ".region[data-count='2']"}[source]
    const drawn = () => document.querySelector(selector)?.getAttribute("d")
    const watch = (changed) => {
        if (window.Bokeh) return Bokeh.documents[0].get_model_by_name(source).properties.data.change.connect(changed)
        const before = drawn()
        const observer = new MutationObserver(() => drawn() !== before && (observer.disconnect(), changed()))
        observer.observe(document.body, {subtree: true, childList: true})
    }
    window.answered = new Promise((resolve) => addEventListener(event, (own) => watch(() =>
        requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - own.timeStamp)))
    ), {once: true, capture: true}))
}"""
# The pixel of a place on the map. Releases up to 1.2 drew it with Bokeh.
_PIXEL = """([x, y]) => {
    if (window.Bokeh) {
        const view = Bokeh.index.find_one(Bokeh.documents[0].get_model_by_name("map"))
        const box = view.canvas_view.el.getBoundingClientRect()
        return [box.left + view.frame.x_scale.compute(x), box.top + view.frame.y_scale.compute(y)]
    }
    const plot = document.querySelector("#plot")
    const [box, {ranges, sides}] = [plot.getBoundingClientRect(), JSON.parse(plot.dataset.view)]
    const along = (value, n) => sides[n] + (value - ranges[n]) / (ranges[n + 1] - ranges[n]) * (sides[n + 1] - sides[n])
    return [box.left + along(x, 0), box.top + along(y, 2)]
}"""
# From the pointer's release to the first frame with the new linkage on the board, and to the final list.
_WATCH_BOARD = """() => {
    const drawn = (holds, since) => new Promise((resolve) => {
        const observer = new MutationObserver(() => {
            if (!holds()) return
            observer.disconnect()
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - since)))
        })
        observer.observe(document.body, {subtree: true, childList: true})
    })
    const hasDesign = () => document.querySelector("#moving:not(.stale) [data-joint]")
    const hasAll = () => /meets? the requirement/.test(document.querySelector("#status").textContent)
    window.answered = new Promise((resolve) => addEventListener("pointerup", ({timeStamp}) =>
        resolve(Promise.all([drawn(hasDesign, timeStamp), drawn(hasAll, timeStamp)])), {once: true, capture: true}))
}"""
_DRAWN = {"Line": "line in a box", "Path": "path of 8 points", "Poses": "3 poses"}
_median_of_five = partial(Workload, rounds=5, warm_up=False, summary=statistics.median)


def _wait(page: Any, source: str, event: str, act: Callable[[], None]) -> Measured:
    page.evaluate(_WATCH, [source, event])
    act()
    seconds = page.evaluate("answered") / 1000
    page.wait_for_timeout(1200)
    return Measured(seconds, {})


def _map(page: Any, address: str) -> Benchmark:
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(f"{address}?view=map")
    page.get_by_text("Click a mechanism").wait_for()
    places = (page.evaluate(_PIXEL, [r, 1.3]) for r in itertools.count(0.45, 0.04))
    click = partial(_wait, page, "path", "pointerup", lambda: page.mouse.click(*next(places)))
    yield _median_of_five("a click on the map, to its linkage", click)
    step = partial(_wait, page, "regions", "keydown", lambda: page.locator("#slider, .noUi-handle").press("ArrowRight"))
    yield _median_of_five("a step of the slider, to its slice", step)


def _drag_a_handle(page: Any) -> Measured:
    """The seconds until the first design, and until all. Each drag makes a requirement that is new to the server."""
    page.mouse.move(0, 0)
    page.locator("#fit").click()
    page.wait_for_timeout(600)
    box = page.locator("#handles .target").last.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.evaluate(_WATCH_BOARD)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 6, y - 4)
    page.mouse.up()  # at once, as a handle that rests would start the search early
    first, whole = page.evaluate("answered")
    return Measured(first / 1000, {"seconds to the whole list": whole / 1000})


def _board(page: Any, address: str) -> Benchmark:
    page.goto(address)
    for need, what in _DRAWN.items():
        for label in need, "Example":
            page.get_by_role("button", name=label, exact=True).click()
        page.get_by_text("the best first").wait_for()
        yield _median_of_five(f"a drag, to the first design: {what}", partial(_drag_a_handle, page))


def explorer() -> Benchmark:
    from playwright.sync_api import sync_playwright

    words = [sys.executable, "-m", "scanengine", "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(300_000)  # kernels may have to be compiled
            address = re.search(r"http://\S+/", server.stdout.readline())[0]
            yield from _board(page, address)
            yield from _map(page, address)
        finally:
            server.terminate()
