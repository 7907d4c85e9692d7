"""Print what `solve` or `evaluate` found, as tables and a verdict."""

from models.report.outline import outline
from models.report.terminal.console import new_console, say, show_blocks
from models.report.topics.decision import lead
from models.report.topics.verdict import setting
from models.results.solution import YardSolution


def show(solution: YardSolution) -> None:
    console = new_console()
    say(console, solution.yard.name, "bold")
    say(console, setting(solution))
    action, *reasons = lead(solution)
    say(console)
    say(console, action, "bold")
    for reason in reasons:
        say(console, reason)
    for number, chapter in enumerate(outline(solution)):
        if number and chapter.blocks:
            say(console)
            say(console, chapter.title.upper(), "bold")
        show_blocks(console, chapter.blocks)
