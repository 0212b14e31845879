"""Measure what the report adds to a run, and how large and how quick a large one is.

python benchmarks/report.py DATA_DIR

DATA_DIR holds mote_locs.txt, at any depth; docs/benchmarks.md says where that is published.
It needs Chromium, and Playwright from the `test` extra.
"""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from data_files import find
from intel_lab import run_once
from playwright.sync_api import Browser, sync_playwright

RUMORCAST = [sys.executable, "-m", "rumorcast"]


def spread(seconds: list[float]) -> str:
    return f"{statistics.median(seconds):.2f} s ({min(seconds):.2f} to {max(seconds):.2f})"


def added_to_intel_lab(table: Path, engine: str, repeats: int) -> list[float]:
    """Runs go in pairs, so that a drift in the machine's speed cancels."""

    def seconds(*flags: str) -> float:
        return run_once(table, ["--engine", engine, *flags], os.environ["PATH"])[0]

    return [seconds() - seconds("--no-report") for _ in range(repeats)]


def flood_a_field(rumors: int, work: Path) -> Path:
    scenario = {
        "topology": {"generate": {"kind": "field", "n": 1000, "degree": 12}},
        "rumors": {"k": rumors, "c": 1},
        "radio": {"loss": 0.05},
        "protocol": "flood",
    }
    file, out = work / "field.json", work / "run"
    file.write_text(json.dumps(scenario), encoding="utf-8")
    flags = ["--engine", "memory", "--no-report", "--out", str(out)]
    done = subprocess.run([*RUMORCAST, "run", str(file), *flags], capture_output=True, check=False)
    if done.returncode > 1:  # 1 is an incomplete run, which has a report like any other
        sys.exit(done.stderr.decode())
    return out


def seconds_to_write(folder: Path) -> float:
    started = time.perf_counter()
    subprocess.run([*RUMORCAST, "report", str(folder)], capture_output=True, check=True)
    return time.perf_counter() - started


def seconds_to_open(browser: Browser, report: Path) -> float:
    """From asking for the file, in a tab with no cache, until the whole page has been painted."""
    with browser.new_context() as context:
        page = context.new_page()
        started = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.evaluate("new Promise(go => requestAnimationFrame(() => requestAnimationFrame(go)))")
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the report.")
    parser.add_argument("data", type=Path, help="a folder that holds mote_locs.txt")
    parser.add_argument("--repeats", type=int, default=7)
    parser.add_argument("--rumors", type=int, nargs="*", default=[110, 500])
    arguments = parser.parse_args()
    table = find("mote_locs.txt", arguments.data, parser)

    for engine in "mqtt", "memory":
        added = added_to_intel_lab(table, engine, arguments.repeats)
        print(f"Intel Lab on {engine}: the report adds {spread(added)}", flush=True)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for rumors in arguments.rumors:
            with tempfile.TemporaryDirectory() as work:
                folder = flood_a_field(rumors, Path(work))
                frames = json.loads((folder / "summary.json").read_bytes())["messages"]
                written, report = seconds_to_write(folder), folder / "report.html"
                opened = [seconds_to_open(browser, report) for _ in range(arguments.repeats)]
                print(
                    f"1,000 nodes, {frames:,} frames: {report.stat().st_size / 1e6:.1f} MB, "
                    f"written in {written:.1f} s, opens in Chromium {browser.version} "
                    f"in {spread(opened)}",
                    flush=True,
                )


if __name__ == "__main__":
    main()
