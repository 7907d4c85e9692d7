"""A group's list against a count by hand."""

from math import comb

from models import load_yard
from models.planning.real_yard.setting import Setting
from models.planning.whole_yard.destinations import own_problems
from models.yard.real_yard import RealYard
from solvers.budget import Budget


def test_two_copies_of_a_train_take_each_pair_of_the_other_hours_once():
    spec = load_yard(
        {
            "capacity": 60,
            "costs": {"empty_slot": 1},
            "grid_minutes": 60,
            "inbound": [{"time": "05:00", "blocks": {"East": 40}}],
            "destinations": [{"name": "East", "timetable": ["12:00"]}],
            "changes": {"max_moved": 0, "max_added": 2},
        }
    )
    (listing,) = Setting.of(RealYard.of(spec, own_problems(spec)), Budget()).listed
    assert listing.depth is None
    assert len(listing.timetables) == 1 + 23 + comb(23, 2)
