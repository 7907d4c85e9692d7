"""Savings at start-up and exit. They change the whole process, so they are for the commands, never the library."""

import atexit
import os
import sys
from contextlib import suppress
from importlib import import_module
from types import ModuleType
from typing import Any


def keep_start_up_short() -> None:
    # The arrays here are too small for a second BLAS thread to help, and starting one takes time.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Figures are only saved. Jupyter names a backend for all that it starts, and it may not be installed here.
    os.environ.pop("MPLBACKEND", None)
    # Pyomo imports this beside SciPy and never uses it, which would be a third of a whole run.
    sys.modules.setdefault("scipy.stats", _Deferred("scipy.stats"))


def keep_exit_short(status: int) -> None:
    """The library waits at exit for a search that HiGHS would not stop, perhaps for a minute. A command leaves it."""
    solver = sys.modules.get("solvers.milp.branch_and_cut")
    if solver is None or not solver.searches_running():
        return

    @atexit.register  # the last to be registered is the first to run
    def leave() -> None:
        if solver.searches_running():
            for stream in (sys.stdout, sys.stderr):
                with suppress(OSError, ValueError, AttributeError):  # it may be broken, closed or absent
                    stream.flush()
            os._exit(status)


class _Deferred(ModuleType):
    """Satisfies an `import`, and gives way to the real module when something in it is wanted."""

    def __getattr__(self, name: str) -> Any:
        if name == "__file__":  # `inspect` asks this of every loaded module
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)
