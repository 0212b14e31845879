"""Telling the user's own modules, which an agent cannot import, from installed ones."""

import site
import sys
import sysconfig
from functools import cache
from pathlib import Path

from node_agent.loading import OURS


def is_installed(module: str) -> bool:
    if module == "__main__" or module not in sys.modules:
        return False
    if module.partition(".")[0] in (*OURS, *sys.stdlib_module_names):
        return True
    file = getattr(sys.modules[module], "__file__", None)
    return isinstance(file, str) and str(Path(file).absolute()).startswith(_libraries())


@cache
def _libraries() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    folders = (paths["purelib"], paths["platlib"], site.getusersitepackages())
    return tuple(f"{folder}/" for folder in (*folders, *site.getsitepackages()))
