"""Print what `solve` or `evaluate` found: as JSON, or as tables and a verdict."""

import json

from models.report.blocks import TextTable
from models.report.decision import lead
from models.report.outline import outline
from models.report.terminal.console import new_console, say, show_table, show_warnings
from models.report.verdict import setting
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
    action, *reasons = lead(summary)
    say(console)
    say(console, action, "bold")
    for reason in reasons:
        say(console, reason)
    for chapter in outline(summary):
        for block in chapter.blocks:
            if isinstance(block, TextTable):
                show_table(console, block.title, block.headers, block.rows, block.left)
                if block.note:
                    say(console, block.note)
            elif isinstance(block, str):
                say(console)
                say(console, block)
