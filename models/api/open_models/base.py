"""What every such model offers, and how it is written to a file."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from math import inf
from os import PathLike
from pathlib import Path
from typing import Any

from models.yard.errors import InfeasibleError, InputError
from solvers.budget import Budget

_LONGEST_LABEL = 200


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

    @abstractmethod
    def solve(self, time_limit: float = 60) -> Any:
        """The best timetable that meets the added constraints: a `Result`, or a `WholeYardSolution`."""

    def write(self, path: str | PathLike[str], time_limit: float = 60) -> bool:
        """Write the model as LP or MPS, by the path's suffix. Return whether its optimum is proven to be the true one.

        If the time limit comes first, the file's optimum is only a lower bound.
        """
        import pyomo.environ  # noqa: F401  (it registers the writers)
        from pyomo.opt import WriterFactory

        writer, budget = WriterFactory(model_format(Path(path))), Budget.of(time_limit)
        with budget.catching_interrupts(), ExitStack() as meanwhile:
            is_exact = False
            with suppress(InfeasibleError, ValueError):  # constraints that clash, or are not linear, are still written
                is_exact = meanwhile.enter_context(self._exact_at_optimum(budget))
            writer(self.model, str(path), lambda _: True, {"labeler": _Labels()})
        return is_exact

    @abstractmethod
    @contextmanager
    def _exact_at_optimum(self, budget: Budget) -> Iterator[bool]:
        """Meanwhile no wrong timetable is priced as low as the best one. It yields whether that was achieved."""


class _Labels:
    """Names that both formats allow, and that stay apart: departs(東京, 06:30) is departs(u6771u4eac_06_30)."""

    def __init__(self) -> None:
        self._uses: Counter[str] = Counter()

    def __call__(self, component: Any) -> str:
        index = component.index() if component.parent_component().is_indexed() else ()
        key = "_".join(map(str, index if isinstance(index, tuple) else (index,)))
        label = _plain(component.parent_component().name) + (f"({_plain(key)})" if key else "")
        self._uses[label] += 1
        return label if self._uses[label] == 1 else f"{label}_{self._uses[label]}"


def _plain(text: str) -> str:
    spelt = re.sub(r"[^\x00-\x7f]", lambda letter: f"u{ord(letter[0]):04x}", text)
    return re.sub(r"\W", "_", spelt)[-_LONGEST_LABEL:]
