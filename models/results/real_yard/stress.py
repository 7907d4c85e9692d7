"""What each change would save if one assumption were off, and the cure for a change that would not hold."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from math import ceil, isfinite

import numpy as np

from models.loss.intervals import interval
from models.loss.real_yard.days import Days, Size, shape_for
from models.loss.real_yard.keeping_up import hump_load, memory
from models.loss.real_yard.objective import RealObjective, groups_touched
from models.results.changes import Change
from models.results.real_yard.reasons import Trial
from models.results.service import StressCase
from models.yard.clock import HOUR
from models.yard.real_yard import Group, RealYard
from models.yard.trains import Plan
from solvers.arrays import Floats
from solvers.budget import Budget

KEPT_SHARE = 0.25
"""A change holds if it keeps so much of its saving in every case."""
_SIZE, _SEED = Size(days=2048, cuts=300_000), 2
_LOAD, _HUMP_SPEED = 0.15, 0.8
_FEWEST_MEMORIES = 6  # in a ring; with fewer, a backlog is too long for these days to price


@dataclass(frozen=True)
class _Case:
    assumption: str
    description: str
    yard: RealYard
    cure: str


def stress_test(
    yard: RealYard, trials: Sequence[Trial], changes: Sequence[Change], whole: tuple[Plan, Plan] | None, budget: Budget
) -> tuple[list[Change], tuple[StressCase, ...]]:
    """The changes, each marked as holding or fragile, and the cases. `whole` is today's plan and the one with them all.

    If the budget ends before every case is priced, no change is said to hold.
    """
    # With no whole plan to price, a change that loses is not worth the time.
    touched = [
        groups_touched(yard, [trial.difference.train]) if whole or (change.saving or 0) > 0 else []
        for trial, change in zip(trials, changes, strict=True)
    ]
    cases = list(_cases(yard)) if any(touched) else []
    savings, found = dict[str, list[float]](), []
    for case in cases:
        if budget.spent:
            break
        budget.report(f"trying {case.description}")
        savings[case.assumption], total, overloaded = _price(case.yard, trials, touched, whole)
        limits = interval(total) if total.size > 1 and np.isfinite(total).all() else None
        each = tuple(map(_known, savings[case.assumption]))
        saving, fails = _known(total.mean()), bool(total[0] == -np.inf)
        found.append(StressCase(case.assumption, case.description, saving, limits, each, overloaded, fails))
    marked = [
        _marked(change, [(savings[case.assumption][number], case) for case in cases[: len(found)]], len(cases))
        for number, change in enumerate(changes)
    ]
    return marked, tuple(found)


def _price(
    yard: RealYard, trials: Sequence[Trial], touched: Sequence[Sequence[Group]], whole: tuple[Plan, Plan] | None
) -> tuple[list[float], Floats, tuple[str, ...]]:
    """Each change's saving, the whole plan's by replicate, and what is overloaded. NaN stands for unknown."""
    total = np.array([np.nan])
    if hump_load(yard)[0] >= yard.horizon.period:
        return [np.nan] * len(trials), total, ("the hump",)
    tried = list(zip(trials, touched, strict=True))
    groups = [group for group in yard.groups if any(group in some for some in touched)]
    plans = {plan for trial, some in tried if some for plan in (trial.undone, trial.plan)}
    pricing = _Pricing(yard, [*plans, *(whole or ())], groups)
    each = [pricing.saving(trial.undone, trial.plan, some).mean() - trial.running_cost for trial, some in tried]
    if whole:
        total = pricing.saving(*whole, groups) - sum(trial.running_cost for trial in trials)
    blocks = (number for group in groups if group in pricing.overloaded for number in group.blocks)
    return each, total, tuple(yard.blocks[number].name for number in blocks)


def _marked(change: Change, savings: Sequence[tuple[float, _Case]], cases: int) -> Change:
    """The cure is for the case that hurts it most."""
    if not change.saving or change.saving < 0:
        return change
    if failures := [(saving, case) for saving, case in savings if saving < KEPT_SHARE * change.saving]:
        worst = min(failures, key=lambda failure: failure[0])[1]
        return replace(
            change, holds=False, fragile_under=tuple(case.assumption for _, case in failures), cure=worst.cure
        )
    was_tried = len(savings) == cases and not all(np.isnan(saving) for saving, _ in savings)
    return replace(change, holds=True) if was_tried else change


class _Pricing:
    def __init__(self, yard: RealYard, plans: Sequence[Plan], groups: Sequence[Group]) -> None:
        self._objective = RealObjective(Days.of(yard, shape_for(yard, plans, _SIZE, groups=groups), _SEED, groups))
        self._memories: dict[tuple[Group, frozenset[object]], float] = {}
        self.overloaded: set[Group] = set()

    def saving(self, before: Plan, after: Plan, groups: Sequence[Group]) -> Floats:
        """By replicate. A group that keeps up under neither plan is left out; if all are, it is NaN."""
        differences = []
        olds, news = ([self._loss(plan, group) for group in groups] for plan in (before, after))
        for old, new, group in zip(olds, news, groups, strict=True):
            if np.isinf([old, new]).any():
                self.overloaded.add(group)
            differences += [] if np.isinf([old, new]).all() else [old - new]
        if not differences:
            return np.array([np.nan])
        if any(difference[0] == -np.inf for difference in differences):  # no other block makes up for that
            return np.array([-np.inf])
        return np.asarray(np.sum(differences, axis=0))

    def _loss(self, plan: Plan, group: Group) -> Floats:
        yard, shape = self._objective.yard, self._objective.days.shape
        trains = yard.trains_of(plan, group)
        if (key := (group, frozenset(trains))) not in self._memories:
            self._memories[key] = memory(yard, group, trains)
        if self._memories[key] * _FEWEST_MEMORIES > shape.periods:
            return np.full(shape.groups, np.inf)
        return self._objective.group_replicates(plan, group)


def _known(saving: float) -> float | None:
    return float(saving) if isfinite(saving) else None


def _cases(yard: RealYard) -> Iterator[_Case]:
    """Those that would change anything. A replay's cars and their times are given."""
    planned = [block for block in yard.blocks if block.destination is not None]
    usual = round(float(np.mean([np.mean(block.processing) for block in planned])) / 60)
    listed = ",".join(map(str, dict.fromkeys([max(usual - 60, 0), usual, usual + 60])))
    cure = f"Time the processing first, or plan for its spread with --set processing_minutes={listed}."
    if usual:
        is_long = min(min(block.processing) for block in planned) >= HOUR
        shorter = "an hour shorter" if is_long else "up to an hour shorter"
        yield _Case("processing_shorter", f"processing {shorter}", yard.assuming(processing=-60), cure)
    yield _Case("processing_longer", "processing an hour longer", yard.assuming(processing=60), cure)
    for word, load in (("more", 1 + _LOAD), ("fewer", 1 - _LOAD)) if not yard.record else ():
        cure = f"Check the volumes against recent weeks, or plan for {word} cars with --set load={load:g}."
        yield _Case(f"{word}_cars", f"{_LOAD:.0%} {word} cars", yard.assuming(load=load), cure)
    if any(run.delays.any() for block in planned for run in block.arrivals.inbound):
        cure = "Check the delays of the trains that feed it against a longer log, and solve again with those."
        yield _Case("doubled_delays", "delays doubled", yard.assuming(delays=2), cure)
    if yard.hump:
        # A busy hump is slowed only so far as to take half its idle time: an overloaded one says nothing of a change.
        work, sorting = hump_load(yard)[0], hump_load(yard, with_gaps=False)[0]
        idle = (yard.horizon.period - work) / 2
        speed = min(max(ceil(100 * sorting / (sorting + idle)) / 100, _HUMP_SPEED), 0.99)
        rate = yard.hump.cars_per_minute * speed
        cure = f"Time the hump first, or plan for a slower one with --set hump.cars_per_minute={rate:.3g}."
        yield _Case("slower_hump", f"a hump {1 - speed:.0%} slower", yard.assuming(hump_speed=speed), cure)
