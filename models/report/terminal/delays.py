"""The delay log of `convert` on the terminal."""

from statistics import mean

from rich.console import Console

from models.readers.delays.result import Delays
from models.readers.plans.train_plan import Train
from models.report.terminal.console import say
from models.report.text import count, figure


def show_delays(console: Console, delays: Delays, trains: list[Train]) -> None:
    minutes = [delay for train in trains for delay in delays.own.get(train, delays.pooled)]
    own = f"{count(len(delays.own), 'train')} of {len(trains):,}"
    say(
        console,
        f"The log has delays for {own}. Those written run from {min(minutes):,} to {max(minutes):,} minutes, and "
        f"average {figure(mean(minutes), 0)}.",
    )
