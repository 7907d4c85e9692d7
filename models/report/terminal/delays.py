"""The delay log of `convert` on the terminal: the columns taken, the runs used and left out, and their spread."""

from rich.console import Console

from models.readers.delays.result import Delays
from models.readers.plans.train_plan import Train
from models.report.terminal.console import say
from models.report.text import count, figure, listing

_ROLES = {"planned": "planned time", "actual": "actual time"}


def show_delays(console: Console, delays: Delays, trains: list[Train]) -> None:
    reading, spread = delays.reading, delays.reading.spread
    columns = [f'{_ROLES.get(role, role)} from "{name}"' for role, name in reading.columns.items()]
    columns += ["planned time from the plan"] * ("planned" not in reading.columns)
    say(console, f"Read {reading.source}: {'; '.join(columns)}.")
    for name, values in reading.station.items():
        kept = listing([f'"{value}"' for value in values], "or")
        say(console, f"The rows with {kept} under \"{name}\" have the plan's times, and are taken as the yard's.")
    reasons = ", ".join(f"{rows:,} ({reason})" for reason, rows in reading.left_out.items())
    say(console, f"Runs used: {spread.runs:,}. Rows left out: {reasons or 'none'}.")
    least, median, high, most = (
        figure(minutes, 0) for minutes in (spread.least, spread.median, spread.percentile_95, spread.most)
    )
    say(
        console,
        f"Their delays run from {least} to {most} minutes, with a median of {median}; 1 in 20 is over {high}. "
        f"The log has delays for {count(len(delays.own), 'train')} of {len(trains):,}.",
    )
