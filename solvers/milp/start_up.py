"""Keep Pyomo's import short."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

_UNUSED = "scipy.stats"


@contextmanager
def without_scipy_stats() -> Iterator[None]:
    """Where SciPy is loaded, importing Pyomo imports `scipy.stats` too, which is a third of a whole run.

    Pyomo only wants the name to resolve later, and SciPy loads its submodules on first use, so an empty module may
    stand in meanwhile. Another thread could pick that up, so then nothing is done.
    """
    if _UNUSED in sys.modules or threading.active_count() > 1:
        yield
        return
    sys.modules[_UNUSED] = ModuleType(_UNUSED)
    try:
        yield
    finally:
        del sys.modules[_UNUSED]
