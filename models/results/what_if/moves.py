"""From one plan's trains to another's, as the change list goes from today's timetable to the recommended one."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from models.results.changes import Change, priced_changes
from models.results.what_if.saved import SavedDestination
from models.yard.clock import DAY, MINUTE, format_clock, parse_clock
from models.yard.days import EVERY_DAY, DayGroup, common_groups, format_days, parse_days
from models.yard.horizon import STEADY, Horizon
from models.yard.problem import resolve
from models.yard.spec import Departure, Yard
from models.yard.today.current import planned_trains
from models.yard.today.matching import match
from solvers.budget import Budget


def groups_for(*plans: SavedDestination | None) -> tuple[DayGroup, ...]:
    """The groups of days within which each plan has one timetable. There is one, unnamed, unless a plan is a week's."""
    names = [group for plan in plans if plan for group in plan.timetables]
    return common_groups(name or format_days(EVERY_DAY) for name in names) if any(names) else (DayGroup("", (0,)),)


def times_on(plan: SavedDestination | None, day: int) -> list[str]:
    """In clock order."""
    timetables = plan.timetables if plan else {}
    return sorted(time for group, own in timetables.items() if not group or day in parse_days(group) for time in own)


def moves_between(
    name: str, plans: Sequence[SavedDestination | None], yards: Sequence[Yard | None], budget: Budget
) -> list[Change]:
    """One destination's changes. They have savings where the first plan's trains can run in the second's yard."""
    (before, after), (old, new), groups = plans, yards, groups_for(*plans)
    if all(times_on(before, group.days[0]) == times_on(after, group.days[0]) for group in groups):
        return []
    if not (before and after and old and new and _can_mix(before, after)):
        return [change for group in groups for change in _unpriced(name, group, before, after, old)]
    problem = resolve(new)
    horizon = Horizon.week(groups) if problem.horizon.has_weekdays else problem.horizon
    problem = replace(problem, horizon=horizon, today=planned_trains(old, horizon, problem.origin))
    assert problem.current is not None
    changes = priced_changes(problem, problem.current, budget)
    return [replace(change, destination=name) for change in changes]


def unlike_moves(name: str, plans: Sequence[SavedDestination | None], yards: Sequence[Yard | None]) -> list[Change]:
    """The same in a real yard, with no savings. Trains may pass each other there, so they go by name if they can."""
    changes = []
    for group in groups_for(*plans):
        old, new = (list(enumerate(yard.departures_on(group.days[0]))) if yard else [] for yard in yards)
        by_name = {train.name: train for _, train in new if train.name}
        pairs = [(number, train, by_name[train.name]) for number, train in old if train.name in by_name]
        named = {train.name for _, train, _ in pairs}
        old, rest = (
            [entry for entry in old if entry[1].name not in named],
            [train for _, train in new if train.name not in named],
        )
        matched: list[tuple[int | None, Departure | None, Departure | None]] = [*pairs]
        for pair in match([_clock(train) for _, train in old], list(map(_clock, rest))):
            number, train = (None, None) if pair.old is None else old[pair.old]
            matched.append((number, train, None if pair.new is None else rest[pair.new]))
        changes += [_change(name, group, *trains) for trains in matched]
    return [change for change in changes if change.shift_minutes != 0]


def _clock(train: Departure) -> int:
    return parse_clock(train.time) % DAY


def _change(name: str, group: DayGroup, number: int | None, old: Departure | None, new: Departure | None) -> Change:
    before, after = (None if train is None else format_clock(_clock(train)) for train in (old, new))
    shift = STEADY.apart(float(_clock(new)), _clock(old)) / MINUTE if old and new else None
    return Change(
        name,
        next((train.name for train in (old, new) if train), None),
        group.name or None,
        before,
        after,
        shift,
        number=number,
    )


def _can_mix(before: SavedDestination, after: SavedDestination) -> bool:
    """A cycle's cancellations are for its own number of trains."""
    if after.horizon == "cycle" and len(before.plan.departures) != len(after.plan.departures):
        return False
    return before.horizon == after.horizon


def _unpriced(
    name: str, group: DayGroup, before: SavedDestination | None, after: SavedDestination | None, yard: Yard | None
) -> Iterator[Change]:
    old, new = ([parse_clock(time) % DAY for time in times_on(plan, group.days[0])] for plan in (before, after))
    names = {parse_clock(train.time) % DAY: train.name for train in (yard.departures_on(group.days[0]) if yard else ())}
    for pair in match(old, new):
        if pair.shift != 0:
            yield Change(
                destination=name,
                train=None if pair.old is None else names.get(old[pair.old]),
                days=group.name or None,
                before=None if pair.old is None else format_clock(old[pair.old]),
                after=None if pair.new is None else format_clock(new[pair.new]),
                shift_minutes=None if pair.shift is None else pair.shift / MINUTE,
            )
