"""What may be said of a result that rests on sampled days."""

from collections.abc import Iterable, Sequence

import numpy as np

from models.loss.intervals import margin, margin_of_sum
from models.loss.sample_paths.search import search_errors
from models.results.result import Result
from models.results.status import Status, rejudge, says_nothing
from models.yard.errors import Notice
from models.yard.problem import Problem
from models.yard.timetable import Timetable


def final_verdict(
    plan: Sequence[tuple[Problem, Timetable]],
    status: Status,
    objective: float,
    bound: float | None,
    doubt: float | None,
) -> tuple[Status, float | None]:
    """A search's verdict, held to the objective that is reported. `plan` has a timetable for each destination.

    On sampled days the search's bound is on those days alone, and becomes a one-sided 95% limit. It is kept
    under the objective's own interval, of half-width `doubt`, so that the gap is never less than what is not known.
    """
    if not (sampled := [(problem, timetable) for problem, timetable in plan if problem.is_sampled]):
        return rejudge(status, objective, bound)
    if bound is not None:
        errors = np.sum([search_errors(*own) for own in sampled], axis=0)
        bound = max(min(bound - float(errors.mean()) - margin(errors, 0.95), objective - (doubt or 0)), 0)
        bound = None if says_nothing(objective, bound) else bound
    return status.on(*(problem for problem, _ in sampled)), bound


def yard_verdict(
    method: str, plan: Sequence[tuple[Problem, Result]], status: Status, bound: float | None
) -> tuple[Status, float | None]:
    """A search's verdict, held to the results of all its destinations."""
    results = [result for _, result in plan]
    objective = sum(result.objective for result in results)
    if any(method in result.estimates for result in results):  # an approximation's claim is exact
        return rejudge(status, objective, bound)
    timetables = [(problem, result.timetable) for problem, result in plan]
    return final_verdict(timetables, status, objective, bound, difference_margin(results))


def difference_margin(results: Iterable[Result], less: Iterable[Result] = ()) -> float | None:
    """Half the 95% interval of the sum of some losses, less that of others. None where they are all exact."""
    subtracted = (-own.replicates for own in less if own.replicates is not None)
    return margin_of_sum([*(own.replicates for own in results), *subtracted])


def wide_interval(results: Sequence[Result], most_share: float) -> Notice | None:
    """For the sum of these losses."""
    if (half := difference_margin(results)) is None or half <= most_share * sum(result.loss for result in results):
        return None
    return Notice(
        "wide_interval",
        f"The loss is known only to within {half:,.1f} car-hours, as more sampled days would take too long. The usual "
        "cause is a long backlog or very uneven cuts: add a train, or check the variances.",
    )
