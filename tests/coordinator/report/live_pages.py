"""A live run, with its page in a real browser."""

import json
import os
import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.hosts import Started
from tests.runs import RUMORCAST, Folder, wait_until, write

expect.set_options(timeout=60_000)


class LiveRun:
    """It starts paused. `limits` are lines of Python that lower the feed's limits."""

    def __init__(self, reader, scenario, *flags, engine="memory", limits=()):
        self.reader, self.page, self.folder = reader, reader.page, Folder("live")
        program = RUMORCAST
        if limits:
            lines = ["from coordinator.report import size_limits"]
            lines += ["from coordinator.report.live import feed"]
            lines += [*limits, "from rumorcast.__main__ import main", "main()"]
            program = [sys.executable, "-P", "-c", os.linesep.join(lines)]
        file = scenario if isinstance(scenario, Path) else write("scenario.json", scenario)
        flags = ["--engine", engine, "--live", "--paused", "--out", "live", *flags]
        self.process = Started([*program, "run", file, *flags], Path("live.log")).process

    @property
    def url(self):
        address = self.folder.path / "live.json"
        wait_until(lambda: address.exists() or self.process.poll() is not None)
        assert address.exists(), Path("live.log").read_text()
        return json.loads(address.read_bytes())["url"]

    def open(self):
        self.reader.visit(self.url)
        return self.page

    def order(self, **order):
        """As a terminal would give it."""
        url = self.url.replace("/?", "/order?")
        answer = self.page.request.post(url, data=order, timeout=120_000)
        assert answer.ok, answer.text()
        return answer.json()

    def wait_for(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def wait_for_slot(self, slot):
        expect(self.page.locator("#clock")).to_have_text(f"slot {slot:,}")

    def step_to(self, slot):
        """By the page's button."""
        shown = self.reader.text("#clock").removeprefix("slot ")
        for _ in range(slot - (-1 if shown == "start" else int(shown))):
            self.page.click("#next")
        self.wait_for_slot(slot)

    def place_of(self, *nodes):
        """On the screen, amid these nodes."""
        ids = self.page.locator("[data-node] title").all_text_contents()
        circles = (self.page.locator(f"[data-node='{ids.index(it)}'] circle") for it in nodes)
        boxes = [circle.bounding_box() for circle in circles]
        x = sum(box["x"] + box["width"] / 2 for box in boxes)
        y = sum(box["y"] + box["height"] / 2 for box in boxes)
        return x / len(nodes), y / len(nodes)

    def strike(self, place, verb):
        """Click there, choose from the menu, and wait until the page lists the fault."""
        count = self.page.locator("#by-hand li").count()
        self.page.mouse.click(*place)
        self.page.locator("#menu").get_by_role("button", name=verb).click()
        expect(self.page.locator("#by-hand li")).to_have_count(count + 1)

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=3)
        self.page.mouse.up()

    def finish(self):
        self.process.wait(120)
        return self.folder

    def close(self):
        """Told to end, it would first wait for its tabs. Its children follow it."""
        self.process.kill()
        self.process.wait()
