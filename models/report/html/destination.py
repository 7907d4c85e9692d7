"""The page for one destination: which figures it gets, and what their captions say."""

from collections.abc import Iterator
from functools import cached_property, partial

from models.loss.evaluator import Evaluation, evaluate
from models.loss.on_hand import day_by_day, through_the_day
from models.loss.wait_law import wait_law
from models.report import tables
from models.report.figures import day, loss, plan, trains
from models.report.html.blocks import Block, Chapter, Chart, Page
from models.report.html.headline import destination_tiles
from models.report.html.inputs import inputs_table
from models.report.tables import TextTable
from models.report.text import count
from models.report.verdict import setting, verdict
from models.results.sensitivity import EFFORT, TOLERANCE, Leeway, leeways, movable_slots
from models.results.solution import Solution
from models.yard.clock import DAY, MINUTE

_METHODS = {
    "exact": "searches the grid for the least exact loss",
    "refined": "moves that timetable off the grid",
    "normal": "treats arrivals as normal (the paper's eq. 8)",
    "mean": "also replaces the carry-over by its mean (eq. 17)",
    "equal_interval": "spaces the trains evenly",
    "equal_load": "gives each train as many new cars",
    "current": "is the timetable given",
}


def destination_page(solution: Solution) -> Page:
    parts = DestinationParts(solution)
    result = parts.result
    sections = [
        Chapter("The day", [parts.arrivals(), parts.on_hand()]),
        Chapter("Calendar", list(parts.calendar())),
        Chapter("Dispatch", list(parts.card())),
        Chapter("Methods" if len(solution.results) > 1 else "Loss", list(parts.methods())),
        Chapter("Trains and waits", [parts.trains(), *parts.waits()]),
        Chapter("Room to move", list(parts.room_to_move())),
    ]
    return Page(
        title=solution.name,
        setting=setting(solution),
        departures_title=_departures_title(solution),
        departures=result.departures,
        tiles=destination_tiles(solution),
        warnings=[notice.message for notice in solution.warnings],
        answer=[*verdict(solution), tables.timetable_table(solution, result)],
        sections=[section for section in sections if section.blocks],
        inputs=inputs_table(solution.problem),
    )


def _departures_title(solution: Solution) -> str:
    title = "Timetable given" if solution.recommended == "current" else "Run trains at"
    cancelled = len(solution.results[solution.recommended].cancelled)
    return f"{title} ({count(cancelled, 'run')} cancelled: see the calendar)" if cancelled else title


class DestinationParts:
    """The blocks about one destination's recommended timetable."""

    def __init__(self, solution: Solution, *, wide: bool = True, effort: float = EFFORT) -> None:
        self.solution, self.problem, self.wide, self.effort = solution, solution.problem, wide, effort
        self.result = solution.results[solution.recommended]
        self.timetable = self.result.timetable

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.problem, self.timetable)

    def arrivals(self) -> Chart:
        caption = "Cars as they become ready, and when trains leave."
        return Chart("Arrivals and departures", caption, partial(day.arrivals_figure, self.solution), self.wide)

    def on_hand(self) -> Chart:
        stock = through_the_day(self.problem, self.timetable, self.evaluation)
        caption = "The band holds the count on at least nine days in ten."
        caption += f" All {self.problem.days} days are pooled." * (self.problem.days > 1)
        return Chart("Cars on hand", caption, partial(day.on_hand_figure, self.solution, stock), self.wide)

    def calendar(self) -> Iterator[Block]:
        if self.problem.horizon.has_calendar:
            stock = day_by_day(self.problem, self.evaluation)
            caption = f"Above, the cars left as each day ends at {self.solution.origin}. Beneath, the runs."
            draw = partial(plan.calendar_figure, self.problem, self.result, stock)
            yield Chart("The cycle, day by day", caption, draw, self.wide)
            yield tables.calendar_table(self.solution, self.result)

    def card(self) -> Iterator[Block]:
        if self.result.card:
            when = f"{self.problem.lead / MINUTE:g} minutes before each slot" if self.problem.lead else "at each slot"
            draw = partial(plan.card_figure, self.problem, self.result)
            yield Chart("What to send", f"Count the cars {when}, and read off the decision.", draw, self.wide)
            yield tables.card_table(self.solution, self.result)

    def methods(self) -> Iterator[Block]:
        solution = self.solution
        yield loss.loss_chart(loss.method_bars(solution), tables.period(solution), solution.unavoidable_loss)
        if len(solution.results) > 1:
            yield tables.comparison_table(solution)
            rows = [
                [method, _METHODS[method], " ".join(result.departures)] for method, result in solution.results.items()
            ]
            yield TextTable("Each method's timetable", ["Method", "What it does", "Departures"], rows, left=(0, 1, 2))
        if solution.train_counts:
            yield tables.counts_table(solution)

    def trains(self) -> Chart:
        caption = "Loads, and the chance of leaving cars behind."
        caption += " Averaged over the cycle." * (self.problem.days > 1)
        return Chart("Train by train", caption, partial(trains.trains_figure, self.result))

    def waits(self) -> Iterator[Block]:
        laws = {self.solution.recommended: wait_law(self.problem, self.timetable, self.evaluation)}
        if (today := self.solution.results.get("current")) and today is not self.result:
            laws["current"] = wait_law(self.problem, today.timetable, evaluate(self.problem, today.timetable))
        if laws[self.solution.recommended]:
            caption = "The share of cars that wait no longer than this."
            # As tall as the figure that stands beside it.
            known = {method: law for method, law in laws.items() if law}
            yield Chart("The law of the wait", caption, partial(trains.wait_figure, known, 210 if self.wide else 154))

    def room_to_move(self, caveat: str = "") -> Iterator[Block]:
        movable = movable_slots(self.problem, self.timetable)
        if not movable or not self.problem.cars or not self.result.loss:
            return
        found = leeways(self.problem, self.timetable, self.effort)
        if not found:
            yield "Pricing each move of each departure would take too long here. The evaluate command prices any one."
            return
        caption = "Each curve moves one train, within the limits."
        draw = partial(day.leeway_figure, self.problem, self.result.hours, found)
        yield Chart("Loss as each departure moves", caption, draw, self.wide)
        yield self._windows_table(found, movable, caveat)

    def _windows_table(self, found: dict[int, Leeway], movable: list[int], caveat: str) -> TextTable:
        rows = []
        for slot, time in enumerate(self.timetable.times):
            if leeway := found.get(slot):
                ends = [self.problem.clock(time + minutes * MINUTE) for minutes in (leeway.earliest, leeway.latest)]
                window = "any time" if (leeway.latest - leeway.earliest) * MINUTE >= DAY else " – ".join(ends)
                cells = [window, str(-leeway.earliest), str(leeway.latest)]
            elif slot in movable:
                cells = ["not examined", "-", "-"]
            else:
                cells = ["fixed" if time in self.problem.limits.fixed else "closing train", "-", "-"]
            rows.append([str(slot + 1), self.problem.clock(time), *cells])
        note = f"Each window holds only while the other departures stay. {caveat}".strip()
        if len(found) < len(movable):
            note += " Pricing every move would take too long, so only some departures are examined."
        if doubt := max(leeway.doubt for leeway in found.values()):
            note += f" To save time, an end may be given up to {count(doubt, 'minute')} short."
        title = f"Windows in which the loss rises by at most {TOLERANCE:.0%}"
        return TextTable(
            title, ["Train", "Leaves", "Window", "Minutes earlier", "Minutes later"], rows, (0, 1, 2), note
        )
