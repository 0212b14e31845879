"""What a test needs from outside the project, and what happens without it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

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
    verdict = subprocess.run(
        [sys.executable, need_shared("referee.py"), folder], capture_output=True, text=True
    )
    assert verdict.stdout.startswith("fair"), verdict.stderr
    assert ("not judged" not in verdict.stdout) == hearing
