"""Print what `solve` or `evaluate` found: as JSON, or as tables and a verdict."""

import json

from models.report.tables import summary_tables
from models.report.terminal.console import new_console, say, show_table, show_warnings
from models.report.verdict import setting, verdict
from models.results.summary import AnySolution, Summary, summarise


def show(solution: AnySolution, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(solution.to_dict(), indent=2, allow_nan=False), flush=True)
    else:
        _show_text(summarise(solution))
    show_warnings(solution.warnings)


def _show_text(summary: Summary) -> None:
    console = new_console()
    say(console, summary.yard.name, "bold")
    say(console, setting(summary))
    for table in summary_tables(summary):
        show_table(console, table.title, table.headers, table.rows, table.left)
        if table.note:
            say(console, table.note)
    for paragraph in verdict(summary):
        say(console)
        say(console, paragraph)
