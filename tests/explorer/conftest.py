"""One server and one browser for all tests: Debian's chromium, driven by Playwright."""

import re
import shutil

import pytest

from .pages import LAPTOP, PATIENCE, Explorer, ask, serving

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# The browser itself must reach nothing beyond loopback either.
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1"]


@pytest.fixture(scope="session")
def address():
    with serving() as url:
        # What has to be compiled is compiled here, so that the tests' own waits can be short.
        ask(url, "search", need_length=100, need_tolerance=1, need_effort=0.01)
        ask(url, "map")
        yield url


# Not for the session: Playwright runs an event loop in this thread, which other tests' own would meet.
@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("the browser tests need chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)
        yield launched
        launched.close()


@pytest.fixture
def page(browser):
    """With reduced motion, so that the board's view and its linkage hold still."""
    permissions = ["clipboard-read", "clipboard-write"]
    context = browser.new_context(viewport=LAPTOP, permissions=permissions, reduced_motion="reduce")
    context.set_default_timeout(1000 * PATIENCE)
    page, faults = context.new_page(), []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on(
        "request", lambda sent: re.match(r"(blob:)?http://127\.0\.0\.1:|data:", sent.url) or faults.append(sent.url)
    )
    page.faults = faults
    yield page
    context.close()
    assert not faults


@pytest.fixture
def explorer(page):
    return Explorer(page)
