"""A yard's cars on sampled or recorded days. Each stage of the yard takes `Cars` and gives them, later in time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from models.yard.traffic.inbound import InboundRun
from solvers.arrays import Floats, Ints

FLOW = -1
"""In place of a run's index, for cars that come on no train of the yard file."""


@dataclass(frozen=True, eq=False)
class Cars:
    """A delivery is all that arrives together: an inbound train's run on one day, or one cut of a flow.

    A cut is a delivery's cars of one block. Every path has the same deliveries and cuts, at its own times and with its
    own counts, which may be 0. A path is a ring of `span` seconds: times are not wrapped, and t + span is t again.
    """

    arrived: Floats
    """By path and delivery, seconds after the origin."""
    time: Floats
    """Likewise, when the last stage has done with them."""
    run: Ints
    """By delivery, its index in `runs`."""
    runs: Sequence[InboundRun]
    mean_cars: Floats
    """By run, over all the blocks."""
    delivery: Ints
    """By cut. A block has at most one cut in a delivery."""
    block: Ints
    """By cut, ascending."""
    count: Ints
    """By path and cut."""
    span: int

    @property
    def paths(self) -> int:
        return len(self.count)

    def cuts_of(self, block: int) -> slice:
        return slice(*np.searchsorted(self.block, [block, block + 1]))

    def delayed(self, seconds: Floats) -> "Cars":
        """The stage of arrival: so much later in the yard, by path and delivery."""
        arrived = self.arrived + seconds
        return replace(self, arrived=arrived, time=arrived)

    def held(self, seconds: Floats | float) -> "Cars":
        """A stage inside the yard, such as processing."""
        return replace(self, time=self.time + seconds)
