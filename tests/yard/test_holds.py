"""The units that timetables take of shared resources, against counting each hold."""

import numpy as np
import pytest

from models.yard.clock import DAY
from models.yard.holds import SharedRows
from models.yard.spec import Resource


@pytest.mark.parametrize("minutes", [1, 60, 500, 1440, 3000])
def test_use_counts_every_hold_that_covers_an_instant(minutes):
    hours = 3600.0 * np.arange(24)
    resources = [
        Resource(name="all", count=2, minutes=minutes),
        Resource(name="B", count=1, minutes=9, destinations=["B"]),
    ]
    shared = SharedRows.of(resources, [("A", hours), ("B", hours[:2])], DAY)
    timetables = np.array([[0, 3600, 23 * 3600], [7200, np.nan, DAY + 3600], [np.nan] * 3])

    def held(times, instant):
        return sum(0 <= instant - time + lap * DAY < 60 * minutes for time in times for lap in range(-1, 5))

    expected = [[held(times, instant) for instant in hours] + [0, 0] for times in timetables]
    assert shared.use("A", timetables).toarray().tolist() == expected
    assert shared.spare([("A", timetables[0])]).tolist() == [2 - units for units in expected[0][:24]] + [1, 1]
