"""Whom the explorer's server answers, and what becomes of dropped questions, and of its page when it restarts."""

import asyncio
import contextlib
import http.client
import socket
import threading
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from support import wait_until
from tornado.httpserver import HTTPServer
from tornado.netutil import bind_sockets
from tornado.web import Application

from scanengine.explorer.questions import routes
from scanengine.explorer.subject import Subject
from scanengine.explorer.viewer.making import Making

from .pages import Explorer, ask, serving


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
def test_the_page_reloads_from_its_address_after_a_restart(browser):
    explorer = Explorer(browser.new_page())
    with serving() as url:
        explorer.open(f"{url}?view=requirement&need_length=100&need_effort=0.05").has_answered()
    explorer.type("need_length", 50)
    explorer.page.locator("#offline").wait_for()
    with serving(port=urlsplit(url).port):
        explorer.page.locator("#offline").wait_for(state="hidden")
        assert explorer.has_answered().criteria["length"] == pytest.approx(50, rel=2e-3)
        explorer.page.close()


def test_of_six_dropped_questions_only_the_first_is_worked_on(monkeypatch):
    begun, release = [], threading.Event()
    monkeypatch.setattr(Making, "report", lambda self, panel: (begun.append(panel), release.wait(30), panel)[-1])

    async def drop_six():
        server, sockets = HTTPServer(Application(routes(Subject.of(None)))), bind_sockets(0, "127.0.0.1")
        server.add_sockets(sockets)
        port = sockets[0].getsockname()[1]
        for n in range(6):
            reader, writer = await asyncio.open_connection("127.0.0.1", port)
            form = "Content-Type: application/x-www-form-urlencoded\r\nContent-Length: 6"
            writer.write(f"POST /ask/panel HTTP/1.1\r\nHost: 127.0.0.1\r\n{form}\r\n\r\nmake={n}".encode())
            await asyncio.to_thread(wait_until, lambda: begun, 30)
            writer.write_eof()
            await reader.read()  # until the server has closed its end too
            writer.close()
        assert "needs" in await asyncio.to_thread(ask, f"http://127.0.0.1:{port}", "setup")
        release.set()
        assert await asyncio.to_thread(ask, f"http://127.0.0.1:{port}", "panel", make="kept") == "kept"
        server.stop()

    asyncio.run(drop_six())
    assert begun == ["0", "kept"]


def test_only_this_machines_own_pages_are_served(address):
    port = urlsplit(address).port

    def status(path="/", **headers):
        return answer(address, path, **headers)[0]

    assert status() == status("/?view=map") == 200
    assert status(Host=f"example.org:{port}") == status(Origin="http://example.org") == 403
    assert status("/ask/search", method="POST", Origin="http://127.0.0.1:1") == 403
    if (table := Path("/proc/net/tcp")).exists():
        listening = [line.split()[1] for line in table.read_text().splitlines() if line.split()[3] == "0A"]
        assert [own for own in listening if own.endswith(f":{port:04X}")] == [f"0100007F:{port:04X}"]


def test_a_taken_port_gets_one_line(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, err = cli("explore", "--port", taken.getsockname()[1], "--no-browser")
    assert status == 2 and err.count("\n") == 1 and "Choose another with --port" in err
