"""Print what `solve` or `evaluate` found, as tables and a verdict."""

from models.report.outline import outline
from models.report.terminal.console import new_console, say, show_blocks
from models.report.text import listing
from models.report.topics.decision import lead
from models.report.topics.verdict import setting
from models.results.solution import YardSolution


def show(solution: YardSolution, *, in_full: bool = False) -> None:
    """A whole yard's detail is long, so it is printed only on request."""
    console = new_console()
    say(console, solution.yard.name, "bold")
    say(console, setting(solution))
    action, *reasons = lead(solution)
    say(console)
    say(console, action, "bold")
    for reason in reasons:
        say(console, reason)
    chapters = outline(solution)
    shown = [chapter for chapter in chapters if in_full or solution.sole or not chapter.is_detail]
    for number, chapter in enumerate(shown):
        if number and chapter.blocks:
            say(console)
            say(console, chapter.title.upper(), "bold")
        show_blocks(console, chapter.blocks)
    if rest := [chapter.title.lower() for chapter in chapters[len(shown) :]]:
        say(console)
        say(console, f"For {listing(rest)}, add --full. For a report with figures, add --out DIR.")
