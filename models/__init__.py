"""Daiya: when should freight trains leave a marshalling yard?

The names in `__all__` are the public API; everything else may change. They load on first use, so that
`python -m models.solve --help` imports nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from models.version import __version__ as __version__

if TYPE_CHECKING:
    from models.api.compare import compare_yards as compare_yards
    from models.api.convert import convert_yard as convert_yard
    from models.api.fit import fit_yard as fit_yard
    from models.api.open_models.base import TimetableModel as TimetableModel
    from models.api.report import write_report as write_report
    from models.api.simulate import simulate_yard as simulate_yard
    from models.api.solutions import Solution as Solution
    from models.api.solutions import WholeYardSolution as WholeYardSolution
    from models.api.solve import build_model as build_model
    from models.api.solve import evaluate_yard as evaluate_yard
    from models.api.solve import solve_yard as solve_yard
    from models.api.suggest import suggest_yard as suggest_yard
    from models.api.sweep import sweep_yard as sweep_yard
    from models.readers.yard_file import load_yard as load_yard
    from models.results.result import Result as Result
    from models.results.status import Status as Status
    from models.yard.errors import DaiyaError as DaiyaError
    from models.yard.errors import InfeasibleError as InfeasibleError
    from models.yard.errors import InputError as InputError
    from models.yard.spec import WholeYard as WholeYard
    from models.yard.spec import Yard as Yard

_HOMES = {
    "models.api.solve": ("build_model", "evaluate_yard", "solve_yard"),
    "models.api.report": ("write_report",),
    "models.readers.yard_file": ("load_yard",),
    "models.api.compare": ("compare_yards",),
    "models.api.convert": ("convert_yard",),
    "models.api.fit": ("fit_yard",),
    "models.api.open_models.base": ("TimetableModel",),
    "models.results.result": ("Result",),
    "models.api.solutions": ("Solution", "WholeYardSolution"),
    "models.results.status": ("Status",),
    "models.api.simulate": ("simulate_yard",),
    "models.api.suggest": ("suggest_yard",),
    "models.api.sweep": ("sweep_yard",),
    "models.yard.errors": ("DaiyaError", "InfeasibleError", "InputError"),
    "models.yard.spec": ("WholeYard", "Yard"),
}
__all__ = sorted(name for names in _HOMES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
