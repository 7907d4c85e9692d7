"""What `compare` says: first what can fairly be compared, then the tables."""

import json
from collections.abc import Iterator
from typing import Any

from models.loss.intervals import half_width
from models.report.blocks import TextTable, paragraph
from models.report.text import count, figure, loss_unit
from models.report.topics.change_list import change_columns
from models.report.topics.naming import place_of
from models.report.topics.reasons import why_table
from models.report.topics.side_by_side import Figures, common_days, difference, figures_table, outcome, time_in_yard
from models.results.solution import NOTICEABLE
from models.results.what_if.likeness import SAME_CARS
from models.results.what_if.moves import groups_for, times_on
from models.results.what_if.side import Side
from models.results.what_if.side_by_side import Comparison
from models.yard.editing.values import value_text
from models.yard.errors import first_few

_SHOWN_CHARACTERS = 120
_SHOWN_INPUTS = 40
_SHOWN_BLOCKS = 4
_BASES = {
    "given": "its timetable as given",
    "optimal": "its best timetable, proven",
    "sampled": "its best timetable for the sampled days",
    "feasible": "the best timetable that a search found, not proven",
    "time_limit": "the best timetable found before the time limit cut the search short",
    "interrupted": "the best timetable found before Ctrl-C cut the search short",
}


def headings(comparison: Comparison) -> list[str]:
    return [f"{label}: {_basis(side)}" for label, side in zip("AB", comparison.sides, strict=True)]


def comparison_blocks(comparison: Comparison) -> Iterator[TextTable | str]:
    a, b = (side.to_dict() for side in comparison.sides)
    if comparison.unlike:
        yield paragraph(*_stranded(comparison), _in_both(comparison) or time_in_yard(a, b, even_if_same=True))
        yield paragraph(
            _no_saving(comparison, a, b), _running(comparison), _longest_waits(a, b), _same_times(comparison)
        )
    else:
        losses = outcome(a, b, "A", "B", half_width(comparison.saving_interval))
        yield paragraph(
            *_stranded(comparison), losses, _running(comparison), _longest_waits(a, b), _same_times(comparison)
        )
    if comparison.inputs:
        yield _inputs_table(comparison)
    elif all(side.yard for side in comparison.sides):
        yield (
            "Apart from the trains below, the inputs are the same."
            if comparison.changes
            else "The inputs are the same."
        )
    yield figures_table(a, b, ("A", "B", "B less A"))
    if len(comparison.destinations) > 1 and (table := _destinations_table(comparison)).rows:
        yield table
    if comparison.changes:
        yield _changes_table(comparison)
        yield from why_table(comparison.changes)
    if rows := list(_plan_rows(comparison)):
        yield TextTable("Plans", ["", "A", "B"], rows, (0, 1, 2))


def _stranded(comparison: Comparison) -> Iterator[str]:
    """Cars that one side plans for, and the other leaves standing."""
    first, second = comparison.sides
    for label, side, other in (("B", second, first), ("A", first, second)):
        extra = {block: cars for block, cars in side.left_out.items() if block not in other.left_out}
        if (cars := sum(extra.values())) >= SAME_CARS:
            yield (
                f"{label} strands {round(cars, 1):,g} cars a day: no destination takes "
                f"{first_few(list(extra), _SHOWN_BLOCKS)}. They never leave, and are in none of {label}'s figures."
            )


def _in_both(comparison: Comparison) -> str:
    """Where the destinations differ, so does the mix of cars, and even the mean wait would mislead."""
    pairs = [(old, new) for old, new in comparison.destinations.values() if old and new]
    if len(pairs) in (0, len(comparison.destinations)):
        return ""
    cars = [sum(part.cars_per_day for part in side) for side in zip(*pairs, strict=True)]
    hours = [
        sum((part.plan.mean_dwell_hours or part.plan.mean_wait_hours or 0) * part.cars_per_day for part in side)
        for side in zip(*pairs, strict=True)
    ]
    before, after = (
        figure(spent / carried if carried else None, 2) for spent, carried in zip(hours, cars, strict=True)
    )
    dwell = f"{before} hours in both" if before == after else f"{before} hours in A and {after} in B"
    return f"For the {count(len(pairs), 'destination')} that both have, a car's mean time in the yard is {dwell}."


def _no_saving(comparison: Comparison, a: Figures, b: Figures) -> str:
    days = common_days(a, b)
    old, new = (figure(side["loss"] * days / side["loss_days"]) for side in (a, b))
    return (
        f"The losses are not like for like: {'; '.join(comparison.unlike)}. So the difference between A's {old} and "
        f"B's {new} {loss_unit(days)} is no measure of which is better."
    )


def _running(comparison: Comparison) -> str:
    """The loss leaves out what trains cost to run, so fewer or more of them are never compared by it alone."""
    first, second = comparison.sides
    more = sum(second.runs_per_day.values()) - sum(first.runs_per_day.values())
    is_as_many = abs(more) < 1e-9
    if is_as_many and (
        comparison.net_saving is None or abs(comparison.net_saving - (comparison.saving or 0)) < NOTICEABLE
    ):
        return ""
    number = f"{round(abs(more), 2):g}"
    trains = f"B runs {number} {'more' if more > 0 else 'fewer'} train{'' if number == '1' else 's'} a day"
    trains = "B runs as many trains, at another cost" if is_as_many else trains
    if not (first.running_cost or second.running_cost):
        return f"{trains}, and running a train is not priced: set costs.train_run to weigh that."
    if comparison.unlike or (net := comparison.net_saving) is None:
        return f"{trains}."
    unit = loss_unit(first.saved.loss_days)
    verdict = f"B is {figure(abs(net))} {unit} {'better' if net > 0 else 'worse'} than A"
    return f"{trains}. With the cost of running trains, {verdict if abs(net) >= NOTICEABLE else 'the two are equal'}."


def _basis(side: Side) -> str:
    saved = side.saved
    plan = _BASES.get(saved.total.status, f"the best timetable found ({saved.total.status})")
    if saved.method not in ("exact", "current"):
        plan = f"the timetable of the method {saved.method}"
    breaks = saved.has_conflicts or any(own.plan.breaks_limits for own in saved.destinations.values())
    edits = " ".join(f"{key}={value_text(value)}" for key, value in side.overrides.items())
    return f"{side.source}{f' with {edits}' if edits else ''}, {plan}{', which breaks the limits' if breaks else ''}"


def _longest_waits(a: Figures, b: Figures) -> str:
    before, after = a["p95_wait_hours"], b["p95_wait_hours"]
    if before and after and after > 1.01 * before:
        return f"The longest waits get worse: 1 car in 20 waits over {figure(after, 2)} hours, not {figure(before, 2)}."
    return ""


def _same_times(comparison: Comparison) -> str:
    if comparison.changes:
        return ""
    if comparison.inputs and comparison.sides[1].saved.method == "current":
        return "The departure times are the same. Add --solve to compare the best timetable for each."
    return "The departure times are the same."


def _inputs_table(comparison: Comparison) -> TextTable:
    rows = [(own.key, _value(own.before), _value(own.after)) for own in comparison.inputs]
    more = len(rows) - _SHOWN_INPUTS
    note = f"--json also lists {count(more, 'other key')}." if more > 0 else ""
    return TextTable("Inputs that differ", ["Key", "A", "B"], rows[:_SHOWN_INPUTS], (0, 1, 2), note)


def _value(value: Any) -> str:
    rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.10g}"))
    text = "none" if value is None else value if isinstance(value, str) else json.dumps(rounded, ensure_ascii=False)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[: _SHOWN_CHARACTERS - 1]}…"


def _destinations_table(comparison: Comparison) -> TextTable:
    rows = []
    for name, pair in comparison.destinations.items():
        old, new = (own.plan.loss if own else None for own in pair)
        waits = (figure(own.plan.mean_wait_hours if own else None, 2) for own in pair)
        if difference(old, new) != figure(0):
            rows.append([name, figure(old), figure(new), difference(old, new), *waits])
    same = len(comparison.destinations) - len(rows)
    note = f"The loss is the same for {count(same, 'other destination')}." if same else ""
    headers = ["Destination", "Loss in A", "Loss in B", "B less A", "Mean wait in A", "Mean wait in B"]
    return TextTable("By destination (losses in car-hours, waits in hours)", headers, rows, note=note)


def _changes_table(comparison: Comparison) -> TextTable:
    changes, is_whole = comparison.changes, len(comparison.destinations) > 1
    places = [place_of(own) if is_whole else "" for own in changes]
    words, numbers = change_columns(changes, places, ("In A", "In B"))
    note = f"A saving is what B would lose, in {loss_unit(comparison.sides[1].saved.loss_days)}, if that train "
    note += "alone stayed as it is in A."
    if all(change.saving is None for change in changes):
        note = ""
        del numbers["Saving"]
    columns = words | numbers
    return TextTable("Trains that differ", [*columns], [*zip(*columns.values(), strict=True)], range(len(words)), note)


def _plan_rows(comparison: Comparison) -> Iterator[list[str]]:
    """Each timetable that differs, in full, and likewise a cycle's calendar."""
    for name, pair in comparison.destinations.items():
        place = name if len(comparison.destinations) > 1 else ""
        rows = {
            paragraph(place, group.title) or "Departures": [" ".join(times_on(own, group.days[0])) for own in pair]
            for group in groups_for(*pair)
        }
        plans = [own.plan for own in pair if own]
        if len(plans) == len(pair):
            runs = [", ".join(f"day {run.day} {run.departure}" for run in own.cancelled) for own in plans]
            rows |= {"Cancelled": runs, "Opening stock": [str(own.opening_stock) for own in plans]}
        yield from ([label, old or "none", new or "none"] for label, (old, new) in rows.items() if old != new)
