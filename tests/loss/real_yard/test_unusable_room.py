"""A limit on length seldom fits a whole number of cars, and the rest of it is no spare room."""

import pytest

from models import DaiyaError, evaluate_yard
from models.loss.real_yard.keeping_up import memory
from models.planning.whole_yard.destinations import own_problems
from models.yard.parsing import parse_yard
from models.yard.real_yard import RealYard


def nine_car_train(cars, longer):
    east = {"name": "East", "blocks": ["A", "B"], "timetable": ["06:00"], "capacity": 20, "max_length": 99}
    return {
        "costs": {"empty_slot": 1},
        "inbound": [{"time": "01:00", "blocks": {"A": cars / 2, "B": cars / 2}}],
        "block_types": {"A": {"length": 10}, "B": {"length": longer}},
        "destinations": [east],
    }


@pytest.mark.parametrize("longer", [10, 10.5])
def test_a_nearly_full_train_has_a_long_memory(longer):
    """It sets the length of the sampled rings, and rings that are too short put the loss too low."""
    spec = parse_yard(nine_car_train(8.9, longer))
    yard = RealYard.of(spec, own_problems(spec))
    (group,) = yard.groups
    assert memory(yard, group, yard.trains_of(yard.today, group)) == pytest.approx(8.9 / (9 - 8.9) ** 2, rel=0.8)


def test_alike_cars_that_only_fit_in_fractions_overload_the_train():
    with pytest.raises(DaiyaError, match="take at most 90"):
        evaluate_yard(nine_car_train(9.001, 10))
