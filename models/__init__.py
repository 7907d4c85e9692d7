"""Daiya: when should freight trains leave a marshalling yard?

The names in `__all__` are the public API; everything else may change. They load on first use, so that
`python -m models.solve --help` imports nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from models.version import __version__ as __version__

if TYPE_CHECKING:
    from models.api import build_model as build_model
    from models.api import evaluate_yard as evaluate_yard
    from models.api import solve_yard as solve_yard
    from models.files.results import write_report as write_report
    from models.files.yard_file import load_yard as load_yard
    from models.fit_api import fit_yard as fit_yard
    from models.planning.formulation import TimetableModel as TimetableModel
    from models.planning.result import Result as Result
    from models.planning.result import Solution as Solution
    from models.planning.result import Status as Status
    from models.planning.whole_yard.result import WholeYardSolution as WholeYardSolution
    from models.simulate_api import simulate_yard as simulate_yard
    from models.sweep_api import sweep_yard as sweep_yard
    from models.yard.errors import DaiyaError as DaiyaError
    from models.yard.errors import InfeasibleError as InfeasibleError
    from models.yard.errors import InputError as InputError
    from models.yard.spec import WholeYard as WholeYard
    from models.yard.spec import Yard as Yard

_HOMES = {
    "models.api": ("build_model", "evaluate_yard", "solve_yard"),
    "models.files.results": ("write_report",),
    "models.files.yard_file": ("load_yard",),
    "models.fit_api": ("fit_yard",),
    "models.planning.formulation": ("TimetableModel",),
    "models.planning.result": ("Result", "Solution", "Status"),
    "models.planning.whole_yard.result": ("WholeYardSolution",),
    "models.simulate_api": ("simulate_yard",),
    "models.sweep_api": ("sweep_yard",),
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
