"""Why a change saves what it does: the same cars are followed with it and without it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from models.loss.real_yard.days import SortedCars
from models.loss.real_yard.departures import onward_hours
from models.loss.real_yard.objective import RealObjective, groups_touched
from models.loss.real_yard.tally import BlockTally, Tally
from models.results.changes import Reason, ReasonKind
from models.yard.clock import HOUR, format_clock
from models.yard.trains import Difference, Plan
from solvers.arrays import Floats
from solvers.budget import Budget

_NOTHING = 1e-7  # car-hours
_Source = tuple[ReasonKind, str | None]


@dataclass(frozen=True)
class Trial:
    """One change, and a plan that has it."""

    plan: Plan
    difference: Difference
    running_cost: float = 0.0
    """That it adds, a day."""

    @cached_property
    def undone(self) -> Plan:
        return self.plan.with_time(self.difference.train, self.difference.before)


@dataclass(frozen=True)
class Explanation:
    savings: Floats
    """By independent part of the days, net of the running cost."""
    reasons: tuple[Reason, ...]
    """They add up to the mean saving."""


def explain(objective: RealObjective, trials: Sequence[Trial], budget: Budget) -> list[Explanation | None]:
    """None where either plan has no steady state, or the budget ends first."""
    days, yard = objective.days, objective.yard
    sums = [defaultdict[_Source, Floats](lambda: np.zeros(2)) for _ in trials]
    savings: list[Floats | None] = [np.full(days.shape.groups, -trial.running_cost) for trial in trials]
    touched = [groups_touched(yard, [trial.difference.train]) for trial in trials]
    sorted_cars = cache(lambda shifts: days.sorted(np.array(shifts, dtype=float)))

    def cars_under(plan: Plan) -> SortedCars:
        return sorted_cars(tuple(yard.inbound_shifts(plan).tolist()))

    for done, group in enumerate(yard.groups):
        known: dict[Plan, Tally] = {}  # one side is common to all the trials, so the last two are kept
        for number, trial in enumerate(trials):
            if group not in touched[number] or (saved := savings[number]) is None:
                continue
            budget.report(f"explaining the changes: {done} of {len(yard.groups)} groups")
            plans = trial.undone, trial.plan
            savings[number] = None
            if budget.spent or not all(objective.has_room(group, yard.trains_of(plan, group)) for plan in plans):
                continue
            known = {plan: known.get(plan) or Tally(cars_under(plan), group, plan) for plan in plans}
            before, after = known.values()
            if not before.is_starved and not after.is_starved:
                savings[number] = saved + before.loss - after.loss
                for source, amounts in _sources(before, after, trial.difference):
                    sums[number][source] += amounts / (days.cars.paths * days.days)
    for trial, by_source in zip(trials, sums, strict=True):
        by_source["train_run", None] -= [0, trial.running_cost]
    return [
        None if saved is None else Explanation(saved, _listed(by_source))
        for saved, by_source in zip(savings, sums, strict=True)
    ]


def reconciled(reasons: Sequence[Reason], saving: float) -> tuple[Reason, ...]:
    """For a saving that is known better than these sampled days tell it."""
    rest = saving - sum(reason.car_hours for reason in reasons)
    return (*reasons, *([Reason("sampling", None, 0.0, rest)] if abs(rest) > _NOTHING else []))


def _listed(sums: dict[_Source, Floats]) -> tuple[Reason, ...]:
    reasons = (Reason(*source, *amounts.tolist()) for source, amounts in sums.items() if abs(amounts[1]) > _NOTHING)
    return tuple(sorted(reasons, key=lambda reason: -reason.car_hours))


def _sources(before: Tally, after: Tally, difference: Difference) -> Iterator[tuple[_Source, Floats]]:
    """The cars concerned and the car-hours saved, over all the paths."""
    runs = before.days.cars.runs
    names = [*(run.name or format_clock(run.arrives) for run in runs), None]
    for old, new, prices in zip(before.blocks, after.blocks, before.rules.hour_prices, strict=True):
        brought_by = before.days.cars.run[old.delivery] % len(names)
        for kind, cars, seconds in _by_cut(before, after, old, new, difference, prices):
            amounts = np.column_stack(
                [np.bincount(brought_by, figure, len(names)) for figure in (cars, seconds / HOUR)]
            )
            yield from (((kind, names[number]), amounts[number]) for number in np.flatnonzero(amounts[:, 1]).tolist())
    at_next_yard: dict[str | None, Floats] = defaultdict(lambda: np.zeros(2))
    for tally, sign in ((before, 1), (after, -1)):
        shape = (-1, tally.departures.time.shape[1])
        cars = (
            np.array([block.taken.reshape(shape).sum(axis=0) for block in tally.blocks])
            if shape[1]
            else np.zeros((0, 0))
        )
        for run, consist in enumerate(tally.departures.consist[0].tolist()):
            for link in tally.group.consists[consist][1].onward:
                hours = onward_hours(link, tally.departures.time[0, run, None], tally.days.yard.horizon.period)[0]
                amounts = np.array(
                    [
                        link.share * cars[:, run].sum() * (sign < 0),
                        sign * hours * cars[:, run] @ tally.rules.hour_prices[:, 2],
                    ]
                )
                at_next_yard[link.name or "the next yard"] += amounts
    yield from ((("onward", name), amounts) for name, amounts in at_next_yard.items())
    yield ("empty_slots", None), _empty_slots(before) - _empty_slots(after)


def _by_cut(
    before: Tally, after: Tally, old: BlockTally, new: BlockTally, difference: Difference, prices: Floats
) -> Iterator[tuple[ReasonKind, Floats, Floats]]:
    """Each kind of reason, with its cars and its weighted seconds by cut, summed over the paths."""
    (first_price, left_price, worth), count = prices, old.count
    # A car keeps its train if its departure moves only as that train does.
    is_moved = np.array([train == difference.train for train in after.departures.trains] or [False])[new.first_train]
    later = new.ready + new.first_wait - old.ready - old.first_wait
    keeps = np.abs(later - is_moved * (difference.shift or 0)) < 0.01
    gain = count * (old.first_wait - new.first_wait)
    kinds: dict[ReasonKind, np.ndarray] = {
        "catches": ~keeps & (later < 0),
        "misses": ~keeps & (later >= 0),
        "waits_less": keeps & (gain > 0),
        "waits_longer": keeps & (gain < 0),
    }
    for kind, chosen in kinds.items():
        yield kind, (count * chosen).sum(axis=0), first_price * (gain * chosen).sum(axis=0)
    yield (
        "left_behind",
        (new.on_first_train - old.on_first_train).sum(axis=0),
        left_price * (old.waited - new.waited - gain).sum(axis=0),
    )
    sooner = (old.at_hump - new.at_hump).round(6)
    yield "hump", (count * (sooner != 0)).sum(axis=0), worth * (count * sooner).sum(axis=0)


def _empty_slots(tally: Tally) -> Floats:
    prices = np.tile(tally.rules.slot_prices[tally.departures.consist[0], 0], tally.days.shape.periods)
    return np.array([tally.empty_slots.sum(), (tally.empty_slots @ prices).sum()])
