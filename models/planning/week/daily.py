"""The rival that shows what a week's groups are worth: one timetable for every day."""

from dataclasses import replace
from math import ceil, floor

from models.loss.objectives import objective
from models.loss.steady import keeps_up
from models.planning.rules_of_thumb import equal_load
from models.yard.days import EVERY_DAY, DayGroup
from models.yard.horizon import Horizon
from models.yard.problem import Problem
from models.yard.today.retiming import Retiming


def why_no_daily(problem: Problem) -> str | None:
    if not problem.horizon.has_weekdays:
        return "it is for a week, and under this horizon every timetable is daily"
    if [group.days for group in problem.horizon.groups] == [EVERY_DAY]:
        return "all the week's days share one timetable already"
    return "it would not keep the limits on change" if Retiming.of(problem).is_limited else None


def as_daily(problem: Problem) -> Problem:
    """The same week with its days in one group, and as near the same number of trains as that allows.

    Of the two nearest counts, it takes the one whose rule of thumb costs less, so that rounding flatters no saving.
    """
    alike = replace(problem, horizon=Horizon.week((DayGroup.of(EVERY_DAY),)), today=())
    fewer, more = floor(problem.trains / problem.days), ceil(problem.trains / problem.days)
    counts = [fewer, more] if 0 < fewer < more and keeps_up(problem, fewer * problem.days) else [more]
    rivals = [alike.with_trains([count]) for count in counts]
    return min(rivals, key=rough_total) if len(rivals) > 1 else rivals[0]


def rough_total(problem: Problem) -> float:
    """The loss and running cost of a rule of thumb, by which counts of trains are compared before any search."""
    return objective(problem, "exact", equal_load(problem)) + problem.running_cost(problem.runs)
