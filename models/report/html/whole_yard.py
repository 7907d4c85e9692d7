"""The page for a whole yard: the board, the shared resources, and each destination in brief."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial

from models.report import whole_yard_tables as tables
from models.report.figures.loss import LossBar, loss_chart, loss_figure
from models.report.figures.yard import board_figure, resource_figure
from models.report.html.blocks import Block, Chapter, Chart, Page
from models.report.html.destination import DestinationParts
from models.report.html.headline import whole_yard_tiles
from models.report.html.inputs import inputs_sentence, whole_yard_inputs_table
from models.report.tables import timetable_table
from models.report.text import count, figure
from models.report.whole_yard_verdict import whole_yard_setting, whole_yard_verdict
from models.results.sensitivity import EFFORT
from models.results.solution import Solution
from models.results.whole_yard import WholeYardSolution

_MOST_DRAWN_IN_FULL = 12  # destinations; beyond that each gets two figures, to keep the page quick and small


def whole_yard_page(solution: WholeYardSolution) -> Page:
    board = Chart("Departures", "When each destination's trains leave.", partial(board_figure, solution), wide=True)
    sections = [
        Chapter("Shared resources", list(_resources(solution))),
        Chapter("Destinations", [_destination_losses(solution), tables.destinations_table(solution)]),
        Chapter("Methods", list(_methods(solution))),
    ]
    return Page(
        title=solution.name,
        setting=whole_yard_setting(solution),
        tiles=whole_yard_tiles(solution),
        warnings=[notice.message for notice in solution.warnings],
        answer=[board, *whole_yard_verdict(solution), tables.board_table(solution)],
        sections=[section for section in sections if section.blocks],
        inputs=whole_yard_inputs_table(solution.yard),
        destinations=[_destination(solution, own) for own in solution.destinations.values()],
    )


def _resources(solution: WholeYardSolution) -> Iterator[Block]:
    methods = [method for method in (solution.recommended, "current") if method in solution.plans]
    for number, use in enumerate(solution.plan.resources):
        uses = {method: solution.plans[method].resources[number] for method in methods}
        caption = f"Each departure holds one for {use.minutes:,g} minutes."
        yield Chart(use.name, caption, partial(resource_figure, uses), wide=len(solution.plan.resources) <= 3)
    if solution.plan.resources:
        yield tables.resources_table(solution)
    if "current" in solution.plans and solution.plans["current"].conflicts:
        yield tables.conflicts_table(solution)


def _destination_losses(solution: WholeYardSolution) -> Chart:
    bars = [LossBar(name, own.results[solution.recommended].parts) for name, own in solution.destinations.items()]
    caption = f"The true loss of the {solution.recommended} plan, split into its terms."
    return Chart("Loss by destination", caption, partial(loss_figure, bars, "a day", 0), wide=True)


def _methods(solution: WholeYardSolution) -> Iterator[Block]:
    if list(solution.plans) == ["current"]:
        return
    bars = []
    for method, plan in solution.plans.items():
        results = [own.results[method] for own in solution.destinations.values()]
        true, claimed = _total(result.parts for result in results), _total(result.objective_parts for result in results)
        bars.append(LossBar(method, true, breaks_limits=bool(plan.conflicts)))
        bars += [LossBar("claimed", claimed, claimed=True)] * (claimed != true)
    yield loss_chart(bars, "a day", solution.unavoidable_loss)
    yield tables.plans_table(solution)


def _total(parts: Iterable[Mapping[str, float]]) -> dict[str, float]:
    total: dict[str, float] = defaultdict(float)
    for terms in parts:
        for term, value in terms.items():
            total[term] += value
    return total


def _destination(solution: WholeYardSolution, own: Solution) -> Chapter:
    result, size = own.results[solution.recommended], len(solution.destinations)
    if own.recommended != solution.recommended:  # today's timetable may suit this destination, but not the yard
        own = replace(own, results={solution.recommended: result})
    parts = DestinationParts(own, wide=False, effort=EFFORT / size)
    charts: list[Block] = [parts.arrivals(), parts.on_hand()]
    moves = list(parts.room_to_move("The shared resources are not checked." if solution.yard.shared else ""))
    if size <= _MOST_DRAWN_IN_FULL:
        charts += [*parts.waits(), *(block for block in moves if isinstance(block, Chart))]
    blocks = [*charts, timetable_table(own, result), *(block for block in moves if not isinstance(block, Chart))]
    summary = f"{count(len(result.departures), 'train')}, {figure(result.loss)} car-hours a day"
    return Chapter(own.name, [*blocks, inputs_sentence(own.problem)], summary)
