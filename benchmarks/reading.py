"""How `rumorcast topology` grows with the network, and how fast it refuses input past a limit."""

import io
import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from argparse import ArgumentParser
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from contextlib import redirect_stdout
from pathlib import Path
from random import Random
from statistics import median
from typing import TypeVar

_Rows = list[tuple[int, float, float]]
_Cost = tuple[float, float]
"""Seconds and megabytes."""
_T = TypeVar("_T")
_RANGE = 10
_AREA_A_NODE = 26
"""Gives a mean degree of 12."""
_MOST_MEMORY = 4_000_000_000
"""If a limit does not hold, the command fails, and not the machine."""


def field(n: int) -> _Rows:
    random, side = Random(1), (n * _AREA_A_NODE) ** 0.5
    lengths = [round(random.uniform(0, side), 3) for _ in range(2 * n)]
    return list(zip(range(n), lengths[::2], lengths[1::2], strict=True))


def as_csv(rows: _Rows) -> bytes:
    return ("id,x,y\n" + "".join(f"{id},{x},{y}\n" for id, x, y in rows)).encode()


def as_json(rows: _Rows) -> bytes:
    return json.dumps([{"id": id, "x": x, "y": y} for id, x, y in rows]).encode()


def as_yaml(rows: _Rows) -> bytes:
    return "".join(f"{id}:\n  x: {x}\n  y: {y}\n" for id, x, y in rows).encode()


def as_xlsx(rows: _Rows) -> bytes:
    import openpyxl

    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("id", "x", "y"), *rows]:
        sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def _with_rows(rows: bytes, times: int) -> bytes:
    """A workbook with this XML in its sheet, over and over."""
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(as_xlsx(field(1)))) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            start, end, rest = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w") as member:
                member.writelines([start, *[rows] * (times if end else 0), end, rest])
    return file.getvalue()


def _numbered(line: str, count: int) -> str:
    return "".join(line.format(number, number + 1) for number in range(count))


def _entities() -> str:
    chain = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    return f'<!DOCTYPE g [<!ENTITY e0 "x">{chain}]><graphml>&e12;</graphml>'


GROWING = {"CSV": as_csv, "JSON": as_json, "YAML": as_yaml, "xlsx": as_xlsx}
TOO_MUCH: dict[str, Callable[[], bytes | str]] = {
    "a file of 200 MB": lambda: b"a 1 2\n" * 34_000_000,
    "JSON nested a million deep": lambda: "[" * 1_000_000,
    "YAML nested 90,000 deep": lambda: "topology: " + "[" * 90_000,
    "XML nested a million deep": lambda: "<graphml>" * 1_000_000,
    "YAML aliases": lambda: "a0: &a0 [x, x]\n" + _numbered("a{1}: &a{1} [*a{0}, *a{0}]\n", 60),
    "XML entities": _entities,
    "a zip bomb of 1 GB": lambda: _with_rows(b" " * 1_000_000, 1_000),
    "a workbook of far-out cells": lambda: _with_rows(b'<row><c r="XFD1"/></row>', 400_000),
    "500,001 nodes in CSV": lambda: as_csv(field(500_001)),
    "500,001 nodes in JSON": lambda: as_json(field(500_001)),
    "500,001 nodes in YAML": lambda: as_yaml(field(500_001)),
    "500,001 nodes in xlsx": lambda: _with_rows(
        b"<row>" + b"<c><v>1</v></c>" * 3 + b"</row>", 500_000
    ),
    "500,001 nodes in GraphML": lambda: "<graphml>" + _numbered('<node id="{}"/>', 500_001),
    "500,001 nodes in an edge list": lambda: _numbered("n{} n{}\n", 500_000),
    "2,000,001 listed links": lambda: "a b\n" * 2_000_001,
    "2,000,001 links in JSON": lambda: json.dumps([{"source": 1, "target": 2}] * 2_000_001),
    "2,000,001 links as bare pairs in JSON": lambda: json.dumps({"links": [[1, 2]] * 2_000_001}),
    "500,001 moves": lambda: '$ns_ at 1 "$node_(0) setdest 1 1 1"\n' * 500_001,
    "100,000 nodes, all in range": lambda: as_csv(
        [(n, x / 999, y / 999) for n, x, y in field(100_000)]
    ),
    "a billion generated nodes": lambda: "topology: {generate: {kind: field, n: 1000000000}}",
    "a payload of 50 MB": lambda: json.dumps(
        {"topology": {"links": [[1, 2]]}, "rumors": {"payloads": {"1": "x" * 50_000_000}}}
    ),
}


def _save(path: Path, name: str, n: int) -> None:
    content = GROWING[name](field(n)) if n else TOO_MUCH[name]()
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def _apart(job: Callable[..., _T], *arguments: object) -> _T:
    """A child starts with its parent's peak of memory, so this process must stay small."""
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(job, *arguments).result()


def _describe(path: Path) -> _Cost:
    from rumorcast._cli.app import app

    started = time.perf_counter()
    with redirect_stdout(io.StringIO()):
        app(["topology", str(path), "--range", str(_RANGE)], standalone_mode=False)
    return time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000


def _work(tiny: Path, path: Path) -> _Cost:
    """The tiny file goes first, and pays for the imports."""
    (_, before), (seconds, after) = _describe(tiny), _describe(path)
    return seconds, after - before


def _refusal(path: Path) -> _Cost:
    command = [sys.executable, "-m", "rumorcast", "topology", str(path), "--range", str(_RANGE)]
    started = time.perf_counter()
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    if ended.returncode != 2 or not ("limit" in ended.stderr or "entities" in ended.stderr):
        raise RuntimeError(f"unexpected ending: {ended.stderr}")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
    return time.perf_counter() - started, peak / 1000


def _median(costs: Iterable[_Cost]) -> _Cost:
    seconds, megabytes = zip(*costs, strict=True)
    return median(seconds), median(megabytes)


def growth(folder: Path, repeats: int) -> None:
    print("| format | 10,000 nodes | 100,000 | growth |\n|---|---|---|---|")
    tiny, *others = paths = [folder / str(n) for n in (10, 10_000, 100_000)]
    for name in GROWING:
        for path in paths:
            _apart(_save, path, name, int(path.name))
        # In turns, as a machine's speed drifts.
        rounds = [[_apart(_work, tiny, path) for path in others] for _ in range(repeats)]
        small, large = map(_median, zip(*rounds, strict=True))
        cells = " | ".join(f"{seconds:.2f} s, {size:.0f} MB" for seconds, size in (small, large))
        factors = f"{large[0] / small[0]:.1f} ×, {large[1] / small[1]:.1f} ×"
        print(f"| {name} | {cells} | {factors} |", flush=True)


def refusals(folder: Path, repeats: int) -> None:
    print("| input | refused in |\n|---|---|")
    for name in TOO_MUCH:
        _apart(_save, folder / "net", name, 0)
        seconds, size = _median(_apart(_refusal, folder / "net") for _ in range(repeats))
        print(f"| {name} | {seconds:.1f} s, {size:.0f} MB |", flush=True)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=["growth", "refusals"])
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    with tempfile.TemporaryDirectory() as folder:
        (growth if arguments.table == "growth" else refusals)(Path(folder), arguments.repeats)


if __name__ == "__main__":
    main()
