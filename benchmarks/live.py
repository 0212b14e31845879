"""Measure what an open live view costs a run of 1,000 nodes, and how smooth the page stays.

python benchmarks/live.py

It needs Chromium, and Playwright from the `test` extra.
"""

import argparse
import json
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psutil
from playwright.sync_api import Browser, Page, sync_playwright

FIELD = {"topology": {"generate": {"kind": "field", "n": 1000, "degree": 12}}}
SCENARIOS: dict[str, dict[str, Any]] = {
    "cds": FIELD | {"rumors": {"k": 1000, "c": 1}, "protocol": "cds"},
    # The worst case for a map: nearly every node sends in every slot.
    "flood": FIELD | {"rumors": {"k": 500, "c": 1}, "radio": {"loss": 0.05}, "protocol": "flood"},
}
WARM_UP_SLOTS = 60

FRAME_TIMES = """seconds => new Promise((done) => {
    const [gaps, slots, until] = [[], new Set(), performance.now() + 1000 * seconds];
    let last = null;
    requestAnimationFrame(function tick(now) {
        if (last !== null) gaps.push(now - last);
        last = now;
        slots.add(document.getElementById("clock").textContent);
        const isOver = now > until || document.getElementById("stop").disabled;
        if (isOver) done([gaps, slots.size]);
        else requestAnimationFrame(tick);
    });
})"""


class LiveRun:
    def __init__(self, folder: Path, process: subprocess.Popen[bytes], browser: Browser) -> None:
        while not (folder / "live.json").exists():
            if process.poll() is not None:
                sys.exit(f"the run in {folder} ended before it could be watched")
            time.sleep(0.05)
        self._url = json.loads((folder / "live.json").read_bytes())["url"]
        self._folder, self._process = folder, psutil.Process(process.pid)
        self._context = browser.new_context(viewport={"width": 1366, "height": 768})

    def open(self) -> Page:
        page = self._context.new_page()
        page.goto(self._url)
        page.wait_for_selector("body[data-ready]")
        return page

    def close(self) -> None:
        self._context.close()

    def order(self, **order: object) -> None:
        self._context.request.post(self._url.replace("/?", "/order?"), data=order, timeout=0)

    def to_the_end(self) -> tuple[float, float]:
        """At full speed. The seconds that pass, and those of the processor in the run's process."""
        started, used = time.perf_counter(), sum(self._process.cpu_times()[:2])
        self.order(do="resume")
        last = used
        while not (self._folder / "summary.json").exists():
            last = sum(self._process.cpu_times()[:2])
            time.sleep(0.02)
        return time.perf_counter() - started, last - used


@contextmanager
def live_run(name: str, engine: str, browser: Browser) -> Iterator[LiveRun]:
    with tempfile.TemporaryDirectory() as work:
        file, folder = Path(work, "field.json"), Path(work, "run")
        file.write_text(json.dumps(SCENARIOS[name]), encoding="utf-8")
        flags = ["--engine", engine, "--live", "--paused", "--no-report", "--out", str(folder)]
        command = [sys.executable, "-m", "rumorcast", "run", str(file), *flags]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            run = LiveRun(folder, process, browser)
            yield run
            run.close()
        finally:
            process.terminate()
            process.wait()


def spread(values: list[float]) -> str:
    return f"{statistics.median(values):.1f} s ({min(values):.1f} to {max(values):.1f})"


def cost(name: str, engine: str, browser: Browser, repeats: int) -> None:
    """Runs with and without a tab take turns, so that a drift in the machine's speed cancels."""
    times: dict[bool, list[tuple[float, float]]] = {False: [], True: []}
    for has_a_tab in [False, True] * repeats:
        with live_run(name, engine, browser) as run:
            run.order(do="step", slots=1)
            if has_a_tab:
                run.open()
            times[has_a_tab].append(run.to_the_end())
    for has_a_tab, pairs in times.items():
        wall, processor = (spread(list(each)) for each in zip(*pairs, strict=True))
        tab = "a tab" if has_a_tab else "no tab"
        print(f"{name}, full speed, {tab}: takes {wall}, processor {processor}", flush=True)


def smoothness(name: str, engine: str, browser: Browser, slot_ms: int | None) -> None:
    with live_run(name, engine, browser) as run:
        run.order(do="step", slots=WARM_UP_SLOTS)
        page = run.open()
        page.wait_for_selector(f"#clock:text-is('slot {WARM_UP_SLOTS - 1}')")
        run.order(do="pace", slot_ms=slot_ms)
        run.order(do="resume")
        gaps, shown = page.evaluate(FRAME_TIMES, 10)
    p95 = statistics.quantiles(gaps, n=20, method="inclusive")[-1]
    print(
        f"{name}, {f'{1000 // slot_ms} slots/s' if slot_ms else 'full speed'}: a frame takes "
        f"{statistics.median(gaps):.0f} ms, p95 {p95:.0f}, at most {max(gaps):.0f}; "
        f"the page shows {1000 * (shown - 1) / sum(gaps):.1f} slots/s",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the live view.")
    parser.add_argument("--engine", choices=["memory", "mqtt"], default="memory")
    parser.add_argument("--protocols", nargs="+", choices=SCENARIOS, default=list(SCENARIOS))
    parser.add_argument("--repeats", type=int, default=3, help="of the cost; 0 leaves it out")
    arguments = parser.parse_args()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        print(f"Chromium {browser.version}, 1366 x 768, on the {arguments.engine} engine")
        for name in arguments.protocols:
            for slot_ms in 200, 50, None:
                smoothness(name, arguments.engine, browser, slot_ms)
            if arguments.repeats:
                cost(name, arguments.engine, browser, arguments.repeats)


if __name__ == "__main__":
    main()
