"""The timetables to try on the held-out days. Each keeps the trains and limits of the fit's own, as far as it can."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from models.planning.comparison import solve_problem
from models.planning.daily import as_daily, why_no_daily
from models.planning.hindsight import best_in_hindsight, solve_yard_on_record
from models.planning.rules_of_thumb import equal_interval
from models.planning.whole_yard.comparison import solve_whole_yard
from models.planning.whole_yard.destinations import own_problems
from models.results.solution import Solution, Status
from models.simulation.replay import Record
from models.yard.errors import DaiyaError, Notice
from models.yard.parsing import parse_yard
from models.yard.problem import Problem, resolve
from models.yard.spec import WholeYard, Yard
from models.yard.timetable import Timetable
from solvers.budget import Budget

HINDSIGHT = "hindsight"
OTHER_FITS = ("punctual", "poisson")
"""The rivals that come from a simpler fit, and so make their own prediction."""

_ORDER = ("exact", "daily", "equal_interval", "current", *OTHER_FITS, HINDSIGHT)
_OWN_SHARE = 0.4  # of the time, for the fit's own timetable


@dataclass(frozen=True)
class Entrant:
    """One destination's timetable."""

    problem: Problem
    """The one that it was made for."""
    timetable: Timetable
    status: Status = Status.GIVEN

    def under(self, problem: Problem) -> Timetable:
        """The same clock times, counted from that problem's origin."""
        if not (shift := self.problem.origin - problem.origin):
            return self.timetable
        return Timetable(tuple(sorted(problem.horizon.wrap(time + shift) for time in self.timetable.times)))


Entrants = list[Entrant]
"""One for each destination, in the yard's order."""


def find_rivals(
    yard: Yard | WholeYard, poisson: Yard | WholeYard, records: Sequence[Record], budget: Budget
) -> tuple[dict[str, Entrants], list[Notice]]:
    """Every plan by its name, `exact` first, and the warnings. `poisson` is the Poisson fit to the same days."""
    solutions, notices = _solved(yard, ["exact", "current"], budget.share(_OWN_SHARE, "the fit"))
    plans, problems = {"exact": _best_of(solutions)}, [solution.problem for solution in solutions]
    if isinstance(yard, Yard) or not yard.shared:  # even spacing takes no account of what is shared
        plans["equal_interval"] = [Entrant(problem, equal_interval(problem)) for problem in problems]
    as_given = [resolve(yard)] if isinstance(yard, Yard) else own_problems(yard)
    if all(problem.current for problem in as_given):
        plans["current"] = [Entrant(problem, problem.current) for problem in as_given if problem.current]

    others = {"poisson": _like(poisson.to_dict(), problems)}
    if any(problem.is_sampled for problem in problems):
        others["punctual"] = _like(_without_delays(yard.to_dict()), problems)
    if not any(map(why_no_daily, problems)):
        others["daily"] = _like(yard.to_dict(), list(map(as_daily, problems)))
    searches: dict[str, Callable[[Budget], Entrants]] = {name: partial(_best, other) for name, other in others.items()}
    searches[HINDSIGHT] = partial(_in_hindsight, yard, plans["exact"], records)
    for index, (name, search) in enumerate(searches.items()):
        try:
            if not budget.interrupted:
                plans[name] = search(budget.share(1 / (len(searches) - index), name))
        except DaiyaError as error:
            notices.append(Notice("method_omitted", f"The {name} timetable is left out. {error}"))
    if late := [name for name in searches if name in plans and plans[name][0].status == Status.TIME_LIMIT]:
        message = f"The time limit cut short {', '.join(late)}. Raise --time-limit, or use a coarser --grid."
        notices.append(Notice("time_limit", message))
    return {name: plans[name] for name in _ORDER if name in plans}, notices


def _solved(yard: Yard | WholeYard, methods: list[str], budget: Budget) -> tuple[list[Solution], list[Notice]]:
    if isinstance(yard, WholeYard):
        whole = solve_whole_yard(yard, methods, budget)
        return list(whole.destinations.values()), list(whole.warnings)
    solution = solve_problem(resolve(yard), methods, budget)
    return [solution], list(solution.warnings)


def _best_of(solutions: Sequence[Solution]) -> Entrants:
    return [Entrant(own.problem, own.results["exact"].timetable, own.results["exact"].status) for own in solutions]


def _best(document: Mapping[str, Any], budget: Budget) -> Entrants:
    return _best_of(_solved(parse_yard(document), ["exact"], budget)[0])


def _in_hindsight(yard: Yard | WholeYard, exact: Entrants, records: Sequence[Record], budget: Budget) -> Entrants:
    if isinstance(yard, Yard):
        plan = best_in_hindsight(exact[0].problem, records[0], budget, [exact[0].timetable])
        return [Entrant(exact[0].problem, plan.timetable, plan.status)]
    same = parse_yard(_like(yard.to_dict(), [own.problem.repeated() for own in exact]))
    assert isinstance(same, WholeYard)
    by_name = {destination.name: record for destination, record in zip(yard.destinations, records, strict=True)}
    return _best_of(list(solve_yard_on_record(same, by_name, ["exact"], budget).destinations.values()))


def _like(document: dict[str, Any], problems: Sequence[Problem]) -> dict[str, Any]:
    """A yard file with these problems' trains, groups and origins, so that its timetable differs only in its times."""
    horizon, sections = problems[0].horizon, document.get("destinations", [document])
    groups = [group.name for group in horizon.groups]
    for section, problem in zip(sections, problems, strict=True):
        section.pop("trains_per_week", None)
        if horizon.has_weekdays:
            section["trains"] = dict(zip(groups, problem.trains_by_group, strict=True))
        else:
            section |= {"trains": problem.trains, "origin": problem.clock(0)}
    if horizon.repeats:
        document["horizon"] = {"week": groups} if horizon.has_weekdays else "steady"
    return document


def _without_delays(document: dict[str, Any]) -> dict[str, Any]:
    for section in document.get("destinations", [document]):
        for train in section["arrivals"].get("inbound", ()):
            train.pop("delay_minutes", None)
    return document
