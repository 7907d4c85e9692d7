"""`suggest`: the best single change of each kind to each train, priced against today's plan."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from models.loss.objectives import objective
from models.loss.steady import OverloadError
from models.planning.comparison import evaluate, follows_cars
from models.planning.real_yard.candidates import Quota
from models.planning.real_yard.setting import USUAL_SHIFT, Setting
from models.planning.whole_yard.destinations import own_problems
from models.results import advice
from models.results.changes import Change, largest_first, priced_changes
from models.results.service import StressCase
from models.results.solution import YardSolution
from models.results.suggestions import Suggestions
from models.yard.clock import MINUTE
from models.yard.errors import DaiyaError, Notice
from models.yard.grid import Grid
from models.yard.holds import SharedRows
from models.yard.parsing import parse_yard
from models.yard.problem import Problem
from models.yard.real_yard import RealYard
from models.yard.spec import Changes, WholeYard, Yard
from models.yard.timetable import Timetable
from models.yard.today.retiming import Retiming
from models.yard.trains import Difference
from solvers.budget import GRACE_SECONDS, Budget, OutOfBudget

_SEARCHING_SHARE = 0.6
_PRICING_GRACE = 3 * GRACE_SECONDS


def suggest(yard: Yard | WholeYard, budget: Budget) -> Suggestions:
    """Of the file's `changes`, only the limit on shifts and the list of inbound trains apply."""
    today, whole = _priced_today(yard, budget), _as_whole_yard(yard)
    problems = [_free_to_change(problem) for problem in own_problems(whole or yard)]
    searching = budget.share(_SEARCHING_SHARE)
    stress = tuple[StressCase, ...]()
    notices = list(today.warnings)
    if whole:
        changes, stress, is_cut_short = _following_cars(whole, problems, searching, budget)
    else:
        changes = []
        with suppress(OutOfBudget):
            changes += _by_queue(problems, yard, budget)
        is_cut_short = budget.spent
        message = (
            "Inbound moves, the reasons and the stress test need a plan that repeats, no dispatch, and waiting "
            '"left_behind", so they are left out. For a plan that repeats, add --set horizon=steady.'
        )
        notices.append(Notice("suggestions_limited", message))
    if is_cut_short and not budget.interrupted:
        notices.insert(
            0,
            Notice("time_limit", "The time limit left some changes untried. Raise --time-limit, or lower --max-shift."),
        )
    notices += advice.free_trains(problems, changes)
    furthest = max(Retiming.of(problem).max_shift for problem in problems) / MINUTE
    return Suggestions(
        largest_first(changes), today, furthest, stress, tuple(notices), is_cut_short, budget.interrupted
    )


def _priced_today(yard: Yard | WholeYard, budget: Budget) -> YardSolution:
    try:
        return evaluate(yard, budget)
    except OverloadError as error:
        cure = " To find a train to add, use solve with --set changes.max_added=1." * isinstance(yard, WholeYard)
        raise OverloadError(f"Today's plan has no loss to save on. {error}{cure}") from error


def _as_whole_yard(yard: Yard | WholeYard) -> WholeYard | None:
    """None unless its cars can be followed. A lone destination's inbound trains go to the top level, to move."""
    if not follows_cars(yard):
        return None
    if isinstance(yard, WholeYard):
        return yard
    document: dict[str, Any] = yard.to_dict()
    document["inbound"] = [
        {key: value for key, value in written.items() if key not in ("cars", "variance")}
        | {
            "blocks": {yard.name: train.cars},
            "dispersion": 1 if train.variance is None or not train.cars else train.variance / train.cars,
        }
        for train, written in zip(yard.arrivals.inbound, document["arrivals"].pop("inbound", ()), strict=True)
    ]
    document["arrivals"].setdefault("rates", [0])
    document |= {"origin": own_problems(yard)[0].clock(0).split()[-1]} if not yard.week else {}
    whole = parse_yard(
        {key: value for key, value in document.items() if key != "blocks"} | {"destinations": [{"name": yard.name}]},
        yard.name,
    )
    assert isinstance(whole, WholeYard)
    return whole


def _free_to_change(problem: Problem) -> Problem:
    """With today's trains, whatever counts the file asks for."""
    problem, given = problem.keeping_todays_groups(), problem.yard.changes
    minutes = USUAL_SHIFT / MINUTE if not given or given.max_shift_minutes is None else given.max_shift_minutes
    counts = np.bincount([train.group for train in problem.today], minlength=len(problem.horizon.groups)).tolist()
    changes = Changes.model_validate({"max_shift_minutes": minutes})
    return problem.with_keys(changes=changes, trains="auto", trains_per_week=None).with_trains(counts)


def _following_cars(
    spec: WholeYard, problems: Sequence[Problem], searching: Budget, budget: Budget
) -> tuple[list[Change], tuple[StressCase, ...], bool]:
    # These load Numba.
    from models.planning.real_yard.planner import search_objective
    from models.planning.real_yard.single_changes import inbound_changes, outbound_changes
    from models.results.real_yard.pricing import SMALL_SIZE, FreshDays, running_cost
    from models.results.real_yard.reasons import Trial

    given = spec.changes or Changes.model_validate({})
    limits = given.model_copy(update={"inbound": given.inbound if "inbound" in given.model_fields_set else True})
    yard = replace(RealYard.of(spec, problems), spec=spec.model_copy(update={"changes": limits}))
    setting, differences = Setting(yard, Quota(1, 1, 1, 1), searching), list[Difference]()
    days, is_cut_short = search_objective(setting), True
    with suppress(OutOfBudget):
        differences += chain(outbound_changes(setting, days, searching), inbound_changes(setting, days, searching))
        is_cut_short = False
    trials = [
        Trial(yard.today.with_time(change.train, change.after), change, running_cost(yard, change))
        for change in differences
    ]
    fresh = FreshDays(
        yard, [yard.today, *(trial.plan for trial in trials if trial.difference.after is None)], SMALL_SIZE
    )
    changes, stress = fresh.changes(trials, None, pricing := budget.at_least(_PRICING_GRACE))
    return [change for change in changes if change.saving is not None], stress, is_cut_short or pricing.spent


def _by_queue(problems: Sequence[Problem], yard: Yard | WholeYard, budget: Budget) -> Iterator[Change]:
    """With each destination's own evaluator. A cycle's trains are only moved, as it derives their number."""
    today = {
        problem.yard.name: np.add(problem.current.times, problem.origin) for problem in problems if problem.current
    }
    grids = [Grid.of(problem) for problem in problems]
    clocks = [(problem.yard.name, grid.times + problem.origin) for problem, grid in zip(problems, grids, strict=True)]
    shared = SharedRows.of(
        yard.shared if isinstance(yard, WholeYard) else (), [*clocks, *today.items()], problems[0].horizon.period
    )
    least_spare = np.minimum(shared.spare(today.items()), 0)
    for problem, grid in zip(problems, grids, strict=True):
        name, retiming = problem.yard.name, Retiming.of(problem)
        for options in _options(problem, grid, retiming):
            budget.report(f"trying {name}")
            best: tuple[float, Timetable] | None = None
            for timetable in options:
                budget.check()
                spare = (
                    shared.spare((today | {name: np.add(timetable.times, problem.origin)}).items())
                    if shared.resources
                    else least_spare
                )
                if (spare >= least_spare).all() and not problem.limits.breaches(timetable.times):
                    with suppress(DaiyaError):
                        loss = objective(replace(problem, trains=len(timetable.times)), "exact", timetable)
                        best = (loss, timetable) if loss < (best[0] if best else np.inf) else best
            for change in priced_changes(problem, best[1], Budget()) if best else ():
                if change.saving is not None and best and problem.current:
                    fee = problem.running_cost(len(best[1].times) - len(problem.current.times))
                    limits = change.saving_interval and (
                        change.saving_interval[0] - fee,
                        change.saving_interval[1] - fee,
                    )
                    yield replace(change, saving=change.saving - fee, saving_interval=limits)


def _options(problem: Problem, grid: Grid, retiming: Retiming) -> Iterator[list[Timetable]]:
    """A list for each train and kind of change, and one of added trains for each group of days."""
    assert problem.current
    horizon, today, keeps_count = problem.horizon, retiming.today, problem.horizon.has_calendar

    def timetables(train: Any, times: Sequence[float | None]) -> list[Timetable]:
        listed = (tuple(time for time, _ in horizon.runs_of(today.with_time(train, time))) for time in times)
        return [
            replace(problem.current or Timetable(()), times=runs)
            for runs in listed
            if runs and len(set(runs)) == len(runs)
        ]

    for group, clocks in enumerate(grid.by_group()):
        members = [retiming.trains[number] for number in retiming.members(group)]
        for train, (first, last, home) in zip(members, retiming.capped(1).places(group, clocks), strict=True):
            if train.time not in horizon.held:
                yield timetables(
                    train, [clocks[place % clocks.size] for place in range(first, last + 1) if place != home]
                )
                yield [] if keeps_count else timetables(train, [None])
        if members and not keeps_count:
            yield timetables(replace(members[0], is_added=True), clocks.tolist())
