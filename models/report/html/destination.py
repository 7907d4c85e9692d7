"""One destination's figures, and what their captions say."""

from collections.abc import Iterator
from functools import cached_property, partial

from models.loss.chain import Evaluation
from models.loss.evaluator import evaluate
from models.loss.on_hand import day_by_day, through_the_day
from models.loss.wait_law import WaitLaw, wait_law
from models.report.blocks import Block, Chart, TextTable
from models.report.figures import day, plan, sensitivity, trains
from models.report.text import Clock, count, figure
from models.results.result import Result
from models.results.sensitivity import EFFORT, TOLERANCE, Sensitivity, movable_slots, runs_by_train, sensitivities
from models.results.solution import DestinationResults
from models.yard.clock import DAY, MINUTE, format_clock
from models.yard.days import format_days


class DestinationParts:
    """The blocks about one destination's recommended timetable."""

    def __init__(self, destination: DestinationResults, *, wide: bool = True, effort: float = EFFORT) -> None:
        self.destination, self.problem, self.wide, self.effort = destination, destination.problem, wide, effort
        self.result = destination.results[destination.recommended]
        self.timetable = self.result.timetable

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.problem, self.timetable)

    def arrivals(self) -> Chart:
        caption = "Cars as they become ready, and when trains leave."
        if self.result.changes and not self.problem.horizon.has_weekdays:
            caption += " Each arrow is a move."
        return Chart("Arrivals and departures", caption, partial(day.arrivals_figure, self.destination), self.wide)

    def on_hand(self) -> Chart:
        stock = self.result.on_hand or through_the_day(self.problem, self.timetable, self.evaluation)
        caption = "Cars waiting in the yard. Above the dashed line, the next train cannot take them all."
        if self.result.on_hand:
            caption = "Cars that are ready to leave. The dashed line is the longest train's load."
        if self.problem.horizon.has_calendar:
            caption += f" All {self.problem.days} days are pooled."
        return Chart("Cars on hand", caption, partial(day.on_hand_figure, self.destination, stock), self.wide)

    def calendar(self) -> Iterator[Block]:
        if self.problem.horizon.has_calendar:
            stock = day_by_day(self.problem, self.evaluation)
            caption = f"Above, the cars left as each day ends at {self.destination.origin}. Beneath, the runs."
            draw = partial(plan.calendar_figure, self.problem, self.result, stock)
            yield Chart("The cycle, day by day", caption, draw, self.wide)

    def card(self) -> Iterator[Block]:
        if self.result.card:
            when = f"{self.problem.lead / MINUTE:g} minutes before each slot" if self.problem.lead else "at each slot"
            draw = partial(plan.card_figure, self.problem, self.result)
            yield Chart("What to send", f"Count the cars {when}, and read off the decision.", draw, self.wide)

    def trains(self) -> Chart:
        caption = "How full each train leaves, and how often cars have to stay behind."
        if self.problem.horizon.has_calendar:
            caption += " Averaged over the cycle."
        return Chart("Train by train", caption, partial(trains.trains_figure, self.result))

    def waits(self) -> Iterator[Block]:
        laws = {self.destination.recommended: self._wait_law(self.result)}
        if (today := self.destination.results.get("current")) and today is not self.result:
            laws["current"] = self._wait_law(today)
        if laws[self.destination.recommended]:
            caption = "The share of cars that wait no longer than this."
            # As tall as the figure that stands beside it.
            known = {method: law for method, law in laws.items() if law}
            yield Chart("How long cars wait", caption, partial(trains.wait_figure, known, 210 if self.wide else 154))

    def _wait_law(self, result: Result) -> WaitLaw | None:
        if result.on_hand:  # a real yard's come ready-made
            return result.wait_law
        evaluation = self.evaluation if result is self.result else evaluate(self.problem, result.timetable)
        return wait_law(self.problem, result.timetable, evaluation)

    def room_to_move(self, caveat: str = "") -> Iterator[Block]:
        movable = movable_slots(self.problem, self.timetable)
        if not movable or not self.problem.cars or not self.result.loss:
            return
        found = sensitivities(self.problem, self.timetable, self.effort)
        if not found:
            yield "Pricing each move of each departure would take too long here. The evaluate command prices any one."
            return
        caption = "Each curve moves one train while the others stay. A flat curve leaves room to negotiate."
        if min(rise for room in found.values() for rise in room.rises.values()) < -TOLERANCE / 10:
            is_given = self.destination.recommended == "current"
            caption += " Below zero lies a better time" + ("." if is_given else ", off the grid or beyond the limits.")
        draw = partial(sensitivity.sensitivity_figure, self.problem, self.timetable, found)
        yield Chart("Loss as each departure moves", caption, draw, self.wide)
        yield self._windows_table(found, movable, caveat)

    def _windows_table(self, found: dict[int, Sensitivity], movable: list[int], caveat: str) -> TextTable:
        problem, horizon, rows = self.problem, self.problem.horizon, []
        names = dict(zip(horizon.shown_order(self.timetable.times), self.result.names, strict=False))
        for number, runs in enumerate(runs_by_train(problem, self.timetable), 1):
            slot, time = runs[0], self.timetable.times[runs[0]]
            if room := found.get(slot):
                ends = [format_clock(problem.origin + time + shift * MINUTE) for shift in (room.earliest, room.latest)]
                window = (
                    "any time"
                    if (room.latest - room.earliest) * MINUTE >= DAY
                    else "\N{NO-BREAK SPACE}–\N{NO-BREAK SPACE}".join(ends)
                )
                cells = [window, figure(-room.earliest, 0), figure(room.latest, 0)]
            elif slot in movable:
                cells = ["not examined", "-", "-"]
            else:
                cells = ["closing train" if time in horizon.held else "fixed", "-", "-"]
            days = format_days(horizon.day_of(self.timetable.times[run]) - 1 for run in runs).title()
            label = [days if horizon.has_weekdays else "", names.get(slot) or ""]
            rows.append(
                [" ".join(filter(None, label)) or str(number), Clock(format_clock(problem.origin + time)), *cells]
            )
        note = f"Each window holds only while the other departures stay. {caveat}".strip()
        if len(found) < len(movable):
            note += " Pricing every move would take too long, so only some departures are examined."
        if doubt := max(room.doubt for room in found.values()):
            note += f" To save time, an end may be given up to {count(doubt, 'minute')} short."
        title = f"Windows in which a train can leave for at most {TOLERANCE:.0%} more loss"
        return TextTable(
            title,
            ["Days" if horizon.has_weekdays else "Train", "Departs", "Window", "Minutes earlier", "Minutes later"],
            rows,
            (0, 1, 2),
            note,
        )
