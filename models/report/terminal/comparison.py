"""Print what `compare` found."""

from models.report.terminal.console import new_console, say, show_blocks
from models.report.topics.comparison import comparison_blocks, headings
from models.results.what_if.side_by_side import Comparison


def show_comparison(comparison: Comparison) -> None:
    console = new_console()
    for heading in headings(comparison):
        say(console, heading, "bold")
    show_blocks(console, filter(None, comparison_blocks(comparison)))
