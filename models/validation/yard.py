"""Solve a yard and run each destination's timetables car by car.

A timetable does not depend on the cars seen, so a plan that fits the resources fits them on every day, and plain queues
can be run one at a time. A late train that feeds several of them has the same delays in each run.
"""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial

import numpy as np

from models.planning.comparison import solve
from models.planning.whole_yard.destinations import own_problems
from models.results.solution import YardSolution
from models.results.whole_yard.description import naming
from models.simulation.replay import Record
from models.validation.destination import Entrant, check_on_random_cars, check_on_record
from models.validation.evidence import Evidence
from models.validation.real_yard import check_real_yard, match_blocks
from models.validation.totals import gather
from models.yard.errors import InputError, Notice, first_few
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard, destinations_in
from solvers.budget import Budget

SOLVING_SHARE = 0.75
"""Of the time limit; the rest is kept for running the cars."""

_USUAL_CARS, _USUAL_DAYS = 2e7, (2_000, 100_000)  # in a whole yard's run whose length was not given
_NAMED = 5  # destinations, in a message


def simulate(
    yard: Yard | WholeYard,
    records: Mapping[str, Record],
    methods: Sequence[str] | None,
    days: int | None,
    seed: int,
    budget: Budget,
) -> Evidence:
    """The cars are those of `records`, by destination or block, or random ones where it is empty."""
    problems, notices = own_problems(yard), list[Notice]()
    methods = methods or ["exact", *(["current"] if any(problem.current for problem in problems) else [])]
    if isinstance(yard, WholeYard) and yard.is_real:
        notices = match_blocks(yard, records, methods) if records else []
        solution = solve(yard, methods, budget.share(SOLVING_SHARE))
        evidence = check_real_yard(solution, records, methods, days, seed, budget)
    else:
        records, notices = match_records(yard, records) if records else ({}, [])
        solution = solve(yard, methods, budget.share(SOLVING_SHARE))
        evidence = _check_queues(solution, problems, records, methods, days, seed, budget)
    notices += [
        Notice("method_omitted", f"The method {method} is left out: {why}.")
        for method, why in solution.omitted.items()
        if method not in evidence.results
    ]
    warnings = (*solution.warnings, *notices, *evidence.warnings)
    return replace(evidence, warnings=warnings, interrupted=budget.interrupted)


def _check_queues(
    solution: YardSolution,
    problems: Sequence[Problem],
    records: Mapping[str, Record],
    methods: Sequence[str],
    days: int | None,
    seed: int,
    budget: Budget,
) -> Evidence:
    """`problems` have the origins that today's timetables keep."""
    seeds, is_whole = [seed], solution.sole is None
    if is_whole:
        days = days or _usual_days(sum(problem.arrivals.cars_per_day for problem in problems))
        seeds = np.random.SeedSequence(seed).generate_state(len(problems)).tolist()

    destinations = {}
    for number, (name, solved) in enumerate(solution.destinations.items()):
        problem, as_given = solved.problem, problems[number]
        entrants = {method: Entrant.of(solved, method) for method in solved.results}
        if "current" in methods and as_given.current:  # with no steady state it has no result, yet can be replayed
            entrants["current"] = Entrant(as_given, as_given.current)
        work = [waiting.arrivals.cars_per_day + 24 for waiting in problems[number:]]
        share = budget.share(min(2 * work[0] / sum(work), 0.9 if work[1:] else 1), name if is_whole else "")
        with naming(name) if is_whole else nullcontext():
            if records:
                destinations[name] = check_on_record(problem, entrants, records[name], seed=seeds[number], budget=share)
            else:
                destinations[name] = _on_random_cars(problem, entrants, days, seeds[number], seed, share)
    return gather(solution.yard, destinations, seed)


def _on_random_cars(
    problem: Problem, entrants: Mapping[str, Entrant], days: int | None, seed: int, yard_seed: int, budget: Budget
) -> Evidence:
    """A plan may close the day at another time than today's timetable does. The two are then run apart."""
    check, today = partial(check_on_random_cars, days=days, yard_seed=yard_seed), entrants.get("current")
    if not today or today.problem.origin == problem.origin:
        return check(problem, entrants, seed=seed, budget=budget)
    plans = {name: entrant for name, entrant in entrants.items() if entrant is not today}
    evidence = check(problem, plans, seed=seed, budget=budget.share(0.5))
    apart = check(today.problem, {"current": today}, seed=seed + 1, budget=budget)
    results = {**evidence.results, "current": replace(apart.results["current"], timetables=(today.under(problem),))}
    return replace(evidence, results=results, warnings=(*evidence.warnings, *apart.warnings))


def match_records(yard: Yard | WholeYard, records: Mapping[str, Record]) -> tuple[dict[str, Record], list[Notice]]:
    """A record for every destination, empty where the log does not name it."""
    names = [destination.name for destination in destinations_in(yard)]
    if not records.keys() & set(names):
        theirs, ours = first_few(list(records), _NAMED), first_few(names, _NAMED)
        raise InputError(
            f"The log's destinations ({theirs}) are none of the yard's ({ours}). Check --by, or "
            "name the log's values with --group NAME=V,V."
        )
    message = "The log's cars for {} are left out: the yard has no such destination. --group NAME=V,V assigns them."
    strays = [name for name, record in records.items() if name not in names and record.cars.any()]
    nothing = replace(next(iter(records.values())), times=np.empty(0), cars=np.empty(0, dtype=np.intp))
    notices = [Notice("unknown_destination", message.format(first_few(strays, _NAMED)))] if strays else []
    return {name: records.get(name, nothing) for name in names}, notices


def _usual_days(cars_per_day: float) -> int:
    return int(np.clip(round(_USUAL_CARS / max(cars_per_day, 1), -3), *_USUAL_DAYS))
