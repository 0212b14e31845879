import pytest
from playwright.sync_api import sync_playwright

from tests.coordinator.report.live_pages import LiveRun
from tests.coordinator.report.pages import Reader
from tests.needs import need_tool


@pytest.fixture(scope="package")
def only_reader():
    """For this folder alone: while Playwright is open, its event loop counts as this thread's."""
    with sync_playwright() as playwright:
        # Without a graphics card, to emulate one costs more than to draw without.
        how = {"executable_path": need_tool("chromium"), "args": ["--disable-gpu"]}
        with playwright.chromium.launch(**how) as browser:
            yield Reader(browser.new_page())


@pytest.fixture
def reader(only_reader):
    """All tests share a tab, since a new one costs as much as a test."""
    only_reader.begin()
    yield only_reader
    only_reader.page.goto("about:blank")
    assert only_reader.errors == []
    assert only_reader.requests == []


@pytest.fixture
def live(reader):
    """Starts a run, and ends it after the test."""
    runs = []

    def start(*arguments, **how):
        runs.append(LiveRun(reader, *arguments, **how))
        return runs[-1]

    yield start
    for run in runs:
        run.close()
