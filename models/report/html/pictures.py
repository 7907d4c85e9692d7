"""The blocks that only the page has: figures, and tables that are slow to work out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from models.report.blocks import Block, Chapter, Chart, TextTable, paragraph
from models.report.figures.departures import board_figure, frontier_figure, methods_figure
from models.report.figures.loss import LossBar, loss_figure, method_bars
from models.report.figures.resources import resource_figure
from models.report.figures.service import cars_figure, hump_figure
from models.report.html.destination import DestinationParts
from models.report.text import count, figure, listing, loss_unit, period
from models.report.topics import tables
from models.report.topics.change_list import frontier_unit
from models.report.topics.inputs import inputs_sentence
from models.results.result import Result
from models.results.sensitivity import EFFORT
from models.results.solution import YardSolution
from models.yard.clock import HOUR
from models.yard.today.retiming import Retiming

_MOST_SECTIONS = 12  # destinations that get their own figures, to keep the page quick and small
_VERY_MANY = 50  # destinations, whose figures of the whole yard are slow enough
_METHODS = {
    "exact": "searches the grid for the least exact loss",
    "refined": "moves that timetable off the grid",
    "normal": "treats arrivals as normal (the paper's eq. 8)",
    "mean": "also replaces the carry-over by its mean (eq. 17)",
    "punctual": "plans as if every inbound train were on time",
    "equal_interval": "spaces the trains evenly",
    "equal_load": "gives each train as many new cars",
    "daily": "is the best with the same times on every day of the week",
    "current": "is the timetable given",
}


class Pictures:
    """A sole destination's figures stand in the page's chapters. A whole yard's are folded away under each name."""

    def __init__(self, solution: YardSolution, *, folded: bool = True) -> None:
        """Without `folded`, a whole yard's destinations are left out."""
        self.solution, self.folded, best = solution, folded, solution.recommended
        by_interest = sorted(best.results, key=lambda name: (not best.results[name].changes, -best.results[name].loss))
        chosen = by_interest[: _MOST_SECTIONS if len(by_interest) <= _VERY_MANY else _MOST_SECTIONS // 2]
        self.parts = {
            name: DestinationParts(
                # Today's timetable may suit one destination, but not the yard.
                own if own.recommended == best.method else replace(own, results={best.method: best.results[name]}),
                wide=bool(solution.sole),
                effort=EFFORT / len(chosen),
            )
            for name, own in solution.destinations.items()
            if name in chosen
        }
        self.sole = self.parts[solution.sole.name] if solution.sole else None

    def departures(self) -> Chart:
        if self.sole and not self.solution.horizon.has_weekdays and not self.solution.is_real:
            return self.sole.arrivals()
        caption = "When trains leave." + (" Each arrow is a move." if self.solution.changes else "")
        return Chart("Departures", caption, partial(board_figure, self.solution), wide=True)

    def frontier(self) -> Iterator[Block]:
        steps = self.solution.frontier
        if len(steps) > 1 and any(step.saving for step in steps):
            draw = partial(
                frontier_figure, steps, period(self.solution.horizon.loss_days), frontier_unit(self.solution)
            )
            yield Chart(
                f"What each further {'change' if self.solution.may_add_or_drop else 'move'} saves",
                "The dark part is the gain from one more.",
                draw,
                wide=True,
            )

    def service(self) -> Iterator[Block]:
        services = {plan.method: plan.service for plan in self.solution.compared if plan.service}
        humps = {method: service.hump for method, service in services.items() if service.hump}
        horizon = self.solution.horizon
        if services:
            cars = {method: service.cars_in_yard for method, service in services.items()}
            draw = partial(cars_figure, cars, horizon.period / HOUR)
            yield Chart("Cars in the yard", "From their arrival until they leave.", draw, wide=not humps)
        if humps:
            caption = "How busy it is, and the trains that queue for it."
            yield Chart(
                f"The hump's {horizon.period_name}", caption, partial(hump_figure, humps, horizon.period / HOUR)
            )

    def calendar(self) -> Iterator[Block]:
        if self.sole:
            yield from self.sole.calendar()

    def card(self) -> Iterator[Block]:
        if self.sole:
            yield from self.sole.card()

    def waits(self) -> Iterator[Block]:
        if self.sole:
            if self.solution.horizon.has_weekdays and not self.solution.is_real:
                yield self.sole.arrivals()
            yield from (self.sole.on_hand(), self.sole.trains(), *self.sole.waits())

    def resources(self) -> Iterator[Block]:
        resources = self.solution.recommended.resources
        for number, use in enumerate(resources):
            uses = {own.method: own.resources[number] for own in self.solution.compared}
            caption = f"Each departure holds one for {use.minutes:,g} minutes."
            yield Chart(f"Use of {use.name}", caption, partial(resource_figure, uses), wide=len(resources) <= 3)

    def room_to_move(self) -> Iterator[Block]:
        if self.sole and not self.solution.is_real:
            yield from self.sole.room_to_move(self._caveat(self.sole))
        elif self.folded and not self.sole:
            rest = len(self.solution.destinations) - len(self.parts)
            yield paragraph(
                "Open a destination for its own figures. Only those that are open are printed.",
                f"These have changes or lose most. The workbook has the trains of {count(rest, 'other')}."
                if rest
                else "",
            )

    def methods(self) -> Iterator[Block]:
        solution, days = self.solution, period(self.solution.horizon.loss_days)
        bars = method_bars(solution)
        title, caption = "Loss by term", "Each bar is a true loss."
        if any(bar.claimed for bar in bars):
            title = "Claimed against true loss"
            caption = "A thick bar is a true loss. A thin one is what an approximation claims."
        if any(bar.breaks_limits for bar in bars):
            caption += " A star marks a timetable that breaks the limits."
        yield Chart(title, caption, partial(loss_figure, bars, days, solution.unavoidable_loss), wide=True)
        if not self.sole:
            bars = [LossBar(name, result.parts) for name, result in solution.recommended.results.items()]
            caption = f"The true loss of the {solution.recommended.method} plan, split into its terms."
            yield Chart("Loss by destination", caption, partial(loss_figure, bars, days, 0), wide=True)
        elif len(solution.plans) > 1:
            results = self.sole.destination.results
            draw = partial(methods_figure, self.sole.destination)
            yield Chart("Each method's departures", "The recommended one is in bold.", draw, wide=True)
            rows = [[name, _METHODS[name], _times(own)] for name, own in results.items()]
            yield TextTable("Each method's timetable", ["Method", "What it does", "Departures"], rows, (0, 1, 2))

    def destinations(self) -> list[Chapter]:
        return [] if self.sole or not self.folded else [self._destination(parts) for parts in self.parts.values()]

    def _caveat(self, parts: DestinationParts) -> str:
        unchecked = ["shared resources"] if self.solution.recommended.resources else []
        if Retiming.of(parts.problem).is_limited:
            unchecked.append("limits on change")
        return f"The {listing(unchecked)} are not checked." if unchecked else ""

    def _destination(self, parts: DestinationParts) -> Chapter:
        own, result = parts.destination, parts.result
        charts: list[Block] = [parts.on_hand()]
        moves = []
        if not self.solution.is_real:  # where the hump and other destinations' trains bear on them
            charts.insert(0, parts.arrivals())
            moves = list(parts.room_to_move(self._caveat(parts)))
        charts += [*parts.waits(), *(block for block in moves if isinstance(block, Chart))]
        rest: list[Block] = [tables.timetable_table(own, result)] if result.departures else []
        rest += [block for block in moves if not isinstance(block, Chart)]
        loss = f"{figure(result.loss)} {loss_unit(self.solution.horizon.loss_days)}"
        brief = f"{count(len(result.departures), 'train')}{' a week' if result.timetables else ''}, {loss}"
        return Chapter(own.name, [*charts, *rest, inputs_sentence(own.problem)], brief)


def _times(result: Result) -> str:
    groups = [f"{group.title()} {' '.join(times) or 'none'}" for group, times in result.timetables.items()]
    return "; ".join(groups) or " ".join(result.departures)
