"""Print what `solve`, `evaluate` or `suggest` found: an instruction, then tables and a verdict."""

from collections.abc import Sequence

from models.report.blocks import Chapter
from models.report.outline import outline
from models.report.terminal.console import new_console, say, show_blocks
from models.report.text import listing
from models.report.topics.decision import lead
from models.report.topics.verdict import setting
from models.results.solution import YardSolution


def show(solution: YardSolution, *, in_full: bool = False) -> None:
    """A whole yard's detail is long, so it is printed only on request."""
    show_chapters(solution, lead(solution), outline(solution), in_full=in_full or bool(solution.sole))


def show_chapters(
    solution: YardSolution, opening: Sequence[str], chapters: Sequence[Chapter], *, in_full: bool
) -> None:
    """Under the yard's name. The first line of `opening` is the instruction."""
    console = new_console()
    say(console, solution.yard.name, "bold")
    say(console, setting(solution))
    say(console)
    for number, text in enumerate(opening):
        say(console, text, "" if number else "bold")
    shown = [chapter for chapter in chapters if in_full or not chapter.is_detail]
    for number, chapter in enumerate(shown):
        if number and chapter.blocks:
            say(console)
            say(console, chapter.title.upper(), "bold")
        show_blocks(console, chapter.blocks)
    if rest := [chapter.title.lower() for chapter in chapters[len(shown) :]]:
        say(console)
        say(console, f"For {listing(rest)}, add --full. For a report to hand over, add --out DIR.")
