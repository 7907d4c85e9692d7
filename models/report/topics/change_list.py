"""The changes to today's timetable as tables and sentences, and the limits that were set on them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from models.loss.intervals import half_width
from models.report.blocks import TextTable, paragraph
from models.report.text import Clock, count, figure, listing, loss_unit, percent, signed
from models.report.topics.naming import in_words, new_time, place_of, train_of
from models.results.changes import Change
from models.results.solution import YardSolution
from models.results.status import Status
from models.yard.clock import DAY, MINUTE, parse_clock
from models.yard.today.retiming import Retiming

_LONG_LIST = 10


def change_list(solution: YardSolution) -> Iterator[TextTable | str]:
    if solution.changes:
        yield changes_table(solution)
        yield paragraph(_worse(solution), _over_midnight(solution))


def changes_table(solution: YardSolution) -> TextTable:
    changes, worse = solution.changes, {} if solution.sole else solution.worse
    places = [
        "" if solution.sole else place_of(change) + ("*" if change.destination in worse else "") for change in changes
    ]
    words, numbers = change_columns(changes, places, ("Today", "New time"))
    columns = words | numbers | stress_column(changes)
    note = "A saving is how much more the plan would lose if that train alone stayed as it is today."
    if solution.may_add_or_drop and any(change.kind in ("add", "drop") for change in changes):
        note += " It counts costs.train_run."
    if solution.is_cut_short and any(change.saving is None for change in changes):
        note += " There was no time to price some."
    if len(changes) > 1:
        note += " Moves help or hinder each other, so the savings need not add up to the total."
    if len(changes) >= _LONG_LIST and not limits_on_change(solution):
        note += " For a short list, add --moves 5."
    unit, rows = loss_unit(solution.horizon.loss_days), [*zip(*columns.values(), strict=True)]
    return TextTable(
        f"Changes (savings in {unit})", [*columns], rows, range(len(words)), note, "Changes", {"Saving": unit}
    )


def change_columns(
    changes: Sequence[Change], places: Sequence[str], times: tuple[str, str]
) -> tuple[dict[str, Sequence[str]], dict[str, Sequence[str]]]:
    """The columns of words, less any that is empty, and those of numbers. `times` heads the old and the new time."""
    words = {
        "Train": [_train_cell(change) for change in changes],
        "Destination": places,
        "Days": [(change.days or "").title() for change in changes],
        times[0]: [Clock(change.before) if change.before else "added" for change in changes],
        times[1]: [_new_time_cell(change) for change in changes],
    }
    numbers: dict[str, Sequence[str]] = {
        "Shift in minutes": [signed(change.shift_minutes) for change in changes],
        "Saving": [figure(change.saving) for change in changes],
    }
    if any(change.saving_interval for change in changes):
        numbers["±"] = [figure(half_width(change.saving_interval)) for change in changes]
    return {header: cells for header, cells in words.items() if any(cells)}, numbers


def stress_column(changes: Sequence[Change]) -> dict[str, Sequence[str]]:
    marks = [{True: "holds", False: "fragile", None: "-"}[change.holds] for change in changes]
    return {"Under stress": marks} if any(change.holds is not None for change in changes) else {}


def _new_time_cell(change: Change) -> str:
    if change.after is None:
        return "dropped"
    return Clock(change.after) if new_time(change) == change.after else new_time(change)


def _train_cell(change: Change) -> str:
    return (
        f"like {change.train}"
        if change.train and change.kind == "add" and change.number is not None
        else change.train or ""
    )


def frontier_unit(solution: YardSolution) -> str:
    return "Most changes" if solution.may_add_or_drop else "Most trains moved"


def frontier_table(solution: YardSolution) -> TextTable:
    steps, running = solution.frontier, solution.todays_running_cost
    savings = [None if step.saving is None else step.saving - step.running_cost for step in steps]
    # A cycle's first step also chooses its calendar afresh.
    earlier = [0.0 if steps[0].max_moved == 1 and not solution.horizon.has_calendar else None, *savings]
    columns = {
        frontier_unit(solution): [figure(step.max_moved, 0) for step in steps],
        "Loss": [figure(step.loss) for step in steps],
        **({"±": [figure(half_width(step.loss_interval)) for step in steps]} if solution.is_sampled else {}),
        "Saving": [figure(saving) for saving in savings],
        f"Share of today's {'loss and running costs' if running else 'loss'}": [
            percent(
                None if step.saving is None or not step.loss else (saving or 0) / (step.loss + step.saving + running)
            )
            for step, saving in zip(steps, savings, strict=True)
        ],
        "Gain from one more": [
            figure(None if now is None or last is None else now - last)
            for last, now in zip(earlier, savings, strict=False)
        ],
    }
    if not solution.sole:  # a whole yard's rows need the room for their trains
        columns = {header: cells for header, cells in columns.items() if header not in ("Loss", "±")}
    numbers = len(columns)
    if any(step.status not in (Status.OPTIMAL, Status.SAMPLED) for step in steps):
        columns["Status"] = [step.status for step in steps]
    lists = [(), *(step.changes for step in steps)]
    columns["New in this row"] = [_difference(solution, *pair) for pair in pairwise(lists)]
    unit = loss_unit(solution.horizon.loss_days)
    title, units = f"Where to stop ({unit})", dict.fromkeys(["Loss", "Saving", "Gain from one more"], unit)
    note = "Each row is the best plan found with so many moves. --moves N lists its changes."
    if solution.may_add_or_drop:
        note = "Each row is the best plan found with so many changes of any kind, net of running costs."
    rows = [*zip(*columns.values(), strict=True)]
    return TextTable(title, [*columns], rows, range(numbers, len(columns)), note, "Where to stop", units)


def limits_on_change(solution: YardSolution) -> str:
    """A sentence for the verdict, or none where the trains are free."""
    retimings = [
        own for own in (Retiming.of(each.problem) for each in solution.destinations.values()) if own.is_limited
    ]
    if not retimings:
        return ""
    limits = []
    if solution.yard.changes and (most := solution.yard.changes.max_moved) is not None:
        limits.append(f"at most {count(most, 'move')}" if most else "no moves")
    if not solution.sole and any(own.max_moved is not None for own in retimings):
        limits.append("each destination's own number of moves")
    if shifts := {own.max_shift for own in retimings if own.limits_shift}:
        is_alike = len(shifts) == 1 and all(own.limits_shift for own in retimings)
        limits.append(f"no shift over {f'{shifts.pop() / MINUTE:,g} minutes' if is_alike else 'the longest allowed'}")
    if any(train.earliest is not None or train.latest is not None for own in retimings for train in own.trains):
        limits.append("each train within its window")
    if (changes := solution.yard.changes) and solution.may_add_or_drop:
        most_each = {"added": changes.max_added, "dropped": changes.max_dropped}
        limits += [f"at most {count(number, 'train')} {verb}" for verb, number in most_each.items() if number]
    alike = "alike trains" if solution.is_real else "trains"
    limits.append("no change in the order of " + ("the trains" if solution.sole else f"a destination's {alike}"))
    return f"Limits on change: {listing(limits)}."


def _difference(solution: YardSolution, before: Sequence[Change], after: Sequence[Change]) -> str:
    old, new = ({_identity(change): change for change in changes} for changes in (before, after))
    is_lone = bool(solution.sole)
    made = [
        in_words(change, is_lone) for key, change in new.items() if key not in old or old[key].after != change.after
    ]
    undone = [
        f"no longer {in_words(change, is_lone)}" if change.kind == "add" else f"{train_of(change, is_lone)} stays"
        for key, change in old.items()
        if key not in new
    ]
    return ", ".join([*made, *undone]) or "the same"


def _identity(change: Change) -> tuple[object, ...]:
    """Copies of one train are told apart by their times."""
    return change.destination, change.days, change.number, change.before, change.before or change.after


def _worse(solution: YardSolution) -> str:
    if solution.sole or not any(change.destination in solution.worse for change in solution.changes):
        return ""
    each = [f"{name} by {figure(more)}" for name, more in sorted(solution.worse.items(), key=lambda own: -own[1])]
    return f"* Worse than today, in {loss_unit(solution.horizon.loss_days)}: {listing(each)}."


def _over_midnight(solution: YardSolution) -> str:
    """A group's times go round its own clock, so such a train's run passes from one end of its days to the other."""
    partial = {group.name for group in solution.horizon.groups if len(group.days) < 7}
    crossing = [
        train_of(own, bool(solution.sole))
        for own in solution.changes
        if own.kind == "move"
        and own.days in partial
        and (parse_clock(own.before or "0:00") + (own.shift_minutes or 0) * MINUTE) // DAY
    ]
    if not crossing:
        return ""
    return (
        f"A train that crosses midnight keeps its days of the week: {listing(crossing)}. So it loses a run at one end "
        'of those days and gains one at the other. To keep it on one side, give it an "earliest" and a "latest" time.'
    )
