"""`convert` on the terminal: what was read, what was assumed, and where every car went."""

from collections.abc import Sequence
from pathlib import Path

from rich.console import Console

from models.readers.plans.conversion import Conversion
from models.readers.plans.days import EVERY_DAY, Days
from models.readers.plans.onward import OnwardTable
from models.readers.plans.train_plan import Link, Train, TrainTable, cars_text, some
from models.report.terminal.console import say, show_table
from models.report.terminal.delays import show_delays
from models.report.text import count, figure, percent
from models.yard.clock import format_clock
from models.yard.days import format_days
from models.yard.errors import first_few

_TRAINS_SHOWN = 30
_BLOCKS_SHOWN = 3
_ROLES = {
    "marks": "blocks",
    "blocks": "cars by block",
    "half": "AM or PM",
    "total": "totals checked",
    "later": "days later",
    "kind": "fill",
    "yard": "next yard",
    "alias": "other names",
}


def show_conversion(console: Console, conversion: Conversion, written: Path | None) -> None:
    plan, destinations = conversion.plan, conversion.destinations
    trains = f"{len(plan.inbound.trains):,} inbound" + (
        f" and {len(plan.outbound.trains):,} outbound" if plan.outbound else ""
    )
    say(console, f"{conversion.yard.name}: {trains} trains, {count(len(destinations), 'destination')}", "bold")
    for table in (plan.inbound, plan.outbound, conversion.onward):
        if table:
            say(console, _reading(table))
    if conversion.delays:
        show_delays(console, conversion.delays, plan.inbound.trains)
    _show_inbound(console, plan.inbound)
    _show_destinations(console, conversion)
    if conversion.onward:
        _show_links(console, conversion.onward)
    say(console)
    say(console, _account(conversion))
    if conversion.assumptions:
        say(console)
        say(console, "Assumed", "bold")
    for sentence in conversion.assumptions:
        say(console, f"- {sentence}")
    say(console)
    ending = f"Wrote {written}, for solve." if written else "Nothing is written: add --out YARD to save the yard file."
    say(console, ending)
    if written and plan.outbound:
        say(console, f"To see which of today's trains are worth changing, run daiya suggest {written}.")


def _reading(table: TrainTable | OnwardTable) -> str:
    def quoted(headings: list[str]) -> str:
        return some([f'"{heading}"' for heading in headings])

    used = [
        f"{_ROLES.get(role, role)} from "
        + (quoted(names) if len(names) < 4 else f'{len(names)} columns, "{names[0]}" to "{names[-1]}"')
        for role, names in table.columns.items()
        if role != "unread"
    ]
    unread = f" Not read: {quoted(table.columns['unread'])}." if "unread" in table.columns else ""
    return " ".join([f"Read {table.source}: {'; '.join(used)}.{unread}", *table.notes])


def _show_inbound(console: Console, table: TrainTable) -> None:
    trains = sorted(table.trains, key=lambda train: train.time)
    rows = [
        [train.name or "-", _when(train), _amount(train.cars), first_few(_largest_first(train), _BLOCKS_SHOWN)]
        for train in trains[:_TRAINS_SHOWN]
    ]
    _show_filled(console, "Inbound trains, as read", ["Train", "Arrives", "Cars", "Blocks"], rows, (0, 1, 3))
    if rest := trains[_TRAINS_SHOWN:]:
        say(console, f"And {count(len(rest), 'later train')}, which --json and --out have.")


def _largest_first(train: Train) -> list[str]:
    cuts = sorted(train.blocks.items(), key=lambda cut: -cut[1])
    return [f"{block} {_amount(cars)}" for block, cars in cuts if block]


def _show_destinations(console: Console, conversion: Conversion) -> None:
    rows = []
    for destination in conversion.destinations:
        about = [destination.name, _amount(destination.cars_per_day), percent(destination.load, 0)]
        blocks = ", ".join(destination.blocks) or "all"
        if not destination.trains:
            rows.append([*about, "-", str(destination.capacity), blocks])
        for index, train in enumerate(destination.trains):
            takes = ", ".join(train.blocks) if destination.lists_blocks else blocks
            loading = [takes, f"fill {', '.join(train.fill)}" * bool(train.fill)]
            loading += [f"{limit} {_amount(most)}" for limit, most in train.limits.items()]
            named = f"{train.name} {_when(train)}".strip()
            rows.append([*([""] * 3 if index else about), named, str(destination.room(train)), _joined(loading)])
    plan = conversion.plan
    title = "Trains that share a block are one destination" if plan.inbound.has_blocks else "All cars go one way"
    headers = ["Destination", "Cars a day", "Full", "Train", "Capacity", "Takes"]
    show_table(console, title if plan.outbound else "No outbound table is given", headers, rows, (0, 3, 5))


def _show_links(console: Console, table: OnwardTable) -> None:
    rows = [
        [train.name, link.name, percent(link.share, 0), ", ".join(map(_amount, link.minutes)), _departures(link)]
        for train, links in table.links.items()
        for link in links
    ]
    headers = ["Train", "Next yard", "Share", "Minutes until ready there", "Onward departures"]
    _show_filled(console, "At the next yard", headers, rows, (0, 1, 4))


def _show_filled(console: Console, title: str, headers: list[str], rows: list[list[str]], left: Sequence[int]) -> None:
    """Without the columns that have nothing in them."""
    kept = [place for place in range(len(headers)) if any(row[place] for row in rows)]
    filled = [[row[place] for place in kept] for row in (headers, *rows)]
    show_table(console, title, filled[0], filled[1:], [index for index, place in enumerate(kept) if place in left])


def _departures(link: Link) -> str:
    return ", ".join(_on_days(time, days) for time, days in sorted(link.departures.items()))


def _when(train: Train) -> str:
    return _on_days(train.time, train.days)


def _on_days(time: int, days: Days) -> str:
    return format_clock(time) + ("" if days == EVERY_DAY else f" {format_days(days).title()}")


def _amount(number: float) -> str:
    return figure(number).removesuffix(".0")


def _joined(parts: list[str]) -> str:
    return "; ".join(filter(None, parts))


def _account(conversion: Conversion) -> str:
    is_weekly = any(train.days != EVERY_DAY for train in conversion.plan.inbound.trains)
    read = f"The inbound table has {cars_text(conversion.cars_read)}"
    if is_weekly:
        read += ", with each train counted once"
    if not conversion.left_out:
        return f"{read}. All are planned for."
    parts = some([f"{part.what} ({cars_text(part.cars)})" for part in conversion.left_out])
    return f"{read}. Planned for: {cars_text(conversion.cars)}. Left out: {parts}."
