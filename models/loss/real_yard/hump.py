"""The hump: one server that takes the inbound trains in order of arrival."""

import numpy as np

from models.yard.clock import MINUTE
from models.yard.spec import Hump
from solvers.arrays import Floats


def humping_seconds(hump: Hump, cars: Floats) -> Floats:
    return cars * (MINUTE / hump.cars_per_minute)


def queue_seconds(hump: Hump, arrived: Floats, cars: Floats, span: int) -> Floats:
    """How long each train waits once it is inspected. The last axis is a ring's trains, in the file's order.

    This is Lindley's recursion, unrolled: with S_i the work before train i, it starts at S_i + max(a_j − S_j), j ≤ i.
    """
    order = np.argsort(arrived % span, axis=-1, kind="stable")
    due = np.take_along_axis(arrived % span, order, axis=-1)
    work = np.take_along_axis(np.broadcast_to(humping_seconds(hump, cars), due.shape), order, axis=-1)
    done = np.cumsum(work + hump.gap_minutes * MINUTE, axis=-1)
    lead = due - (done - work - hump.gap_minutes * MINUTE)
    latest = np.maximum.accumulate(lead, axis=-1)
    from_last_lap = latest[..., -1:] + done[..., -1:] - span
    waits = np.empty(due.shape)
    np.put_along_axis(waits, order, np.maximum(latest, from_last_lap) - lead, axis=-1)
    return waits
