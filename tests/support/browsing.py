"""Fixtures that open a built book in Chromium. OCBA_SITE names its html folder."""

import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from ocba.book.publish.pdf.browser import chromium

SITE = Path(os.environ.get("OCBA_SITE", "_build/html")).resolve()
SCREENS = {"desktop": {"width": 1400, "height": 900}, "phone": {"width": 360, "height": 740}}


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import expect  # the lowest versions' job has none

    expect.set_options(timeout=30_000)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def served():
    """The book's address under a sub-path, on loopback."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=SITE.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{SITE.name}"
        server.shutdown()


@pytest.fixture(scope="module")
def tabs():
    """A module's tests share their tabs, since a page loads twice as fast in a used one."""
    return []


@pytest.fixture
def visit(browser, tabs):
    """Open pages. Any error in the console, or request outside the book, fails the test."""
    faults, opened = [], []
    listeners = {
        "pageerror": lambda error: faults.append(error.message),
        "console": lambda line: line.type == "error" and faults.append(line.text),
    }

    def refuse(route):
        faults.append(f"request for {route.request.url}")
        route.abort()

    def visit(name, screen="desktop", base=None, query=""):
        base = base or SITE.as_uri()
        page = tabs.pop() if tabs else browser.new_page()
        opened.append(page)
        page.set_viewport_size(SCREENS[screen])
        page.emulate_media(media="screen")
        page.route(lambda url: not url.startswith(base), refuse)
        for event, listener in listeners.items():
            page.on(event, listener)
        page.goto(f"{base}/{name}.html{query}")
        return page

    yield visit
    for page in opened:
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        page.unroute_all()
        page.goto("about:blank")
        tabs.append(page)
    assert not faults
