"""What a report says, and in what order: a briefing that stands alone, and the detail behind it.

The terminal, the page and the workbook all follow this. Only the page passes `pictures`, which are slow to make.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from models.report.blocks import Block, Chapter, paragraph
from models.report.topics import commentary, late_trains, risks, tables, verdict, week, whole_yard
from models.report.topics.change_list import change_list, frontier_table
from models.report.topics.measures import hump_table, measures_table, risks_table
from models.report.topics.reasons import reasons_table, why_table
from models.report.topics.side_by_side import beside_today
from models.report.topics.stress import assumptions, stress_table
from models.results.solution import YardSolution

if TYPE_CHECKING:
    from models.report.html.pictures import Pictures


def outline(solution: YardSolution, pictures: "Pictures | None" = None) -> list[Chapter]:
    """The chapters that follow the `decision.lead`. An empty paragraph or chapter is left out."""
    warnings = [notice.message for notice in solution.warnings]
    room, destinations = (list(pictures.room_to_move()), pictures.destinations()) if pictures else ([], [])
    # A whole yard's board is long. Where there is a list of changes, that is the answer, and the board is detail.
    timetable = [*filter(None, _timetable(solution, pictures))]
    briefed, detailed = ([], timetable) if solution.changes and not solution.sole else (timetable, [])
    frontier = [frontier_table(solution), *pictures.frontier()] if pictures and solution.frontier else []
    chapters = [
        Chapter(
            "The timetable" if solution.is_given else "The decision",
            [*filter(None, _decision(solution, pictures)), *briefed],
        ),
        Chapter("How sure this is", [*filter(None, _certainty(solution, pictures))], warnings=warnings),
        Chapter("How many changes", frontier, is_detail=True),
        Chapter("Reasons", [*reasons_table(solution.changes)], is_detail=True),
        Chapter("The new plan in full", detailed, is_detail=True),
        Chapter("Risks", [*filter(None, _risks(solution, pictures))], is_detail=True),
        Chapter(
            "Methods" if len(solution.plans) > 1 else "The loss",
            [*filter(None, _methods(solution, pictures))],
            is_detail=True,
        ),
        Chapter("By destination" if destinations else "Room to move", room, parts=destinations, is_detail=True),
    ]
    return [chapter for chapter in chapters if chapter.blocks or chapter.warnings or chapter.parts]


def _decision(solution: YardSolution, pictures: "Pictures | None") -> Iterator[Block]:
    yield from beside_today(solution)
    yield from change_list(solution)
    yield from why_table(solution.changes)
    yield from measures_table(solution)
    if pictures:
        yield from pictures.service()
    if conflicts := solution.recommended.conflicts:
        yield paragraph(risks.conflicts(solution))
        yield whole_yard.conflicts_table(conflicts)
    if solution.frontier and not pictures:  # on paper the briefing has no room for it
        yield frontier_table(solution)


def _timetable(solution: YardSolution, pictures: "Pictures | None") -> Iterator[Block]:
    if pictures:
        yield pictures.departures()
    yield from week.week_table(solution)
    yield tables.departures_table(solution)
    if sole := solution.sole:
        result = solution.recommended.results[sole.name]
        if solution.horizon.has_calendar:
            if pictures:
                yield from pictures.calendar()
            yield tables.calendar_table(sole, result)
        if result.card:
            if pictures:
                yield from pictures.card()
            yield tables.card_table(sole, result)
        if sole.train_counts:
            yield tables.counts_table(sole)
    else:
        yield whole_yard.destinations_table(solution)


def _certainty(solution: YardSolution, pictures: "Pictures | None") -> Iterator[Block]:
    saving = solution.net_saving if solution.today else None  # an overloaded plan has no loss to save on
    yield from stress_table(solution.recommended.stress, solution.changes, saving)
    yield verdict.proof(solution)
    yield assumptions(solution)
    meaning = "" if pictures else verdict.meaning_of_loss(solution)  # the page has it at its head
    yield paragraph(
        meaning, verdict.unavoidable(solution) if solution.sole else "", late_trains.meaning_of_margin(solution)
    )


def _risks(solution: YardSolution, pictures: "Pictures | None") -> Iterator[Block]:
    yield from risks_table(solution)
    yield from late_trains.connections_table(solution)
    yield from hump_table(solution)
    yield late_trains.punctual_plan(solution, verdict.noun(solution))
    yield paragraph(risks.waits(solution), risks.dwell(solution), risks.repeated(solution))
    if pictures:
        yield from pictures.waits()
    if solution.recommended.resources:
        yield paragraph(risks.sharing(solution), "" if solution.recommended.conflicts else risks.conflicts(solution))
        if pictures:
            yield from pictures.resources()
        yield whole_yard.resources_table(solution)
    if pictures and solution.today and solution.today.conflicts:
        yield whole_yard.conflicts_table(solution.today.conflicts)


def _methods(solution: YardSolution, pictures: "Pictures | None") -> Iterator[Block]:
    if not solution.is_given:
        yield tables.comparison_table(solution)
    yield paragraph(*commentary.approximations(solution), *commentary.omissions(solution), commentary.grid(solution))
    yield paragraph(*commentary.dispatch(solution), "" if solution.sole else verdict.unavoidable(solution))
    if pictures:
        yield from pictures.methods()
