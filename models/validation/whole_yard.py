"""Solve a whole yard and run each destination's timetables car by car.

A timetable does not depend on the cars seen, so a plan that fits the resources fits them on every day, and the
destinations can be run one at a time. A late train that feeds several of them has the same delays in each run.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from models.planning.whole_yard.comparison import solve_whole_yard
from models.planning.whole_yard.destinations import own_problems
from models.results.solution import Solution
from models.results.whole_yard.description import merged_warnings, naming
from models.simulation.replay import Record
from models.validation.destination import SOLVING_SHARE, check_on_random_cars, check_on_record, gaps_in_predictions
from models.validation.evidence import Evidence
from models.validation.whole_yard_evidence import WholeYardEvidence
from models.yard.errors import InputError, Notice, first_few
from models.yard.problem import Problem
from models.yard.spec import WholeYard
from models.yard.timetable import Timetable
from solvers.budget import Budget

_USUAL_CARS, _USUAL_DAYS = 2e7, (2_000, 100_000)  # in a run whose length was not given
_NAMED = 5  # destinations, in a message


def simulate_whole_yard(
    yard: WholeYard,
    records: Mapping[str, Record] | None,
    methods: Sequence[str] | None,
    days: int | None,
    seed: int,
    budget: Budget,
) -> WholeYardEvidence:
    """`records` holds the recorded cars by destination."""
    problems = own_problems(yard)
    records, notices = match_records(yard, records) if records is not None else (None, [])
    methods = methods or ["exact", *(["current"] if any(problem.current for problem in problems) else [])]
    solution = solve_whole_yard(yard, methods, budget.share(SOLVING_SHARE))
    notices += [Notice("method_omitted", f"There is no {name} plan: {why}.") for name, why in solution.omitted.items()]
    days = days or _usual_days(sum(problem.arrivals.cars_per_day for problem in problems))
    seeds = np.random.SeedSequence(seed).generate_state(len(problems)).tolist()
    destinations = {}
    for number, (name, own) in enumerate(solution.destinations.items()):
        waiting = [problem.arrivals.cars_per_day + 24 for problem in problems[number:]]
        share = budget.share(min(2 * waiting[0] / sum(waiting), 0.9 if waiting[1:] else 1), name)
        with naming(name):
            evidence = _check(
                own, problems[number], records[name] if records else None, days, (seeds[number], seed), share
            )
        destinations[name] = evidence.with_statuses({method: result.status for method, result in own.results.items()})
    notices += merged_warnings({name: (*own.warnings, *gaps_in_predictions(own)) for name, own in destinations.items()})
    warnings = (*solution.warnings, *notices)
    return WholeYardEvidence(yard.name, destinations, bool(records), seed, warnings, budget.interrupted)


def _check(
    solution: Solution, own: Problem, record: Record | None, days: int, seeds: tuple[int, int], budget: Budget
) -> Evidence:
    """`own` has the origin that the current timetable keeps, which staggering may have moved for the plans.

    The seeds are the destination's own, and the yard's.
    """
    seed, on_random_cars = seeds[0], partial(check_on_random_cars, days=days, yard_seed=seeds[1])
    problem, timetables = solution.problem, {method: result.timetable for method, result in solution.results.items()}
    if today := timetables.get("current"):
        shifted = (problem.horizon.wrap(time + own.origin - problem.origin) for time in today.times)
        timetables["current"] = Timetable(tuple(sorted(shifted)))
    if record:
        return check_on_record(problem, timetables, record, seed=seed, budget=budget)
    if not today or own.origin == problem.origin:
        return on_random_cars(problem, timetables, seed=seed, budget=budget)
    as_shown = timetables.pop("current")
    evidence = on_random_cars(problem, timetables, seed=seed, budget=budget.share(0.5))
    apart = on_random_cars(own, {"current": today}, seed=seed + 1, budget=budget)
    results = {**evidence.results, "current": replace(apart.results["current"], timetable=as_shown)}
    return replace(evidence, results=results, warnings=(*evidence.warnings, *apart.warnings))


def match_records(yard: WholeYard, records: Mapping[str, Record]) -> tuple[dict[str, Record], list[Notice]]:
    """A record for every destination, empty where the log does not name it."""
    names = [destination.name for destination in yard.destinations]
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
