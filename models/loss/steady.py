"""The steady state: the law of the carry-over when one period's stages repeat for ever."""

from collections.abc import Sequence
from functools import reduce

from models.loss.carry_over import Stage
from models.yard.automatic import stable_trains
from models.yard.errors import InfeasibleError, InputError
from models.yard.problem import Problem
from solvers.arrays import Floats, convolve, trim
from solvers.stationary import NoStationaryLaw, StationaryStep, stationary_law

_TOO_WIDE = (
    "The steady state cannot be computed: the trains have so little room to spare that the backlog runs to "
    'millions of cars, or never forgets how it began. Add a train, or use the horizon "day".'
)


class OverloadError(InfeasibleError):
    """The trains cannot keep up with the cars, so there is no steady state."""


def keeps_up(problem: Problem, trains: int) -> bool:
    """A record's cars run out, so any train clears them in the end."""
    if problem.arrivals.recorded:
        return trains > 0
    return trains >= stable_trains(problem.arrivals.period_mean, problem.capacity)


def require_keeping_up(problem: Problem, slots: int, trains_each: int = 1) -> None:
    """`slots` times `trains_each` trains leave in a period when the yard is very full."""
    if not keeps_up(problem, trains := slots * trains_each):
        cars, period = problem.arrivals.period_mean, "a week" if problem.horizon.has_weekdays else "a day"
        at_slots = f", at {stable_trains(cars, problem.capacity * trains_each)} slots" if trains_each > 1 else ""
        longer = f", or a capacity over {int(cars / trains + 1e-9):,}" if trains else ""
        raise OverloadError(
            f"The yard is overloaded: {cars:,.1f} cars arrive {period} and the trains take at most "
            f"{trains * problem.capacity:,}, so the backlog would grow without end. A steady state needs at least "
            f"{stable_trains(cars, problem.capacity)} trains {period}{at_slots}{longer}."
        )


def stationary_carry_over(stages: Sequence[Stage], periods_cars: Floats | None, reach: int | None = None) -> Floats:
    """The law after the period's last run. The trains must keep up.

    `periods_cars` is the law of all the stages' arrivals together, where that is known without adding them up.
    From `reach` cars up every train leaves full; all the trains' room is always enough.
    """

    def one_period(law: Floats) -> Floats:
        for stage in stages:
            law = stage.leave(stage.on_hand(law))
        return law

    def net_gain() -> tuple[Floats, int]:
        if periods_cars is not None:
            return periods_cars, -room
        laws = [law for stage in stages for law in (stage.early, stage.late) if law is not None]
        return reduce(lambda total, law: trim(convolve(total, law)), laws), -room

    room = sum(stage.room(stage.trains_when_full) for stage in stages)
    longest_table = max(1 if stage.table is None else stage.table.size for stage in stages)
    try:
        return stationary_law(one_period, net_gain, head=min(room, reach or room) + longest_table)
    except NoStationaryLaw:
        raise InputError(_TOO_WIDE) from None


def stationary_step(problem: Problem, trains: int) -> StationaryStep:
    """For every timetable of so many trains a period."""
    require_keeping_up(problem, trains)
    try:
        return StationaryStep(problem.arrivals.period_law, -trains * problem.capacity)
    except NoStationaryLaw:
        raise InputError(_TOO_WIDE) from None
