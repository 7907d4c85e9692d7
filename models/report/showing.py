"""Print what `solve` or `evaluate` found: as JSON, or as tables and a verdict."""

import json
from typing import TYPE_CHECKING

from models.planning.result import Solution
from models.report.console import new_console, show_warnings
from models.report.solution_view import show_solution

if TYPE_CHECKING:
    from models.planning.whole_yard.result import WholeYardSolution


def show(solution: "Solution | WholeYardSolution", *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(solution.to_dict(), indent=2, allow_nan=False), flush=True)
    elif isinstance(solution, Solution):
        show_solution(new_console(), solution)
    else:
        from models.report.whole_yard_view import show_whole_yard

        show_whole_yard(new_console(), solution)
    show_warnings(solution.warnings)
