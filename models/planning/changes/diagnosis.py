"""Why no timetable fits the limits on change, and the fewest moves that would make one fit."""

from collections.abc import Sequence
from math import ceil, inf

import numpy as np

from models.planning.convex.formulation import Formulation, Subproblem
from models.planning.whole_yard.timetable_list import reachable_times, shared_rows
from models.planning.yard_size import fits_one_model
from models.yard.clock import DAY, format_moment
from models.yard.errors import InfeasibleError
from models.yard.grid import Grid
from models.yard.holds import SharedRows
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.today.retiming import Retiming, allowing
from models.yard.trains import Train
from solvers.arrays import Floats
from solvers.budget import GRACE_SECONDS, Budget
from solvers.lists.master import choose
from solvers.lists.options import Options
from solvers.milp.algebra import quicksum
from solvers.milp.highs import run_highs

Places = Sequence[tuple[Problem, Grid]]

_MOST_COLUMNS = 50_000


def too_little_change(places: Places, yard: WholeYard | None, budget: Budget) -> InfeasibleError:
    """For destinations that are known to have no plan within their limits."""
    breaches = [
        f"for {problem.yard.name}, {breach}" if yard else breach
        for problem, _ in places
        if problem.current
        for breach in (
            *problem.limits.breaches(problem.current.times),
            *Retiming.of(problem).breaches(problem.current.times),
        )
    ]
    faults = [f"As it runs today, {breaches[0]}."] if breaches else []
    if overloads := _overloads(places, yard):
        faults.append(f"Today's plan needs more than the yard has: {'; '.join(overloads)}.")
    budget.report("no plan fits: counting the moves that one would take")
    least, enough = _fewest_moves(places, yard, budget.at_least(GRACE_SECONDS))
    if least == inf:
        cure = "Moving more trains would not mend it: "
        cure += "raise changes.max_shift_minutes, widen a window, or relax that limit."
    elif least >= enough:
        cure = f"Mending it takes {_moves(enough)}: raise changes.max_moved to that."
    elif enough < inf:
        cure = (
            f"Mending it takes at least {_moves(least)}, and {enough:.0f} are enough: raise changes.max_moved to that."
        )
    else:
        takes = f"Mending it takes at least {_moves(least)}. " if least else ""
        cure = f"{takes}Allow more moves or longer shifts, or relax that limit."
    opening = f"No {'plan' if yard else 'timetable'} fits the limits on change."
    return InfeasibleError(" ".join([opening, *faults, cure]))


def moves_to_make_room(places: Places, yard: WholeYard, budget: Budget) -> float:
    """The fewest of today's trains that must move, if those that stay are to fit the resources. No plan moves fewer."""
    shared, trains = _todays_holds(places, yard)
    is_over = shared.spare(trains) < 0
    uses = [shared.use(name, [runs, runs + np.nan])[:, is_over] for name, runs in trains]  # it stays, or it goes
    lists = [_counted(np.arange(2.0), use) for use in uses if use.nnz]
    return _whole(choose(lists, shared.room[is_over], budget).bound) if lists else 0


def _todays_holds(places: Places, yard: WholeYard) -> tuple[SharedRows, list[tuple[str, Floats]]]:
    """With the runs of each train whose moves are limited."""
    trains = [
        (problem.yard.name, problem.origin + _runs(problem, train))
        for problem, _ in places
        if Retiming.of(problem).is_limited
        for train in problem.today
    ]
    return SharedRows.of(yard.shared, trains, places[0][0].horizon.period), trains


def _overloads(places: Places, yard: WholeYard | None) -> list[str]:
    found = []
    for resource in yard.shared if yard else ():
        assert yard
        shared, trains = _todays_holds(places, yard.model_copy(update={"shared": (resource,)}))
        if (spare := shared.spare(trains)).min(initial=0) < 0:
            when = format_moment(shared.holds[0].instants[spare.argmin()], shared.holds[0].period)
            peak = resource.count - spare.min()
            found.append(f"{resource.name}, {peak:.0f} at {when} against a count of {resource.count}")
    return found


def _fewest_moves(places: Places, yard: WholeYard | None, budget: Budget) -> tuple[float, float]:
    """With no limit on their number: a count that no plan is under, and one that is enough. Either may be infinite."""
    places = [(allowing(problem, None), grid) for problem, grid in places]
    least = moves_to_make_room(places, yard, budget.share(0.3)) if yard else 0
    if yard and not fits_one_model([problem for problem, _ in places]):
        with budget.with_nothing_to_keep():
            return least, _enough_one_by_one(places, yard, budget)
    subproblems = [Subproblem.of(problem, grid, budget) for problem, grid in places]
    model = Formulation(subproblems, yard, most_moved=sum(len(problem.today) for problem, _ in places)).model
    model.total.expr = quicksum(model.moved.values())
    answer = run_highs(model, budget)
    least = max(least, inf if answer.infeasible else _whole(answer.bound))
    return least, round(answer.objective) if answer.solved else inf


def _enough_one_by_one(places: Places, yard: WholeYard, budget: Budget) -> float:
    """Each train keeps to its own half of the gaps around it, and then has a list of times whatever the others do."""
    shared, lists = shared_rows(places, yard), []
    for problem, grid in places:
        if budget.spent or not (retiming := Retiming.of(problem)).is_limited:
            return inf
        everyone = np.sort(np.concatenate([_runs(problem, train) for train in problem.today]))
        gaps = np.diff(everyone, append=everyone[0] + grid.horizon.period) - max(grid.headway, 1)
        for group in range(len(grid.horizon.groups)):
            for number, times in zip(retiming.members(group), reachable_times(retiming, grid, group), strict=True):
                train = retiming.trains[number]
                runs, shifts = _runs(problem, train), times - train.time
                at = np.searchsorted(everyone, runs)
                is_apart = (-gaps[at - 1].min() <= 2 * shifts) & (2 * shifts <= gaps[at].min())
                keeps_days = (times // DAY == train.time // DAY) | (not grid.horizon.has_weekdays)
                is_free = (shifts == 0) | (not np.isin(grid.horizon.wrap(runs), grid.fixed).any())
                shifts = shifts[is_apart & keeps_days & is_free]
                use = shared.use(problem.yard.name, problem.origin + runs + shifts[:, None])
                lists.append(_counted((shifts != 0).astype(float), use))
    return choose(lists, shared.room, budget, most_columns=_MOST_COLUMNS).objective


def _runs(problem: Problem, train: Train) -> Floats:
    return np.asarray(train.time + DAY * np.array(problem.horizon.groups[train.group].days))


def _counted(moves: Floats, use: object) -> Options:
    """Options that cost their number of moves."""
    options = Options(moves, use, moves.__getitem__)
    options.is_priced[:] = True
    return options


def _whole(bound: float | None) -> float:
    return inf if bound == inf else ceil(max(bound or 0, 0) - 1e-6)


def _moves(count: float) -> str:
    return f"{count:.0f} move{'s' if count > 1 else ''}"
