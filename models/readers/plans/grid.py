"""A grid that `solve` will accept for a converted whole yard."""

from typing import Any

from models.planning.whole_yard.destinations import common_clocks, most_clocks, own_problems
from models.yard.clock import DAY
from models.yard.errors import InputError, Notice
from models.yard.problem import Problem
from models.yard.spec import WholeYard

_STEPS = (10, 15, 20, 30, 60)


def fitting_grid(yard: WholeYard) -> tuple[dict[str, Any], list[Notice]]:
    """The key to add to the file where the default step is too fine. A step that the user gave is never replaced."""
    problems = own_problems(yard)
    steps = [yard.grid_minutes, *(step for step in _STEPS if step > yard.grid_minutes)]
    if (step := next((minutes for minutes in steps if _fits(yard, problems, minutes)), None)) == yard.grid_minutes:
        return {}, []
    fault = (
        f"With {len(yard.destinations)} destinations the grid may have {most_clocks(yard):,} times, the trains' own "
        f"included, and a {yard.grid_minutes:g}-minute one has more"
    )
    if step is None:
        raise InputError(f"{fault}. Round the trains' times to a quarter of an hour, or plan the yard in parts.")
    if "grid_minutes" in yard.model_fields_set:
        raise InputError(f"{fault}. Pass --grid {step}.")
    return {"grid_minutes": step}, [Notice("grid_coarsened", f"{fault}. The file has a {step}-minute grid.")]


def _fits(yard: WholeYard, problems: list[Problem], step: float) -> bool:
    """Under limited change too, where today's times join the grid."""
    clocks = common_clocks(yard.model_copy(update={"grid_minutes": step}), problems)
    today = {(problem.origin + train.time) % DAY for problem in problems for train in problem.today}
    return len(today.union(clocks.tolist())) <= most_clocks(yard)
