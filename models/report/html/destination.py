"""One destination's figures, and what their captions say."""

from collections.abc import Iterator
from functools import cached_property, partial

from models.loss.evaluator import Evaluation, evaluate
from models.loss.on_hand import day_by_day, through_the_day
from models.loss.wait_law import wait_law
from models.report.blocks import Block, Chart, TextTable
from models.report.figures import day, plan, trains
from models.report.text import count
from models.results.sensitivity import EFFORT, TOLERANCE, Leeway, leeways, movable_slots
from models.results.solution import Solution
from models.yard.clock import DAY, MINUTE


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

    def card(self) -> Iterator[Block]:
        if self.result.card:
            when = f"{self.problem.lead / MINUTE:g} minutes before each slot" if self.problem.lead else "at each slot"
            draw = partial(plan.card_figure, self.problem, self.result)
            yield Chart("What to send", f"Count the cars {when}, and read off the decision.", draw, self.wide)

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
            title, ["Train", "Departs", "Window", "Minutes earlier", "Minutes later"], rows, (0, 1, 2), note
        )
