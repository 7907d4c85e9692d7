"""Solve or evaluate a real yard: find the plan and its frontier on the search's days, then price them on fresh ones."""

import time
from dataclasses import dataclass, field, replace
from math import inf

from models.loss.intervals import margin
from models.loss.real_yard.days import Size
from models.loss.real_yard.keeping_up import overload, require_hump_keeps_up
from models.loss.real_yard.objective import Chains, RealObjective
from models.planning.convex.proof import refusal
from models.planning.real_yard.inbound import InboundSearch
from models.planning.real_yard.outbound import Found
from models.planning.real_yard.setting import DEFAULT_TUNING, RealTuning, Setting
from models.planning.whole_yard.feasibility import any_plan, no_plan
from models.results.real_yard.assembly import Searched
from models.results.real_yard.pricing import FreshDays
from models.results.status import Status, judge
from models.yard.errors import InfeasibleError, InputError
from models.yard.real_yard import RealYard
from models.yard.trains import Plan
from solvers.budget import GRACE_SECONDS, Budget

SEARCH_SIZE, _SEED = Size(days=4096, cuts=700_000), 0
_STEP_SECONDS = 1.5  # nominal, for trying every set of inbound moves in one step of the frontier
_USUAL_STEPS = 6
_TIE = 1e-9  # a change that gains less than this share of the loss is not made


def find_plan(
    yard: RealYard, budget: Budget, tuning: RealTuning = DEFAULT_TUNING, chains: Chains | None = None
) -> Searched:
    started, setting = time.perf_counter(), Setting.of(yard, budget, tuning)
    _refuse_hopeless(setting)
    objective = search_objective(setting, chains)
    planner = _Planner(setting, InboundSearch(setting, objective))
    best, status = planner.solve(budget)
    if best.plan is None:
        raise _no_plan(setting, best.bound == inf, budget.at_least(GRACE_SECONDS))
    steps = planner.frontier(best, status, budget)
    for plan, _ in reversed(steps.values()):  # a step may do as well with fewer changes, or better than a search did
        value = planner.objective_of(plan, objective)
        is_simpler = planner.count(plan) < planner.count(best.plan or plan)
        if value <= best.objective + abs(best.objective) * (_TIE if is_simpler else -_TIE):
            best = replace(best, plan=plan, objective=value)
    assert best.plan is not None
    bound, errors = planner.verdict(best, Budget())[1], objective.replicates(best.plan)
    if bound is not None and errors.size > 1:  # the least loss on these days may be too high by their own luck
        bound -= margin(errors, 0.95)
    reported = {count: (setting.as_reported(plan), state) for count, (plan, state) in steps.items()}
    return Searched(
        setting.as_reported(best.plan), status, bound, reported, planner.is_search, time.perf_counter() - started
    )


def search_objective(setting: Setting, chains: Chains | None = None) -> RealObjective:
    """Its rings are long enough for today's backlogs, and for those that dropping a train would leave."""
    start, drops = setting.start, setting.quota.dropped
    return RealObjective.settled(
        setting.yard,
        [start],
        SEARCH_SIZE,
        _SEED,
        chains=chains,
        sized_for=[start.with_time(train, None) for train in start if drops],
    )


@dataclass
class _Planner:
    setting: Setting
    inbound: InboundSearch
    is_search: bool = False
    """Whether the inbound moves were searched for, and not all tried."""
    _steps: dict[int, tuple[Found, Status]] = field(default_factory=dict)

    def solve(self, budget: Budget) -> tuple[Found, Status]:
        quota, seconds = self.setting.quota, self.setting.tuning.enumeration_seconds
        share = budget.share(0.75 if self.setting.yard.spec.changes else 1)
        if (sets := self.inbound.sets_to_enumerate(quota, min(seconds, budget.remaining / 2), share)) is not None:
            steps = [quota._replace(changes=most) for most in range(1, min(quota.most_changes, _USUAL_STEPS) + 1)]
            found = self.inbound.enumerate(sets, quota, True, share, steps)
            return found, self.verdict(found, share)[0]
        # A search grows the plan one change at a time, so that any time limit gives advice.
        self.is_search, growing, yard = True, budget.share(0.7), self.setting.yard
        last = Found(None)
        for count in range(1, min(quota.most_changes, len(yard.today) + quota.added) + 1):
            found, _ = self._step(count, growing)
            if found.plan and (growing.spent or last.objective - found.objective <= yard.inbound_move_cost):
                break
            last = found
        share = budget.share(0.9)
        found = self.inbound.search(quota, True, share, is_last=True)
        return found, self.verdict(found, growing if growing.spent and not share.interrupted else share)[0]

    def frontier(self, best: Found, status: Status, budget: Budget) -> dict[int, tuple[Plan, Status]]:
        """The best plan for each number of changes, whatever a move costs. With a cost it goes one further."""
        assert best.plan is not None
        if not any(problem.yard.changes for problem in self.setting.yard.problems):
            return {}
        count = self.count(best.plan)
        costs = {cost for group in self.setting.candidates for cost in group.move_costs[group.is_counted]}
        top = min(count + any(costs), self.setting.quota.most_changes)
        steps = dict[int, tuple[Plan, Status]]()
        last = Found(None)
        for most in range(1, top + 1):
            found, state = best, status
            if most != count or any(costs):
                found, state = self._step(most, budget.share(min(2 / (top + 1 - most), 1)))
            last = found if found.objective < last.objective - _TIE * abs(found.objective) else last
            if last.plan is not None:
                steps[most] = last.plan, state
        return steps

    def verdict(self, found: Found, budget: Budget) -> tuple[Status, float | None]:
        """Dropped trains can take the objective under 0, so it is judged with today's running costs added."""
        yard = self.setting.yard
        running = sum(map(yard.running_cost, self.setting.start)) if self.setting.quota.dropped else 0.0
        if found.plan is None:
            return judge(0.0, None, budget)
        status, bound = judge(found.objective + running, None if found.bound is None else found.bound + running, budget)
        return status, None if bound is None else bound - running

    def count(self, plan: Plan) -> int:
        inbound = int((self.setting.yard.inbound_shifts(plan) != 0).sum())
        return inbound + sum(
            int(group.timetables(group.row(plan)[None]).counts[:, 3].sum()) for group in self.setting.candidates
        )

    def objective_of(self, plan: Plan, objective: RealObjective) -> float:
        rows = [group.timetables(group.row(plan)[None]) for group in self.setting.candidates]
        fees = sum(float((row.running_costs + row.move_costs).sum()) for row in rows)
        inbound = (self.setting.yard.inbound_shifts(plan) != 0).sum() * self.setting.yard.inbound_move_cost
        return float(objective.replicates(plan).mean() + fees + inbound)

    def _step(self, most: int, budget: Budget) -> tuple[Found, Status]:
        if most not in self._steps:
            quota, seconds = self.setting.quota._replace(changes=most), _STEP_SECONDS if self.is_search else inf
            budget = budget.share(1, f"changes limited to {most}")
            if budget.spent and self._steps:
                found = Found(None)
            elif (sets := self.inbound.sets_to_enumerate(quota, seconds, budget)) is not None:
                found = self.inbound.enumerate(sets, quota, False, budget)
            else:
                found = self.inbound.search(quota, False, budget, is_last=False)
            self._steps[most] = found, self.verdict(found, budget)[0]
        return self._steps[most]


def _refuse_hopeless(setting: Setting) -> None:
    """Retiming gives no train more room."""
    yard = setting.yard
    require_hump_keeps_up(yard)
    for train, shifts in zip(yard.inbound, setting.inbound_shifts, strict=True):
        if not shifts.size:
            raise InfeasibleError(
                f"No plan fits: the inbound train {train.name or train.number} can reach no time between its earliest "
                "and its latest. Widen that window, raise changes.max_shift_minutes, or use a finer grid."
            )
    for group in yard.groups if not setting.quota.added else ():
        if error := overload(yard, group, yard.trains_of(setting.start, group)):
            raise error


def _no_plan(setting: Setting, is_impossible: bool, budget: Budget) -> BaseException:
    yard, layout = setting.yard, setting.layout
    if any_plan(yard.spec, layout.destinations, budget).is_impossible:
        proof = no_plan(layout, True, budget)
        if is_impossible or not (setting.quota.added or setting.quota.dropped):
            return proof
        # That proof is for today's number of trains alone.
        return InputError(
            f"No plan was found, though one with a train added or dropped may exist. With today's trains: {proof}"
        )
    if error := FreshDays(yard, [setting.start], SEARCH_SIZE).refusal(setting.start):
        return InfeasibleError(f"No plan within the limits on change keeps up. {error}")
    if is_impossible:
        return InfeasibleError(
            "No plan fits the limits on change: some trains must move, and too few may. Raise changes.max_moved, or "
            "widen their windows."
        )
    return refusal(False, budget)
