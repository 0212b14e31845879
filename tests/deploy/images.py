"""A base image from Debian's packages, for machines that can pull none."""

import fcntl
import hashlib
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from tests.needs import ROOT, need, need_tool

_PACKAGES = "python3,python3-venv,mosquitto,systemd"


def docker(*arguments):
    done = subprocess.run(["docker", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def base_image():
    """It has the dependencies' wheels, so a build needs no network. It is kept for next time."""
    answers = subprocess.run([need_tool("docker"), "info"], capture_output=True).returncode == 0
    need(answers, "Docker does not answer")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wanted = [*project["project"]["dependencies"], *project["build-system"]["requires"]]
    recipe = f"{_PACKAGES} {wanted} {(ROOT / 'constraints.txt').read_text()}"
    name = f"rumorcast-test-base:{hashlib.sha256(recipe.encode()).hexdigest()[:12]}"
    with open(__file__) as lock:  # tests run in several processes
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not docker("images", "--quiet", name):
            _bootstrap(name, wanted)
    return name


def _bootstrap(name, wanted):
    need(os.geteuid() == 0, "debootstrap needs root")
    with tempfile.TemporaryDirectory() as folder:
        root, archive = Path(folder, "root"), Path(folder, "root.tar")
        debian = ["--variant=minbase", f"--include={_PACKAGES}", "bookworm", root]
        subprocess.run([need_tool("debootstrap"), *debian], check=True)
        wheels = ["--only-binary=:all:", "--python-version=3.11", "--dest", root / "wheels"]
        pip = [sys.executable, "-m", "pip", "--quiet", "download", "-c", ROOT / "constraints.txt"]
        subprocess.run([*pip, *wheels, *wanted], check=True)
        tar = ["tar", "--exclude=./var/cache/apt/*", "-cf", archive, "-C", root, "."]
        subprocess.run(tar, check=True)
        path = "/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
        settings = f"ENV PATH={path} PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels"
        docker("import", "--change", settings, archive, name)
