"""Daiya: when should freight trains leave a marshalling yard?

The names in `__all__` are the public API; everything else may change. They load on first use, so that
`python -m models.solve --help` imports nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from models.version import __version__

if TYPE_CHECKING:
    from models.api import build_model, evaluate_yard, solve_yard
    from models.files.yard_file import load_yard
    from models.planning.formulation import TimetableModel
    from models.planning.result import Result, Solution, Status
    from models.yard.errors import DaiyaError, InfeasibleError, InputError
    from models.yard.spec import WholeYard, Yard

__all__ = [
    "DaiyaError",
    "InfeasibleError",
    "InputError",
    "Result",
    "Solution",
    "Status",
    "TimetableModel",
    "WholeYard",
    "Yard",
    "__version__",
    "build_model",
    "evaluate_yard",
    "load_yard",
    "solve_yard",
]

_HOMES = {
    "models.api": ("build_model", "evaluate_yard", "solve_yard"),
    "models.files.yard_file": ("load_yard",),
    "models.planning.formulation": ("TimetableModel",),
    "models.planning.result": ("Result", "Solution", "Status"),
    "models.yard.errors": ("DaiyaError", "InfeasibleError", "InputError"),
    "models.yard.spec": ("WholeYard", "Yard"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
