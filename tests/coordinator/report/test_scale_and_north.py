"""A map of positions in degrees shows how far things are, and where north is."""

import math
import re

import pytest

from tests.runs import at, in_memory, write

# b is due north of a, and 11,141 m from it. The origin is so far west that north is not up.
PLACES = "id,lat,lon\na,60,14\nb,60.1,14\nc,60.05,14.1\nd,60.05,13.9\n"


def town():
    file = str(write("town.csv", PLACES))
    topology = {"file": file, "origin": {"lat": 60, "lon": 10}, "range": 9000}
    return {"topology": topology, "protocol": {"name": "flood"}}


def numbers(page, selector):
    return list(map(float, re.findall(r"-?[\d.]+", page.get_attribute(selector, "d"))))


def assert_true_to_the_ground(reader):
    page = reader.page
    (ax, ay), (bx, by) = (
        [float(page.get_attribute(f"[data-node='{node}'] circle", it)) for it in ("cx", "cy")]
        for node in (0, 1)
    )
    x1, y1, x2, y2 = numbers(page, "#network .north")[:4]
    assert math.atan2(x2 - x1, y1 - y2) == pytest.approx(math.atan2(bx - ax, ay - by), abs=0.01)
    assert x2 < x1
    size, unit = page.locator("#network text").first.text_content().split()
    metres = float(size) * {"m": 1, "km": 1000}[unit]
    pixels = numbers(page, "#network .scale")[3]
    assert math.dist((ax, ay), (bx, by)) * metres / pixels == pytest.approx(11_141, rel=0.005)
    return unit


def test_in_a_report_under_zoom_and_pan(reader):
    page = reader.open(in_memory(town()))
    assert assert_true_to_the_ground(reader) == "km"
    for _ in range(3):
        page.click("#zoom-in")
    box = page.locator("#map").bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 400, box["y"] + 200, steps=2)
    page.mouse.up()
    assert assert_true_to_the_ground(reader) == "m"

    page = reader.open(in_memory({"topology": at(a=0, b=5)}))
    assert page.locator(".north").count() == 0


@pytest.mark.slow
def test_in_the_live_view(reader, live):
    live(town()).open()
    assert_true_to_the_ground(reader)
