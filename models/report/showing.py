"""Print what `solve` or `evaluate` found: as JSON, or as tables and a verdict."""

import json

from models.planning.result import Solution
from models.report.console import new_console, show_warnings
from models.report.solution_view import show_solution


def show(solution: Solution, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(solution.to_dict(), indent=2, allow_nan=False), flush=True)
    else:
        show_solution(new_console(), solution)
    show_warnings(solution.warnings)
