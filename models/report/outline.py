"""What a report says, and in what order: the decision, the risks, and only then the methods.

The terminal, the page and the workbook all follow this. Only the page passes `pictures`, which are slow to make.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from models.report.blocks import Block, Chapter, paragraph
from models.report.topics import commentary, late_trains, risks, tables, verdict, week, whole_yard
from models.report.topics.change_list import change_list, frontier_table
from models.report.topics.side_by_side import beside_today
from models.results.summary import Summary

if TYPE_CHECKING:
    from models.report.html.pictures import Pictures


def outline(summary: Summary, pictures: "Pictures | None" = None) -> list[Chapter]:
    """The chapters that follow the `decision.lead`. An empty paragraph or chapter is left out."""
    warnings = [notice.message for notice in summary.warnings]
    room, destinations = (list(pictures.room_to_move()), pictures.destinations()) if pictures else ([], [])
    chapters = [
        Chapter("The timetable" if summary.is_given else "The decision", [*filter(None, _decision(summary, pictures))]),
        Chapter("Risks", [*filter(None, _risks(summary, pictures))], warnings=warnings),
        Chapter("Room to move" + (", by destination" if destinations else ""), room, parts=destinations),
        Chapter("Methods" if len(summary.methods) > 1 else "The loss", [*filter(None, _methods(summary, pictures))]),
    ]
    return [chapter for chapter in chapters if chapter.blocks or chapter.warnings or chapter.parts]


def _decision(summary: Summary, pictures: "Pictures | None") -> Iterator[Block]:
    yield from beside_today(summary)
    yield from change_list(summary)
    if pictures:
        yield pictures.departures()
    if summary.frontier:
        yield frontier_table(summary)
        if pictures:
            yield from pictures.frontier()
    yield from week.week_table(summary)
    yield tables.departures_table(summary)
    if sole := summary.sole:
        result = summary.recommended.results[sole.name]
        if summary.horizon.has_calendar:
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
        yield whole_yard.destinations_table(summary)
    yield verdict.proof(summary)
    meaning = "" if pictures else verdict.meaning_of_loss(summary)  # the page has it at its head
    yield paragraph(meaning, verdict.unavoidable(summary), late_trains.meaning_of_margin(summary))


def _risks(summary: Summary, pictures: "Pictures | None") -> Iterator[Block]:
    yield from late_trains.connections_table(summary)
    yield late_trains.punctual_plan(summary, verdict.noun(summary))
    yield paragraph(risks.waits(summary), risks.dwell(summary), risks.repeated(summary))
    if pictures:
        yield from pictures.waits()
    if summary.recommended.resources:
        yield paragraph(risks.sharing(summary), risks.conflicts(summary))
        if pictures:
            yield from pictures.resources()
        yield whole_yard.resources_table(summary)
    for own in summary.compared if pictures else [summary.recommended]:
        if own.conflicts:
            yield whole_yard.conflicts_table(own.conflicts)


def _methods(summary: Summary, pictures: "Pictures | None") -> Iterator[Block]:
    if not summary.is_given:
        yield tables.comparison_table(summary)
    yield paragraph(*commentary.approximations(summary), *commentary.omissions(summary), commentary.grid(summary))
    yield paragraph(*commentary.dispatch(summary))
    if pictures:
        yield from pictures.methods()
