"""Which methods to run, and why one is left out. One destination and a whole yard share these rules."""

from collections.abc import Sequence

from models.loss.approximations import CLAIMS, why_undefined
from models.planning.week.daily import why_no_daily
from models.results.result import METHODS
from models.yard.clock import to_seconds
from models.yard.errors import DaiyaError, InputError, Notice, did_you_mean
from models.yard.problem import Problem
from models.yard.spec import WholeYard, Yard
from models.yard.today.retiming import Retiming
from solvers.budget import Budget

INTERRUPTED = "the run was interrupted first"
NO_TIME = "the time limit is too short for a yard this large"
_TIMES_A_SECOND = 40_000  # how fast a search is set up, nominally
_MANY_TIMES = 5_000  # on the grids, in all: a search then takes a second or more just to set up
_FOR_WHOLE_YARDS = ("exact", "normal", "mean", "daily", "punctual", "current")


def check_methods(methods: Sequence[str] | None) -> list[str]:
    """The chosen methods in their usual order; all of them for None."""
    methods = [methods] if isinstance(methods, str) else methods
    for method in methods or ():
        if method not in METHODS:
            hint = did_you_mean(method, METHODS)
            raise InputError(f'There is no method "{method}". {hint}Choose from {", ".join(METHODS)}.')
    return [method for method in METHODS if not methods or method in methods]


def choose(
    yard: Yard | WholeYard, problems: Sequence[Problem], methods: Sequence[str] | None
) -> tuple[list[str], dict[str, str]]:
    """The methods to run, and why each of the others that was asked for is left out."""
    if isinstance(yard, Yard):
        asked = check_methods(methods or usual_methods(problems[0]))
        reasons = {method: why_not(problems[0], method) for method in asked}
    elif yard.is_real:
        asked = _check_yard_methods(methods or ["exact", "current"])
        why = "it takes each destination as a plain queue of cars, and a real yard's is not"
        reasons = {method: None if method == "exact" else why for method in asked if method != "current"}
    else:
        asked = _check_yard_methods(methods or _usual_yard_methods(problems))
        # Each destination's current timetable is priced, even if another has none.
        reasons = {method: _why_not_in_yard(problems, method) for method in asked if method != "current"}
    if reasons and all(reasons.values()):
        raise InputError(" ".join(f"The method {method} does not apply: {why}." for method, why in reasons.items()))
    omitted = {method: why for method, why in reasons.items() if why}
    return [method for method in asked if method not in omitted], omitted


def _check_yard_methods(methods: Sequence[str]) -> list[str]:
    wanted = check_methods(methods)
    for method in wanted:
        if method not in _FOR_WHOLE_YARDS:
            raise InputError(
                f"The method {method} is for one destination: it takes no account of shared resources. "
                f"For a whole yard choose from {', '.join(_FOR_WHOLE_YARDS)}."
            )
    return wanted


def usual_methods(problem: Problem) -> list[str]:
    """Every method, but for those that only some yards call for."""
    has_use = {"current": problem.yard.timetable, "daily": not why_no_daily(problem), "punctual": problem.is_sampled}
    return [method for method in METHODS if has_use.get(method, True)]


def _usual_yard_methods(problems: Sequence[Problem]) -> list[str]:
    """A whole yard's searches are slow, so it runs only the rivals that say most."""
    rivals = [] if any(map(why_no_daily, problems)) else ["daily"]
    if any(own.is_sampled for own in problems):
        rivals.append("punctual")
    elif not rivals and not any(own.arrivals.recorded or Retiming.of(own).is_limited for own in problems):
        rivals.append("mean")
    return ["exact", *rivals, "current"]


def why_not(problem: Problem, method: str) -> str | None:
    if method == "current" and not problem.current:
        return "its timetable has no train at the origin" if problem.yard.timetable else "the yard has no timetable"
    if method == "refined" and problem.horizon.has_weekdays:
        return "it moves one run at a time, and the days of a group share their times; try a finer --grid"
    if method == "refined" and not problem.arrivals.is_independent:
        listed = "listed delay" if problem.is_sampled else "recorded car"
        return f"the loss jumps at every {listed}, so there is no slope to follow; try a finer --grid"
    if method == "punctual" and not problem.is_sampled:
        return "no inbound train has a spread of delays to ignore"
    if method == "daily":
        return why_no_daily(problem)
    return why_undefined(problem) if method in CLAIMS else None


def _why_not_in_yard(problems: Sequence[Problem], method: str) -> str | None:
    """A method must apply to every destination, except that one with late trains is enough for `punctual`."""
    if method == "punctual" and any(own.is_sampled for own in problems):
        return None
    for problem in problems:
        if why := why_not(problem, method):
            return f"for {problem.yard.name}, {why}" if method in CLAIMS else why
    return None


def why_too_late(problems: Sequence[Problem], budget: Budget) -> str | None:
    """Why no further search should start. A small yard's run even past the time limit, as they end at once."""
    if budget.interrupted:
        return INTERRUPTED
    times = sum(own.horizon.period / to_seconds(own.yard.grid_minutes) for own in problems)
    return NO_TIME if budget.remaining <= times / _TIMES_A_SECOND and times > _MANY_TIMES else None


def may_fail(method: str, methods: Sequence[str]) -> bool:
    """Whether the others go on if it finds no timetable. Under `daily`, the limits of one day hold on them all."""
    return method == "daily" and len(methods) > 1


def as_reason(error: DaiyaError) -> str:
    """In the form of the other reasons for leaving a method out."""
    return str(error).rstrip(".")


def time_limit_notices(cut_short: Sequence[str]) -> list[Notice]:
    message = f"The time limit cut short {', '.join(cut_short)}. Raise --time-limit, or use a coarser --grid."
    return [Notice("time_limit", message)] if cut_short else []
