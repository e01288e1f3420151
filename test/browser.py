"""Opens the live page in Chromium, for the tests that drive it."""

import contextlib
import shutil
from urllib.parse import urlsplit

import pytest

_OFFLINE = [
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--enable-unsafe-swiftshader",
]


def need_browser():
    """Skip the test unless a page can be served and opened. Call it before starting anything."""
    pytest.importorskip("viser")
    pytest.importorskip("playwright.sync_api")
    if not shutil.which("chromium"):
        pytest.skip("chromium is not installed")


@contextlib.contextmanager
def open_page(url, width=800, height=600):
    """A Playwright page that shows `url`. Asking any other server for anything fails the test."""
    need_browser()
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=_OFFLINE
        )
        with contextlib.closing(browser):
            page, outside = browser.new_page(viewport={"width": width, "height": height}), []
            page.set_default_timeout(120_000)
            page.route(
                lambda asked: asked.startswith("http") and urlsplit(url).netloc not in asked,
                lambda route: (outside.append(route.request.url), route.abort()),
            )
            page.goto(url)
            yield page
            assert not outside
