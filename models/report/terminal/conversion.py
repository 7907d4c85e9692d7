"""`convert` on the terminal: what was read, what was merged, and where every car went."""

from pathlib import Path

from rich.console import Console

from models.readers.plans.conversion import Conversion
from models.readers.plans.days import EVERY_DAY
from models.readers.plans.destinations import Destination
from models.readers.plans.train_plan import Train, TrainTable, cars_text, some
from models.report.terminal.console import say, show_table
from models.report.terminal.delays import show_delays
from models.report.text import count, figure, percent
from models.yard.clock import format_clock
from models.yard.days import format_days

_ROLES = {
    "marks": "blocks",
    "blocks": "cars by block",
    "half": "AM or PM",
    "total": "totals checked",
    "alias": "other names",
}


def show_conversion(console: Console, conversion: Conversion, written: Path | None) -> None:
    plan, destinations = conversion.plan, conversion.destinations
    trains = f"{len(plan.inbound.trains):,} inbound" + (
        f" and {len(plan.outbound.trains):,} outbound" if plan.outbound else ""
    )
    say(console, f"{conversion.yard.name}: {trains} trains, {count(len(destinations), 'destination')}", "bold")
    for table in filter(None, (plan.inbound, plan.outbound)):
        say(console, _reading(table))
    if conversion.delays:
        show_delays(console, conversion.delays, plan.inbound.trains)
    rows = [row for destination in destinations for row in _rows(destination)]
    headers = ["Destination", "Blocks", "Trains today", "Cars a day", "Capacity", "Full"]
    title = "Trains that share a block are one destination" if plan.inbound.has_blocks else "All cars go one way"
    title = title if plan.outbound else "No outbound table is given"
    show_table(console, title, headers, rows, (0, 1, 2))
    say(console)
    say(console, _account(conversion))
    ending = f"Wrote {written}, for solve." if written else "Nothing is written: add --out YARD to save the yard file."
    say(console, ending)
    if written and plan.outbound:
        say(console, "To move only a few of today's trains, give solve --set changes.max_moved=5.")


def _reading(table: TrainTable) -> str:
    def quoted(headings: list[str]) -> str:
        return some([f'"{heading}"' for heading in headings])

    used = [
        f"{_ROLES.get(role, role)} from "
        + (quoted(own) if len(own) < 4 else f'{len(own)} columns, "{own[0]}" to "{own[-1]}"')
        for role, own in table.columns.items()
        if role != "unread"
    ]
    unread = f" Not read: {quoted(table.columns['unread'])}." if "unread" in table.columns else ""
    return " ".join([f"Read {table.source}: {'; '.join(used)}.{unread}", *table.notes])


def _rows(own: Destination) -> list[list[str]]:
    first, *later = list(map(_train, own.trains)) or ["-"]
    figures = [figure(own.cars_per_day).removesuffix(".0"), str(own.capacity), percent(own.load, 0)]
    return [
        [own.name, ", ".join(own.blocks) or "all", first, *figures],
        *(["", "", train, "", "", ""] for train in later),
    ]


def _train(train: Train) -> str:
    days = "" if train.days == EVERY_DAY else format_days(train.days).title()
    return " ".join(filter(None, (format_clock(train.time), train.name, days)))


def _account(conversion: Conversion) -> str:
    is_weekly = any(train.days != EVERY_DAY for train in conversion.plan.inbound.trains)
    read = f"The inbound table has {cars_text(conversion.cars_read)}"
    if is_weekly:
        read += ", with each train counted once"
    if not conversion.left_out:
        return f"{read}. All are planned for."
    parts = some([f"{part.what} ({cars_text(part.cars)})" for part in conversion.left_out])
    return f"{read}. Planned for: {cars_text(conversion.cars)}. Left out: {parts}."
