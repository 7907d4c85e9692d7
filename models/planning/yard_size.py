"""When a whole yard is so large that setting up its search, or describing its plan, takes a part of the time limit."""

from collections.abc import Sequence

from models.yard.clock import DAY, to_seconds
from models.yard.problem import Problem
from models.yard.today.retiming import Retiming

FEW_DESTINATIONS = 10
_MOST_CELLS = 20_000  # the times that its trains may take, in a yard that one model can hold


def fits_one_model(problems: Sequence[Problem]) -> bool:
    """Whether a `Formulation` of them all is quick to state. No time limit or Ctrl-C can stop that part-way."""
    cells = 0.0
    for problem in problems:
        retiming, seconds = Retiming.of(problem), DAY * len(problem.horizon.groups)
        if retiming.is_limited:
            seconds = min(seconds, int(sum(max(latest - earliest, 0) for earliest, latest in retiming.windows)))
        cells += seconds / to_seconds(problem.yard.grid_minutes)
    return len(problems) <= FEW_DESTINATIONS or cells <= _MOST_CELLS
