import pytest
from playwright.sync_api import sync_playwright

from tests.coordinator.report.live_pages import LiveRun
from tests.coordinator.report.pages import Reader
from tests.needs import need_tool


@pytest.fixture(scope="package")
def browser():
    """For this folder alone: while Playwright is open, its event loop counts as this thread's."""
    with sync_playwright() as playwright:
        yield (browser := playwright.chromium.launch(executable_path=need_tool("chromium")))
        browser.close()


@pytest.fixture
def reader(browser):
    with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
        yield (reader := Reader(context.new_page()))
    assert reader.errors == []
    assert reader.requests == []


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
