"""A whole yard's solution on the terminal."""

from rich.console import Console

from models.planning.whole_yard.result import WholeYardSolution
from models.report.console import say, show_table
from models.report.whole_yard_tables import whole_yard_tables
from models.report.whole_yard_verdict import whole_yard_setting, whole_yard_verdict


def show_whole_yard(console: Console, solution: WholeYardSolution) -> None:
    say(console, solution.name, "bold")
    say(console, whole_yard_setting(solution))
    for table in whole_yard_tables(solution):
        show_table(console, table.title, table.headers, table.rows, table.left)
        if table.note:
            say(console, table.note)
    for paragraph in whole_yard_verdict(solution):
        say(console)
        say(console, paragraph)
