"""Print what `compare` found."""

from models.report.terminal.console import new_console, say, show_blocks
from models.report.topics.side_by_side import comparison_blocks
from models.results.what_if.side_by_side import Comparison


def show_comparison(comparison: Comparison) -> None:
    console = new_console()
    heading, *blocks = comparison_blocks(comparison)
    say(console, str(heading), "bold")
    show_blocks(console, blocks)
