"""What a coordinator's child process runs: `python -m air_interface.hosting.child MODULE`.

It calls the module's `main`. A small run starts three such processes, and would spend a third of
their time on collecting garbage as they load, and on taking themselves apart as they end.
"""

import gc
import os
import sys
from importlib import import_module

from air_interface.garbage_collection import uncollected

if __name__ == "__main__":
    with uncollected():
        module = import_module(sys.argv.pop())
        gc.freeze()
    module.main()
    os._exit(0)  # its output is unbuffered
