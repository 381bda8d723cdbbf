"""Fixtures for browser tests."""

import pytest
from playwright.sync_api import expect, sync_playwright

from browser_support import (
    PATIENCE_SECONDS,
    find_chromium,
    lab_command,
    launch_chromium,
    offline_page,
    running,
    serve_command,
)

expect.set_options(timeout=PATIENCE_SECONDS * 1000)


@pytest.fixture(scope="session")
def chromium_path():
    return find_chromium()


# Not for the whole session: while Playwright is open its event loop makes asyncio.run fail in other tests.
@pytest.fixture(scope="module")
def browser(chromium_path):
    with sync_playwright() as playwright:
        chromium = launch_chromium(playwright, chromium_path)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    with offline_page(browser) as fresh:
        yield fresh


@pytest.fixture(scope="session")
def voila_server():
    """A running `mrlab serve`."""
    with running(serve_command()) as server:
        yield server


@pytest.fixture(scope="session")
def lab_server(tmp_path_factory):
    """A running `mrlab lab`. Tests may add notebooks to its `folder`."""
    folder = tmp_path_factory.mktemp("course")
    with running(lab_command(folder)) as server:
        server.folder = folder
        yield server
