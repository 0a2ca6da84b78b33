"""Whom the explorer's server answers, and what becomes of its pages when it restarts."""

import contextlib
import http.client
import socket
import sys
from pathlib import Path
from urllib.parse import urlsplit

import pytest

import scanengine as se

from .pages import Board, Explorer, serving


def answer(address, path="/", method="GET", **headers):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", urlsplit(address).port)) as connection:
        connection.request(method, path, headers=headers)
        response = connection.getresponse()
        return response.status, response.read().decode()


def test_a_port_that_is_forwarded_under_another_number_is_told_the_cure(address):
    port = urlsplit(address).port
    status, text = answer(address, Host="localhost:1")
    assert status == 403 and "asked for localhost:1" in text
    assert f"ssh -L {port}:127.0.0.1:{port}" in text and "--port" in text


@pytest.mark.slow
def test_both_pages_reload_from_their_address_after_a_restart(browser):
    explorer, board = Explorer(browser.new_page()), Board(browser.new_page())
    with serving() as url:
        explorer.open(url).press("Run")
        explorer.type("r", 0.4)
        explorer.until(lambda: explorer.state["r"] == "0.4")
        board.open(f"{url}?view=requirement&need_length=100&need_effort=0.05").has_answered()
    board.type("need_length", 50)
    for page in explorer, board:
        page.page.locator("#offline").wait_for()
    with serving(port=urlsplit(url).port):
        for page in explorer, board:
            page.page.locator("#offline").wait_for(state="hidden")
        assert board.has_answered().criteria["length"] == pytest.approx(50, rel=2e-3)
        explorer.says("linkage", r"\w")
        assert explorer.page.locator(".field-r input").input_value() == "0.4"
        explorer.type("r", 0.45)
        state = explorer.until(lambda: explorer.state["r"] == "0.45" and explorer.state)
        explorer.shows(se.evaluate(*(float(state[name]) for name in ("r", "b", "c", "k", "omega", "phi1"))))
        for page in explorer, board:
            page.page.close()


def test_only_this_machines_own_pages_are_served(address):
    port = urlsplit(address).port

    def status(path="/", **headers):
        return answer(address, path, **headers)[0]

    assert status() == status("/?view=map") == 200
    assert status(Host=f"example.org:{port}") == status(Origin="http://example.org") == 403
    assert status("/ws", Origin="http://127.0.0.1:1", Upgrade="websocket", Connection="Upgrade") == 403
    assert status("/board/search", method="POST", Origin="http://127.0.0.1:1") == 403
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
