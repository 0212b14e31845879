"""The package as users get it, in an environment that knows nothing of this checkout."""

import subprocess
import sys
from pathlib import Path

import pytest

from tests.needs import ROOT, need_tool
from tests.runs import OFFICE, Folder, in_memory


@pytest.mark.slow
@pytest.mark.timeout(1200)
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_pip_install_is_all_that_a_run_needs(origin):
    subprocess.run([sys.executable, "-m", "venv", "env"], check=True)
    pip = ["env/bin/python", "-m", "pip", "--quiet"]
    if origin == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", "dist", ROOT], check=True)
        [package] = Path("dist").iterdir()
    else:
        need_tool("git")
        package = f"git+{ROOT.as_uri()}"
    subprocess.run([*pip, "install", "-c", ROOT / "constraints.txt", package], check=True)
    subprocess.run(
        ["env/bin/rumorcast", "run", OFFICE, "--out", "out"], env={"PATH": ""}, check=True
    )
    assert Folder("out").summary["broker"] == "amqtt"
    assert Folder("out").trace == in_memory(OFFICE).trace
    assert "await main();" in Path("out/report.html").read_text(encoding="utf-8")
    assert list(Path("env").glob("lib/*/site-packages/rumorcast/py.typed"))
    subprocess.run(["env/bin/rumorcast", "sweep", OFFICE, "--out", "sweep"], check=True)

    subprocess.run(["env/bin/rumorcast", "deploy", "compose", OFFICE, "--out", "stack"], check=True)
    subprocess.run(["env/bin/rumorcast", "deploy", "hosts", "pi", "--broker", "hub"], check=True)
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", "again", "stack/source"], check=True)
    subprocess.run([*pip, "wheel", "--no-deps", "-w", "again", "stack/source/agent"], check=True)
