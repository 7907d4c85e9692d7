"""What a summary's page holds, and in what order."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from models.report import tables
from models.report.figures.loss import LossBar, loss_figure, method_bars
from models.report.figures.yard import board_figure, resource_figure
from models.report.html.blocks import Block, Chapter, Chart, Page
from models.report.html.destination import DestinationParts
from models.report.html.headline import tiles
from models.report.html.inputs import inputs_sentence, inputs_table
from models.report.text import count, figure, period
from models.report.verdict import setting, verdict
from models.results.sensitivity import EFFORT
from models.results.solution import Solution
from models.results.summary import Summary

_MOST_DRAWN_IN_FULL = 12  # destinations; beyond that each gets two figures, to keep the page quick and small
_METHODS = {
    "exact": "searches the grid for the least exact loss",
    "refined": "moves that timetable off the grid",
    "normal": "treats arrivals as normal (the paper's eq. 8)",
    "mean": "also replaces the carry-over by its mean (eq. 17)",
    "equal_interval": "spaces the trains evenly",
    "equal_load": "gives each train as many new cars",
    "current": "is the timetable given",
}


def page_of(summary: Summary) -> Page:
    """A sole destination's figures are the page's chapters. A whole yard's are folded away under each name."""
    methods = Chapter("Methods" if len(summary.methods) > 1 else "Loss", list(_methods(summary)))
    page = Page(
        title=summary.yard.name,
        setting=setting(summary),
        tiles=list(tiles(summary)),
        warnings=[notice.message for notice in summary.warnings],
        answer=[*verdict(summary), tables.departures_table(summary)],
        sections=[],
        inputs=inputs_table(summary),
    )
    if summary.sole:
        parts = DestinationParts(summary.sole)
        page = replace(page, departures_title=parts.departures_title(), departures=parts.result.departures)
        sections = [
            Chapter("The day", [parts.arrivals(), parts.on_hand()]),
            Chapter("Calendar", list(parts.calendar())),
            Chapter("Dispatch", list(parts.card())),
            methods,
            Chapter("Trains and waits", [parts.trains(), *parts.waits()]),
            Chapter("Room to move", list(parts.room_to_move())),
        ]
    else:
        board = Chart("Departures", "When each destination's trains leave.", partial(board_figure, summary), wide=True)
        folded = [_destination(summary, own) for own in summary.destinations.values()]
        page = replace(page, answer=[board, *page.answer], destinations=folded)
        sections = [
            Chapter("Shared resources", list(_resources(summary))),
            Chapter("Destinations", [_destination_losses(summary), tables.destinations_table(summary)]),
            methods,
        ]
    return replace(page, sections=[section for section in sections if section.blocks])


def _methods(summary: Summary) -> Iterator[Block]:
    bars = method_bars(summary)
    title, caption = "Loss by term", "Each bar is a true loss."
    if any(bar.claimed for bar in bars):
        title = "Claimed against true loss"
        caption = "A thick bar is a true loss. A thin one is what an approximation claims."
    caption += " A star marks a timetable that breaks the limits." * any(bar.breaks_limits for bar in bars)
    draw = partial(loss_figure, bars, period(summary.horizon.days), summary.unavoidable_loss)
    yield Chart(title, caption, draw, wide=True)
    if len(summary.methods) > 1:
        yield tables.comparison_table(summary)
        if rows := [
            [name, _METHODS[name], " ".join(own.sole.departures)] for name, own in summary.methods.items() if own.sole
        ]:
            yield tables.TextTable("Each method's timetable", ["Method", "What it does", "Departures"], rows, (0, 1, 2))
    yield from (tables.counts_table(own) for own in summary.destinations.values() if own.train_counts)


def _resources(summary: Summary) -> Iterator[Block]:
    resources = summary.recommended.resources
    for number, use in enumerate(resources):
        uses = {own.method: own.resources[number] for own in summary.compared}
        caption = f"Each departure holds one for {use.minutes:,g} minutes."
        yield Chart(use.name, caption, partial(resource_figure, uses), wide=len(resources) <= 3)
    if resources:
        yield tables.resources_table(summary)
    yield from (tables.conflicts_table(own.conflicts) for own in summary.compared if own.conflicts)


def _destination_losses(summary: Summary) -> Chart:
    bars = [LossBar(name, result.parts) for name, result in summary.recommended.results.items()]
    caption = f"The true loss of the {summary.recommended.method} plan, split into its terms."
    return Chart("Loss by destination", caption, partial(loss_figure, bars, period(summary.horizon.days), 0), wide=True)


def _destination(summary: Summary, own: Solution) -> Chapter:
    best, size = summary.recommended, len(summary.destinations)
    result = best.results[own.name]
    if own.recommended != best.method:  # today's timetable may suit this destination, but not the yard
        own = replace(own, results={best.method: result})
    parts = DestinationParts(own, wide=False, effort=EFFORT / size)
    charts: list[Block] = [parts.arrivals(), parts.on_hand()]
    moves = list(parts.room_to_move("The shared resources are not checked." if best.resources else ""))
    if size <= _MOST_DRAWN_IN_FULL:
        charts += [*parts.waits(), *(block for block in moves if isinstance(block, Chart))]
    blocks = [*charts, tables.timetable_table(own, result), *(block for block in moves if not isinstance(block, Chart))]
    brief = f"{count(len(result.departures), 'train')}, {figure(result.loss)} car-hours {period(summary.horizon.days)}"
    return Chapter(own.name, [*blocks, inputs_sentence(own.problem)], brief)
