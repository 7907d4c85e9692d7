"""Which inbound trains to move. Through the hump one move changes every queue, so their effects do not add up.

Each set of moves is worth what the best outbound trains then lose. Where the sets are few, all are tried, and that is a
proof. Otherwise a local search tries those that look best on a few days with the outbound trains as they stand.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache, partial
from math import inf

import numpy as np

from models.loss.real_yard.objective import RealObjective
from models.planning.real_yard.candidates import Quota
from models.planning.real_yard.outbound import Found, Outbound
from models.planning.real_yard.setting import Setting, are_complete
from models.yard.trains import Plan
from solvers.arrays import Floats
from solvers.budget import Budget, OutOfBudget
from solvers.lists.shifts import combine
from solvers.local_search import LocalSearch

Shifts = tuple[float, ...]
"""Of each inbound train, in seconds."""

_SECONDS_A_CUT, _SECONDS_A_LIST, _SECONDS_A_TIMETABLE = 1.5e-8, 4e-3, 1e-5  # nominal
_SECONDS_A_PRICED_CUT = 2.5e-8
_SWEEP_SECONDS = 1.0  # nominal, for the sets that one step of the search prices in full
_FEWEST_TRIED, _MOST_TRIED = 3, 30
_PROMISING = 24  # moves that are also tried in place of each one that is made
_MOST_SETS = 50_000
_KEPT_BYTES = 200_000_000


class InboundSearch:
    """With no inbound train to move, it is only the outbound planner."""

    def __init__(self, setting: Setting, objective: RealObjective) -> None:
        self._setting = setting
        self._objective = objective
        self._allowed = setting.inbound_shifts
        self._move_cost = setting.yard.inbound_move_cost
        # A bound that is shown while one set is planned for says nothing of the other sets.
        self._label = "for one set of inbound times" if any(shifts.size > 1 for shifts in self._allowed) else ""
        size = 60 * objective.cuts + 400 * self._timetables(0)  # about the bytes of one planner
        self._kept = max(_KEPT_BYTES // size, 2)
        self._outbound = lru_cache(maxsize=self._kept)(self._planner)
        self._found: dict[tuple[Shifts, Quota, bool, bool], Found] = {}
        self._screened: dict[Plan, dict[Shifts, float]] = {}
        self._starts: list[Shifts] = [tuple(float(min(shifts, key=abs)) for shifts in self._allowed)]
        self._random = np.random.default_rng(0)

    def sets_to_enumerate(self, quota: Quota, seconds: float, budget: Budget) -> Floats | None:
        """Every set of moves, fewest first; or None if trying them would take longer than this."""
        most = min(seconds / (self._objective.cuts * _SECONDS_A_CUT) + 1, _MOST_SETS)
        steps = [(shifts != 0).astype(np.intp) for shifts in self._allowed]
        if (picks := combine(steps, min(quota.moves, quota.changes), most)) is None:
            return None
        sets = np.zeros(picks.shape)
        for train, shifts in enumerate(self._allowed):
            sets[:, train] = shifts[picks[:, train]]
        moves, work = (sets != 0).sum(axis=1), len(sets) * self._objective.cuts * _SECONDS_A_CUT
        for count in np.unique(moves[moves > 0]).tolist() if len(sets) > 1 else ():
            if self._leaves_outbound_alone(left := quota.less_moves(count)):
                continue
            so_many = int((moves == count).sum())
            work += so_many * self._seconds_a_plan(count) if are_complete(self._setting.listed_after(count)) else inf
            if work <= seconds < inf:
                work += so_many * self._seconds_pricing(left, tuple(sets[moves == count][0].tolist()), budget)
        return sets[np.argsort(moves, kind="stable")] if len(sets) <= 1 or work <= seconds else None

    def enumerate(
        self, sets: Floats, quota: Quota, charges_moves: bool, budget: Budget, steps: Sequence[Quota] = ()
    ) -> Found:
        """`steps` will be asked for later. They are solved while a set's prices are at hand, if not all can be kept."""
        best, bounds, moves = Found(None), list[float | None]([inf]), (sets != 0).sum(axis=1)
        for count in np.unique(moves).tolist():
            chosen = sets[moves == count]
            try:
                if count and self._leaves_outbound_alone(quota.less_moves(count)):
                    losses = self._objective.trials(self._setting.start, chosen, budget.share(1, "inbound moves"))
                    chosen = chosen[[int(losses.argmin())]]
                for done, shifts in enumerate(chosen.tolist()):
                    if best.plan:
                        budget.check()
                        budget.report(f"{count} inbound moved: {done:,} of {len(chosen):,}; best {best.objective:,.1f}")
                    found = self._solve(quota, charges_moves, budget, tuple(shifts), is_thorough=True)
                    best = found if found.objective < best.objective - 1e-9 * abs(found.objective) else best
                    bounds.append(found.bound)
                    for step in steps if len(sets) > self._kept and not budget.spent else ():
                        self._solve(step, False, budget, tuple(shifts), is_thorough=True)
            except OutOfBudget:
                bounds.append(None)
                break
        self._remember(best)
        return Found(best.plan, best.objective, None if None in bounds else min(bound or 0.0 for bound in bounds))

    def search(self, quota: Quota, charges_moves: bool, budget: Budget, is_last: bool) -> Found:
        """It starts from what earlier searches found. The last one also looks further afield."""
        solve = partial(self._solve, quota, charges_moves, budget)
        search = LocalSearch[Shifts](
            lambda shifts: solve(shifts).objective, budget, 12 * self._tried + 4 * len(self._allowed)
        )
        move = search.first_improvement(partial(self._promising, quota, charges_moves, budget))
        can_wander = is_last and self._tried > 2 * _FEWEST_TRIED
        search.run(self._starts[-2:], [[move]], partial(self._kick, quota) if can_wander else None, descents=1)
        if search.best is None:
            return Found(None)
        self._remember(found := solve(search.best, is_thorough=is_last))
        return Found(found.plan, found.objective)

    def _solve(
        self, quota: Quota, charges_moves: bool, budget: Budget, shifts: Shifts, is_thorough: bool = False
    ) -> Found:
        if min(left := quota.less_moves(moves := _count(shifts))) < 0:
            return Found(None, bound=inf)
        is_thorough &= not are_complete(self._setting.listed_after(moves))
        if (key := (shifts, left, charges_moves, is_thorough)) not in self._found:
            found = self._outbound(shifts).solve(left, charges_moves, budget.share(1, self._label), is_thorough)
            fees = moves * self._move_cost * charges_moves
            inbound = {
                train: train.time + shift for train, shift in zip(self._setting.yard.inbound, shifts, strict=True)
            }
            plan = None if found.plan is None else Plan({**inbound, **found.plan})
            found = Found(plan, found.objective + fees, None if found.bound is None else found.bound + fees)
            if budget.spent:
                return found
            self._found[key] = found
        return self._found[key]

    def _promising(self, quota: Quota, charges_moves: bool, budget: Budget, shifts: Shifts) -> Iterator[Shifts]:
        """The sets one move away that look best, allowing for the outbound move that each takes or frees."""
        here, count = self._solve(quota, charges_moves, budget, shifts), _count(shifts)
        if here.plan is None:
            return
        # Another inbound move costs the least useful outbound one, and one fewer gains about as much.
        taking = self._solve(quota.less_moves(1), charges_moves, budget, shifts).objective - here.objective
        taking += self._move_cost * charges_moves
        extra = {count + 1: taking, count: 0.0, count - 1: -taking if taking < inf else 0.0}
        near = [
            _with(shifts, train, shift) for train, allowed in enumerate(self._allowed) for shift in allowed.tolist()
        ]
        rough = self._screen(here.plan, near, budget)
        additions = sorted((other for other in rough if _count(other) > count), key=rough.__getitem__)
        moved = [train for train, shift in enumerate(shifts) if shift and 0 in self._allowed[train]]
        rough |= self._screen(
            here.plan, [_with(other, train, 0) for other in additions[:_PROMISING] for train in moved], budget
        )
        hopes = {other: loss + extra[_count(other)] for other, loss in rough.items() if other != shifts}
        # A train's neighbouring shifts look alike, so the best of each set of trains goes first.
        ranked, seen = [], dict[tuple[bool, ...], int]()
        for other in sorted((other for other in hopes if hopes[other] < inf), key=hopes.__getitem__):
            trains = tuple(shift != 0 for shift in other)
            seen[trains] = seen.get(trains, 0) + 1
            ranked += [other] if seen[trains] <= max(self._tried // 8, 1) else []
        if self._tried > 2 * _FEWEST_TRIED:
            yield from ranked[: self._tried]
            return
        # Where planning the outbound trains is slow, a set must first do better on all the days with them as they are.
        shortlist = ranked[: 2 * _FEWEST_TRIED]
        now, *losses = self._objective.trials(here.plan, np.array([shifts, *shortlist]), budget).tolist()
        hopes = {other: loss + extra[_count(other)] for other, loss in zip(shortlist, losses, strict=True)}
        yield from sorted((other for other in shortlist if hopes[other] < now), key=hopes.__getitem__)[: self._tried]

    def _screen(self, plan: Plan, sets: list[Shifts], budget: Budget) -> dict[Shifts, float]:
        outbound = plan.outbound()
        known = self._screened.setdefault(outbound, {})
        if new := [shifts for shifts in dict.fromkeys(sets) if shifts not in known]:
            known.update(zip(new, self._rough.trials(outbound, np.array(new), budget).tolist(), strict=True))
        return {shifts: known[shifts] for shifts in sets}

    def _kick(self, quota: Quota, shifts: Shifts) -> Shifts:
        """Move two trains at random, and put others back as the quota requires."""
        movable = [train for train, allowed in enumerate(self._allowed) if allowed.size > 1]
        for train in self._random.permutation(movable)[:2].tolist():
            shifts = _with(shifts, train, float(self._random.choice(self._allowed[train])))
        for train in self._random.permutation(movable).tolist():
            if _count(shifts) > min(quota.moves, quota.changes) and 0 in self._allowed[train]:
                shifts = _with(shifts, train, 0)
        return shifts

    def _planner(self, shifts: Shifts) -> Outbound:
        return Outbound(self._setting, self._objective.under(np.array(shifts, dtype=float)), _count(shifts))

    def _remember(self, found: Found) -> None:
        if found.plan is not None:
            self._starts.append(tuple(self._setting.yard.inbound_shifts(found.plan).tolist()))

    def _leaves_outbound_alone(self, left: Quota) -> bool:
        return left.most_changes == 0 and self._today_fits

    @cached_property
    def _today_fits(self) -> bool:
        return not self._setting.free and self._setting.fits(self._setting.start)

    @cached_property
    def _rough(self) -> RealObjective:
        return self._objective.on_first(self._setting.tuning.screening_days)

    def _timetables(self, moves: int) -> int:
        return sum(len(listing.timetables) for listing in self._setting.listed_after(moves))

    def _seconds_a_plan(self, moves: int) -> float:
        lists = len(self._setting.listed) * _SECONDS_A_LIST + self._timetables(moves) * _SECONDS_A_TIMETABLE
        return lists + 12 * self._objective.cuts * _SECONDS_A_CUT

    def _seconds_pricing(self, left: Quota, shifts: Shifts, budget: Budget) -> float:
        """How many timetables the floors leave to be priced shows only by planning for one set."""
        planner = self._outbound(shifts)
        planner.solve(left, True, budget.share(1, self._label), is_thorough=False)
        priced = sum(group.priced for group in planner.lists) / len(planner.lists)
        return priced * self._objective.cuts * _SECONDS_A_PRICED_CUT

    @cached_property
    def _tried(self) -> int:
        return int(np.clip(_SWEEP_SECONDS / self._seconds_a_plan(1), _FEWEST_TRIED, _MOST_TRIED))


def _count(shifts: Shifts) -> int:
    return sum(shift != 0 for shift in shifts)


def _with(shifts: Shifts, train: int, shift: float) -> Shifts:
    return (*shifts[:train], float(shift), *shifts[train + 1 :])
