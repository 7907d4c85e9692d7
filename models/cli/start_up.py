"""Savings at start-up that change the whole process, and so are for the commands only, never for the library."""

import os
import sys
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


class _Deferred(ModuleType):
    """Satisfies an `import`, and gives way to the real module when something in it is wanted."""

    def __getattr__(self, name: str) -> Any:
        if name == "__file__":  # `inspect` asks this of every loaded module
            raise AttributeError(name)
        if sys.modules.get(self.__name__) is self:
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)
