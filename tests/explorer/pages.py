"""The explorer's server, and its page as a user works it."""

import contextlib
import http.client
import json
import os
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import parse_qsl, urlencode, urlsplit

import numpy as np
import pytest
from support import finish, start

LAPTOP = {"width": 1366, "height": 700}
PATIENCE = 40  # seconds; a small kernel may have to be compiled


@contextlib.contextmanager
def serving(*arguments, port=0):
    server = start("explore", *arguments, "--port", port, "--no-browser")
    try:
        yield re.search(r"http://\S+/", server.stdout.readline())[0]
    finally:
        server.terminate()
    assert "could not show" not in (err := finish(server)[2]) and "rror" not in err, err


def ask(url, question, **address):
    """The server's last word on it."""
    with contextlib.closing(http.client.HTTPConnection(urlsplit(url).netloc, timeout=600)) as connection:
        form = {"Content-Type": "application/x-www-form-urlencoded"}
        connection.request("POST", f"/ask/{question}", urlencode(address), form)
        return json.loads(connection.getresponse().read().splitlines()[-1])


def in_shell(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        command, shell=True, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )


def words_of(command):
    """The arguments of a command that needs nothing of a shell but double quotes."""
    assert not re.search(r"['&|;<>$]", re.sub(r'"(\\"|[^"])*"', "", command)), command
    program, *words = shlex.split(command)
    assert program == "scanengine"
    return words


class Explorer:
    def __init__(self, page):
        self.page = page

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline and not getattr(self.page, "faults", None):
            if found := condition():
                return found
            self.page.wait_for_timeout(50)
        raise AssertionError("waited in vain")

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def drag_pixels(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()

    def copied(self, selector):
        self.page.locator(selector).click()
        return self.page.evaluate("navigator.clipboard.readText()")

    def download(self, label, folder):
        with self.page.expect_download() as download:
            self.press(label)
        download.value.save_as(folder / download.value.suggested_filename)
        return folder / download.value.suggested_filename

    @property
    def state(self):
        return dict(parse_qsl(urlsplit(self.page.evaluate("location.href")).query))

    def shows(self, expected):
        """Wait until the criteria are these."""

        def agrees():
            shown = self.criteria
            names = [name for name in shown if name in expected]
            return len(names) > 5 and all(
                shown[name] == pytest.approx(float(expected[name]), rel=1e-4, abs=1e-5, nan_ok=True) for name in names
            )

        return self.until(agrees)

    def open(self, url):
        self.page.goto(url)
        self.page.locator("nav [aria-current]").wait_for()
        return self

    def text(self, selector):
        return self.page.locator(selector).inner_text()

    def says(self, selector, pattern):
        return self.until(lambda: re.search(pattern, self.text(selector)))

    def has_answered(self):
        self.says("#status", r"meets? the requirement|No design")
        self.says("#verdict", r"^(?!Searching)")
        return self

    def type(self, key, text):
        field = self.page.locator(f"[name={key}]")
        field.fill(str(text))
        field.blur()

    def choose(self, key, option):
        self.page.locator(f"[name={key}]").select_option(option)

    def has_map(self):
        self.says("#plot-hint", "Click a mechanism")
        self.says("#status", "special point")
        return self

    @property
    def counts(self):
        """Of the map's regions."""
        return set(self.page.evaluate("[...document.querySelectorAll('.region')].map((own) => +own.dataset.count)"))

    def on_plot(self, x, y):
        plot = self.page.locator("#plot")
        box, view = plot.bounding_box(), json.loads(plot.get_attribute("data-view"))
        ranges, sides = view["ranges"], view["sides"]
        return box["x"] + np.interp(x, ranges[:2], sides[:2]), box["y"] + np.interp(y, ranges[2:], sides[2:])

    def pixel(self, x, y):
        canvas = self.page.locator("#canvas")
        box, view = canvas.bounding_box(), json.loads(canvas.get_attribute("data-view"))
        return (
            box["x"] + box["width"] / 2 + (x - view["x"]) * view["scale"],
            box["y"] + box["height"] / 2 - (y - view["y"]) * view["scale"],
        )

    def click(self, x, y):
        self.page.mouse.click(*self.pixel(x, y))

    def drag(self, start, end):
        self.drag_pixels(self.pixel(*start), self.pixel(*end))

    def joint(self, letter):
        """The pixel at which it is drawn."""
        return tuple(
            self.page.evaluate(
                """(letter) => {
                    const box = document.querySelector(`[data-joint=${letter}]`).getBoundingClientRect()
                    return [box.left + box.width / 2, box.top + box.height / 2]
                }""",
                letter,
            )
        )

    def panel(self, label):
        self.page.get_by_role("tab", name=label).click()
        self.page.locator("#report:not(.stale)").wait_for(state="attached")

    def rows(self, key):
        return [[float(cell) for cell in row.split(",")] for row in self.state[key].split()]

    @property
    def figures(self):
        """The panel's names and values, in order."""
        return self.page.evaluate(
            """() => [...document.querySelectorAll("#report:not(.stale) .figure")]
                .map((row) => [...row.children].map((cell) => cell.textContent))"""
        )

    @property
    def criteria(self):
        firsts = {name: re.split(r"[ °,]", value)[0] for name, value in reversed(self.figures)}
        return {name: float(value) for name, value in firsts.items() if re.match(r"-?\d", value)}
