"""What every such model offers, and how it is written to a file."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any

from models.api.open_models.additions import Additions
from models.api.open_models.labels import Labels
from models.yard.errors import InfeasibleError, InputError
from solvers.budget import Budget
from solvers.milp.algebra import Objective


def model_format(path: Path) -> str:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"Cannot tell which format {path} should have: end its name in .lp or .mps.")
    return path.suffix.lower()[1:]


class TimetableModel(ABC):
    """A Pyomo model of a yard's timetables that may price one too low, but never too high."""

    model: Any
    """Add constraints on `model.departs`, which is 1 at each time when a train leaves."""
    margin: float = inf
    """The model holds every timetable within so many car-hours of the optimum."""
    _built: frozenset[str]
    """The names of the components that Daiya made."""
    _rebuilt: tuple[str, ...] = ()
    """Those of its variables that solving replaces."""

    @abstractmethod
    def solve(self, time_limit: float = 60) -> Any:
        """The best timetable that meets the added constraints: a `Result`, or a `WholeYardSolution`."""

    def write(self, path: str | PathLike[str], time_limit: float = 60) -> bool:
        """Write the model as LP or MPS, by the path's suffix. Return whether its optimum is proven to be the true one.

        If the time limit comes first, or `solve` would refuse the model, the file's optimum is only a lower bound.
        """
        import pyomo.environ  # noqa: F401  (it registers the writers)
        from pyomo.opt import WriterFactory

        file_format, budget = model_format(Path(path)), Budget.of(time_limit)
        with budget.catching_interrupts(), ExitStack() as meanwhile:
            is_exact = False
            with suppress(InfeasibleError, ValueError):  # constraints that clash, or are not linear, are still written
                additions = meanwhile.enter_context(self._restated())
                is_exact = meanwhile.enter_context(self._exact_at_optimum(additions, budget))
            options: dict[str, Any] = {"labeler": Labels()}
            if file_format == "mps":  # GLPK refuses the section OBJSENSE, and without it every solver minimises
                objectives = self.model.component_data_objects(Objective, active=True)
                options["skip_objective_sense"] = all(objective.is_minimizing() for objective in objectives)
            WriterFactory(file_format)(self.model, str(path), lambda _: True, options)
        return is_exact

    def _mark_built(self) -> None:
        """Whatever joins the model after this is the analyst's."""
        self._built = frozenset(self.model.component_map())

    @contextmanager
    def _restated(self) -> Iterator[Additions]:
        additions = Additions(self.model, self._built, self._rebuilt)
        with additions.restated():
            yield additions

    @abstractmethod
    @contextmanager
    def _exact_at_optimum(self, additions: Additions, budget: Budget) -> Iterator[bool]:
        """Meanwhile no wrong timetable is priced as low as the best one. It yields whether that was achieved."""
