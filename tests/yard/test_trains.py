"""A plan gives each train a time, and changes are the difference of two plans."""

from models.yard.clock import HOUR
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.today.retiming import Retiming

YARD = {"capacity": 9, "costs": {"empty_slot": 1}, "arrivals": {"rates": [0.1]}, "horizon": "steady", "origin": "00:00"}
TRAINS = [{"name": "Late", "time": "23:00"}, {"name": "Noon", "time": "12:00"}]


def test_a_train_keeps_its_name_and_its_signed_shift_across_midnight():
    problem = resolve(parse_yard(YARD | {"timetable": TRAINS}))
    retiming = Retiming.of(problem)
    plan = retiming.plan([1.0 * HOUR, 12.0 * HOUR])
    assert [(change.train.name, change.shift) for change in plan.changes_from(retiming.today)] == [("Late", 2 * HOUR)]
    assert [(time / HOUR, train.name) for time, train in problem.horizon.runs_of(plan)] == [(1, "Late"), (12, "Noon")]


def test_trains_that_are_added_and_dropped_have_no_shift():
    retiming = Retiming.of(resolve(parse_yard(YARD | {"timetable": TRAINS})))
    ((dropped, _, after),) = retiming.changes([12.0 * HOUR])
    (added,) = retiming.changes([6.0 * HOUR, 12.0 * HOUR, 23.0 * HOUR])
    assert (dropped.name, after) == ("Late", None)
    assert (added.train.is_added, added.before, added.after, added.shift) == (True, None, 6 * HOUR, None)
