"""Importing what a command needs, which is most of the time of a small job."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import LazyLoader, find_spec, module_from_spec

from air_interface.garbage_collection import uncollected

_UNUSED_IN_NUMPY = ("ctypeslib", "f2py", "fft", "polynomial", "testing")
"""SciPy fetches every name in numpy, which would load these: a Fortran parser among them.

They still load as soon as anything in them is used.
"""


@contextmanager
def loading() -> Iterator[None]:
    """For the imports of a command that works on a network.

    What imports make stays to the end, so the collector of cycles need never look at it.
    """
    with uncollected():
        import numpy as np

        for name in _UNUSED_IN_NUMPY:
            if name not in vars(np) and (spec := find_spec(f"numpy.{name}")) and spec.loader:
                spec.loader = LazyLoader(spec.loader)
                module = sys.modules[spec.name] = vars(np)[name] = module_from_spec(spec)
                spec.loader.exec_module(module)
        yield
        gc.freeze()
