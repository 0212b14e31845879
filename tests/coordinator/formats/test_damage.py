"""A damaged file gives a network or a refusal, and never another exception."""

from contextlib import suppress
from random import Random

import pytest

from coordinator.errors import BadInputError
from tests.files import Read
from tests.needs import ROOT

PIECES = [
    b'"',
    b"{",
    b"}",
    b"[",
    b"]",
    b"<",
    b",",
    b":",
    b"\n",
    b" ",
    b"-",
    b"0",
    b"1e999",
    b"null",
]


def damaged(data, random):
    start = random.randrange(len(data))
    end = start + random.choice([0, 1, 1, 5, 40])
    elsewhere = random.randrange(len(data))
    piece = random.choice([b"", random.choice(PIECES), data[elsewhere : elsewhere + 20]])
    return data[:start] + piece + data[end:]


@pytest.mark.parametrize("rounds", [15, pytest.param(3000, marks=pytest.mark.soak)])
@pytest.mark.timeout(3600)
def test_a_damaged_file_is_read_or_refused(rounds):
    random, tried, read = Random(1), 0, 0
    for path in sorted((ROOT / "tests" / "cases").iterdir()):
        for _ in range(rounds):
            tried += 1
            with suppress(BadInputError):
                done = Read(damaged(path.read_bytes(), random), range=random.choice([None, 50]))
                assert done.ids
                read += 1
    assert 0 < read < tried
