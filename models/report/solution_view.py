"""One destination's solution on the terminal."""

from rich.console import Console

from models.planning.result import Solution
from models.report.console import say, show_table
from models.report.tables import solution_tables
from models.report.verdict import setting, verdict


def show_solution(console: Console, solution: Solution) -> None:
    say(console, solution.name, "bold")
    say(console, setting(solution))
    for table in solution_tables(solution):
        show_table(console, table.title, table.headers, table.rows, table.left)
        if table.note:
            say(console, table.note)
    for paragraph in verdict(solution):
        say(console)
        say(console, paragraph)
