"""Print what `solve` or `evaluate` found: as JSON, or as tables and a verdict."""

import json
from collections.abc import Iterable
from typing import TYPE_CHECKING

from models.report.tables import TextTable, solution_tables
from models.report.terminal.console import new_console, say, show_table, show_warnings
from models.report.verdict import setting, verdict
from models.results.solution import Solution

if TYPE_CHECKING:
    from models.results.whole_yard import WholeYardSolution


def show(solution: "Solution | WholeYardSolution", *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(solution.to_dict(), indent=2, allow_nan=False), flush=True)
    elif isinstance(solution, Solution):
        _show_text(solution.name, setting(solution), solution_tables(solution), verdict(solution))
    else:
        from models.report.whole_yard_tables import whole_yard_tables
        from models.report.whole_yard_verdict import whole_yard_setting, whole_yard_verdict

        tables = whole_yard_tables(solution)
        _show_text(solution.name, whole_yard_setting(solution), tables, whole_yard_verdict(solution))
    show_warnings(solution.warnings)


def _show_text(title: str, subtitle: str, tables: Iterable[TextTable], paragraphs: Iterable[str]) -> None:
    console = new_console()
    say(console, title, "bold")
    say(console, subtitle)
    for table in tables:
        show_table(console, table.title, table.headers, table.rows, table.left)
        if table.note:
            say(console, table.note)
    for paragraph in paragraphs:
        say(console)
        say(console, paragraph)
