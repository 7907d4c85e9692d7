"""How much work an evaluation is, from sizes alone. No clock is read, so effort is the same on every machine."""

from math import sqrt

from models.yard.errors import InputError
from models.yard.problem import Problem

_DEVIATIONS = 8  # about where a law's tail is trimmed
_MOST_SECONDS = 90


def seconds_per_evaluation(problem: Problem) -> float:
    """A rough figure for an ordinary machine. With late trains it is for the search's own days."""
    rule = problem.yard.dispatch
    passes = 1.0 if rule is None else (4 if rule.rule == "optimal" else 2) * (2 if problem.lead else 1)
    passes *= (4 if problem.horizon.repeats else 1) * (1 if problem.yard.waiting == "left_behind" else 1.5)
    return 4e-4 + 1e-3 * problem.is_sampled + problem.runs * passes * (4e-5 + 1.5e-8 * _most_on_hand(problem))


def require_manageable(problem: Problem) -> None:
    """Each size may be within its limit, and their product still far too much."""
    if (seconds := seconds_per_evaluation(problem)) > _MOST_SECONDS:
        cure = "Add a train" if problem.horizon.repeats else "Reduce horizon.days"
        raise InputError(
            f"This yard is too large: {problem.runs:,} runs, with up to {_most_on_hand(problem):,.0f} cars on hand, "
            f"would take some {seconds / 60:,.0f} minutes for each timetable tried. {cure}, or reduce the arrivals "
            "or their dispersion."
        )


def _most_on_hand(problem: Problem) -> float:
    mean, variance = problem.arrivals.period_mean, problem.arrivals.period_variance
    spare = problem.trains * problem.capacity * (3 if problem.yard.dispatch else 1) - mean
    if problem.horizon.repeats:  # the backlog's tail falls by e every variance/(2·spare) cars
        backlog = 15 * variance / spare if spare > 1e-9 * mean else 0.0
    elif problem.horizon.has_calendar and not problem.yard.dispatch:
        backlog = _DEVIATIONS * sqrt(variance * problem.horizon.periods) * 2 / 3  # on average over the days
    else:
        backlog = max(-spare, 0)
    return problem.capacity + backlog + _DEVIATIONS * sqrt(variance / problem.trains) + 30 * problem.arrivals.dispersion
