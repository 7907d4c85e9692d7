"""What each train that differs is worth in a real yard, where no destination can be priced on its own."""

from collections.abc import Sequence
from dataclasses import replace

from models.loss.intervals import interval
from models.planning.whole_yard.destinations import own_problems
from models.results.changes import Change, largest_first
from models.results.real_yard.pricing import SMALL_SIZE, FreshDays
from models.results.real_yard.reasons import Trial, explain
from models.yard.clock import MINUTE, format_clock
from models.yard.real_yard import RealYard
from models.yard.spec import WholeYard
from models.yard.trains import Difference
from solvers.budget import Budget


def with_savings(changes: Sequence[Change], spec: WholeYard, budget: Budget) -> tuple[Change, ...]:
    """`spec` runs the plan that the changes lead to. A train that it no longer has gets no saving."""
    yard = RealYard.of(spec, own_problems(spec))
    trials = {change: Trial(yard.today, made, 0.0) for change in changes if (made := _difference(yard, change))}
    if not trials:
        return tuple(changes)
    objective = FreshDays(yard, [yard.today], SMALL_SIZE).objective
    priced = {
        change: replace(
            change,
            saving=float(found.savings.mean()),
            saving_interval=interval(found.savings if found.savings.size > 1 else None),
            reasons=found.reasons,
        )
        for change, found in zip(trials, explain(objective, list(trials.values()), budget), strict=True)
        if found
    }
    return largest_first(priced.get(change, change) for change in changes)


def _difference(yard: RealYard, change: Change) -> Difference | None:
    """None also where the two plans group their days differently."""
    for train in yard.today:
        days = yard.horizon.groups[train.group].name or None
        place = train.destination, days, format_clock(yard.origin + train.time)
        if place == (change.destination, change.days, change.after) and change.train in (None, train.name):
            shift = change.shift_minutes
            return Difference(train, None if shift is None else train.time - shift * MINUTE, train.time)
    return None
