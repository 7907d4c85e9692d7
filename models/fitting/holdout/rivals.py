"""The timetables to try on the held-out days. Each keeps the trains and limits of the fitted yard, as far as it can."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from models.planning.comparison import solve
from models.planning.hindsight import best_in_hindsight, solve_on_record
from models.planning.methods import time_limit_notices, usual_methods
from models.planning.rules_of_thumb import equal_interval
from models.planning.whole_yard.destinations import own_problems
from models.results.solution import YardSolution
from models.results.status import Status
from models.simulation.replay import Record
from models.validation.destination import Entrant
from models.yard.errors import DaiyaError, Notice
from models.yard.parsing import parse_yard
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard
from solvers.budget import Budget

HINDSIGHT = "hindsight"
OTHER_FITS = ("punctual", "poisson")
"""The rivals that come from a simpler fit, and so make their own prediction."""

_ORDER = ("exact", "daily", "equal_interval", "current", *OTHER_FITS, HINDSIGHT)
_SOLVED = ("exact", "punctual")  # by the methods of those names, where they apply
_SOLVED_SHARE = 0.5  # of the time, for those

Entrants = list[Entrant]
"""One for each destination, in the yard's order."""


def find_rivals(
    yard: Yard | WholeYard, poisson: Yard | WholeYard, records: Sequence[Record], budget: Budget
) -> tuple[dict[str, Entrants], list[Notice]]:
    """Every plan by its name, `exact` first, and the warnings. `poisson` is the Poisson fit to the same days."""
    solution = solve(yard, [*_SOLVED, "current"], budget.share(_SOLVED_SHARE, "the fit"))
    problems = [solved.problem for solved in solution.destinations.values()]
    plans = {name: _found(solution, name) for name in _SOLVED if name in solution.plans}
    usual = usual_methods(problems[0])
    left_out = [_left_out(name, why) for name, why in solution.omitted.items() if name in _SOLVED and name in usual]
    notices = [*solution.warnings, *left_out]
    if "punctual" in plans:
        plans["punctual"] = [replace(found, problem=_without_delays(found.problem)) for found in plans["punctual"]]
    if isinstance(yard, Yard) or not yard.shared:  # even spacing takes no account of what is shared
        plans["equal_interval"] = [Entrant(problem, equal_interval(problem)) for problem in problems]
    as_given = own_problems(yard)
    if all(problem.current for problem in as_given):
        plans["current"] = [Entrant(problem, problem.current) for problem in as_given if problem.current]

    searches: dict[str, Callable[[Budget], Entrants]] = {
        # Apart from `exact`, so that a long search for the best division of a week cannot crowd it out.
        "daily": lambda share: _found(solve(_like(yard, problems), ["daily"], share), "daily"),
        "poisson": lambda share: _found(solve(_like(poisson, problems), ["exact"], share)),
        HINDSIGHT: lambda share: _in_hindsight(yard, plans["exact"], records, share),
    }
    if "daily" not in usual:
        del searches["daily"]
    for index, (name, search) in enumerate(searches.items()):
        try:
            if not budget.interrupted:
                plans[name] = search(budget.share(1 / (len(searches) - index), name))
        except DaiyaError as error:
            notices.append(_left_out(name, str(error)))
    late = [name for name in searches if name in plans and plans[name][0].status == Status.TIME_LIMIT]
    notices += time_limit_notices(late)
    return {name: plans[name] for name in _ORDER if name in plans}, notices


def _left_out(name: str, why: str) -> Notice:
    return Notice("method_omitted", f"The {name} timetable is left out: {why.rstrip('.')}.")


def _found(solution: YardSolution, method: str = "exact") -> Entrants:
    return [Entrant.of(solved, method) for solved in solution.destinations.values()]


def _in_hindsight(yard: Yard | WholeYard, exact: Entrants, records: Sequence[Record], budget: Budget) -> Entrants:
    if isinstance(yard, Yard):
        plan = best_in_hindsight(exact[0].problem, records[0], budget, [exact[0].timetable])
        return [Entrant(exact[0].problem, plan.timetable, plan.status)]
    same = _like(yard, [entrant.problem.repeated() for entrant in exact])
    assert isinstance(same, WholeYard)
    by_name = {destination.name: record for destination, record in zip(yard.destinations, records, strict=True)}
    return _found(solve_on_record(same, by_name, ["exact"], budget))


def _like(yard: Yard | WholeYard, problems: Sequence[Problem]) -> Yard | WholeYard:
    """The yard with these problems' trains, groups and origins, so that its timetable differs only in its times."""
    document, horizon = yard.to_dict(), problems[0].horizon
    groups = [group.name for group in horizon.groups]
    for section, problem in zip(document.get("destinations", [document]), problems, strict=True):
        section.pop("trains_per_week", None)
        if horizon.has_weekdays:
            section["trains"] = dict(zip(groups, problem.trains_by_group, strict=True))
        else:
            section |= {"trains": problem.trains, "origin": problem.clock(0)}
    if horizon.repeats:
        document["horizon"] = {"week": groups} if horizon.has_weekdays else "steady"
    return parse_yard(document)


def _without_delays(problem: Problem) -> Problem:
    """From the yard itself, since a prediction draws its records from that."""
    arrivals = problem.yard.arrivals
    inbound = tuple(train.model_copy(update={"delay_minutes": None}) for train in arrivals.inbound)
    return problem.punctual().with_keys(arrivals=arrivals.model_copy(update={"inbound": inbound}))
