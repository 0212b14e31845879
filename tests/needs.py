"""What a test needs from outside the project, and what happens without it."""

import io
import os
import runpy
import shutil
from contextlib import redirect_stdout
from functools import cache
from pathlib import Path
from unittest.mock import patch

import pytest

ROOT = Path(__file__).parent.parent


def need(present, lack):
    if present:
        return present
    if os.environ.get("RUMORCAST_TESTS_REQUIRE_TOOLS"):
        pytest.fail(f"{lack}, and this run may not skip for that")
    pytest.skip(lack)


def need_tool(name):
    return need(shutil.which(name), f"{name} is not on PATH")


def need_shared(name):
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with the project")
    return path


def assert_fair(folder, *, hearing=True):
    """Under SINR, an interference range and most faults, the referee cannot judge who hears."""
    referee = _program(need_shared("referee.py"))
    with patch("sys.argv", ["referee", str(folder)]), redirect_stdout(io.StringIO()) as verdict:
        try:
            referee["main"]()
        except SystemExit as foul:
            verdict.write(str(foul))
    assert verdict.getvalue().startswith("fair"), verdict.getvalue()
    assert ("not judged" not in verdict.getvalue()) == hearing


@cache
def _program(path):
    return runpy.run_path(str(path))
