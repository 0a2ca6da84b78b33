"""How soon the explorer answers, as a real browser sees it."""

import re
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from .timing import report

# From the user's event to the first frame that is drawn after the source has its new data.
_WATCH = """([source, event]) => {
    window.answered = new Promise((resolve) => addEventListener(event, (own) => {
        const model = Bokeh.documents[0].get_model_by_name(source)
        model.properties.data.change.connect(() =>
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - own.timeStamp))))
    }, {once: true, capture: true}))
}"""


def _median(page: Any, source: str, event: str, act: Callable[[int], None]) -> float:
    waits = []
    for n in range(9):
        page.evaluate(_WATCH, [source, event])
        act(n)
        waits.append(page.evaluate("answered") / 1000)
        page.wait_for_timeout(1200)
    return statistics.median(waits)


def measure() -> None:
    from playwright.sync_api import sync_playwright

    words = [sys.executable, "-m", "scanengine", "explore", "--port", "0", "--no-browser"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server, sync_playwright() as playwright:
        try:
            page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
            page.goto(re.search(r"http://\S+/", server.stdout.readline())[0])
            page.get_by_text("Click a mechanism").wait_for()
            click = _median(page, "path", "pointerup", lambda n: page.mouse.click(220 + 9 * n, 340))
            report("a click shows its linkage, seconds", "", click, most=0.25)
            step = _median(page, "regions", "keydown", lambda n: page.locator(".noUi-handle").press("ArrowRight"))
            report("a slider step shows its slice, seconds", "", step, most=0.25)
        finally:
            server.terminate()
