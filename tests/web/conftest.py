"""These tests need web/dist, Node and Chromium, so only `make web-test` runs them."""

import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import sync_playwright
from support.viewer import Viewer
from support.web import DIST

BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def site():
    """The address of a static server of web/dist."""
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=DIST)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="session")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    assert program, f"install one of {', '.join(BROWSERS)}"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def tab(browser):
    with browser.new_context(viewport={"width": 1100, "height": 720}, has_touch=True) as context:
        yield context.new_page()


@pytest.fixture
def viewer(tab, site):
    """Every test also checks that the page asks for nothing more, and that it reports no error."""
    page = Viewer(tab, site)
    yield page
    assert page.requests == [site]
    assert page.complaints == []
