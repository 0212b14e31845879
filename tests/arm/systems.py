"""Debian's Python for ARM, unpacked into a folder and run by qemu-user.

python -m tests.arm.systems

Nothing outside that folder changes: no package is installed, and no format is registered with the
kernel. So a program in there cannot start another, and agents start by fork alone.
"""

import os
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
HOME = ROOT / ".venv" / "arm"
_DEBIAN, _PYTHON = "bookworm", "3.11"


def platforms(machine):
    """pip's flags for Debian 12 and Raspberry Pi OS 12, which have glibc 2.36."""
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 37))]
    return [f"--platform={tag}_{machine}" for tag in tags]


@dataclass(frozen=True)
class System:
    name: str
    """Debian's."""
    machine: str
    emulator: str
    project: Path
    """Whose dependencies it has."""

    @property
    def root(self):
        return HOME / self.name / "root"

    @property
    def libraries(self):
        return HOME / self.name / "libraries"

    @property
    def qemu(self):
        return shutil.which(f"{self.emulator}-static") or shutil.which(self.emulator)

    @property
    def python(self):
        """The command. It sees no library of this machine's."""
        return [self.qemu, "-L", self.root, self.root / f"usr/bin/python{_PYTHON}", "-S", "-P"]

    def unpack(self):
        shutil.rmtree(HOME / self.name, ignore_errors=True)
        downloads = HOME / self.name / "downloads"
        wanted = [f"--arch={self.name}", "--variant=minbase", "--include=python3,libstdc++6"]
        _do("debootstrap", "--download-only", *wanted, _DEBIAN, downloads)
        self.root.mkdir()
        for package in downloads.glob("var/cache/apt/archives/*.deb"):
            if package.name.startswith(("lib", "python", "zlib")):
                _do("dpkg-deb", "--extract", package, self.root)
        shutil.rmtree(downloads)

        project = tomllib.loads((self.project / "pyproject.toml").read_text("utf-8"))["project"]
        target = [f"--python-version={_PYTHON}", *platforms(self.machine), "--only-binary=:all:"]
        pip = [sys.executable, "-m", "pip", "install", "-c", ROOT / "constraints.txt"]
        _do(*pip, *target, "--no-compile", "--target", self.libraries, *project["dependencies"])


ARM64 = System("arm64", "aarch64", "qemu-aarch64", ROOT)
ARMHF = System("armhf", "armv7l", "qemu-arm", ROOT / "agent")


def _do(*command):
    path = {"PATH": f"{os.environ['PATH']}:/usr/sbin"}
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | path)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout}{done.stderr}")


if __name__ == "__main__":
    with ThreadPoolExecutor() as pool:
        list(pool.map(System.unpack, [ARM64, ARMHF]))
