"""One draw for the whole yard: its blocks share each run's delay, and nothing else."""

import numpy as np
import pytest

from models.loss.sample_paths.drawing import Draw, Shape
from models.yard.clock import HOUR, MINUTE
from models.yard.parsing import parse_yard
from models.yard.traffic.arrivals import Arrivals

YARD = {
    "capacity": 60,
    "costs": {"empty_slot": 1},
    "delay_minutes": [0, 30, 120],
    "inbound": [{"time": "03:00", "blocks": {"West": 9}}, {"time": "08:00", "blocks": {"East": 20, "West": 20}}],
    "destinations": [{"name": "East", "arrivals": {"rates": [0.5], "dispersion": 2}}, {"name": "West"}],
}
SHAPE = Shape(groups=8, rings=32, periods=8, pass_periods=1, repeats=True, is_short=False)
BLOCKS = dict(enumerate(Arrivals(destination.arrivals) for destination in parse_yard(YARD).destinations))


def cuts(cars, block):
    chosen = cars.cuts_of(block)
    return cars.arrived[:, cars.delivery[chosen]], cars.count[:, chosen]


@pytest.mark.parametrize("block", [0, 1])
def test_a_block_drawn_alone_has_the_cars_that_it_has_in_the_whole_yard(block):
    whole, alone = Draw(BLOCKS, SHAPE, (0, 0)), Draw({block: BLOCKS[block]}, SHAPE, (0, 0))
    for together, apart in zip(cuts(whole.as_they_come(), block), cuts(alone.as_they_come(), block), strict=True):
        assert np.array_equal(together, apart)


def test_the_blocks_of_a_run_come_together_with_independent_counts():
    cars = Draw(BLOCKS, SHAPE, (0, 0)).as_they_come()
    (east_times, east), (west_times, west) = cuts(cars, 0), cuts(cars, 1)
    assert np.array_equal(east_times[:, :8], west_times[:, 8:])
    assert set(((east_times[:, :8] - 8 * HOUR) % (24 * HOUR) / MINUTE).ravel()) == {0, 30, 120}
    assert abs(np.corrcoef(east[:, :8].ravel(), west[:, 8:].ravel())[0, 1]) < 0.07
    assert (east.sum(axis=1).mean() / 8, west.sum(axis=1).mean() / 8) == pytest.approx((32, 29), rel=0.02)
