"""The study's yards and percentages are what its page says they are."""

import pandas as pd
import pytest

from benchmarks.approximation_study import DAYS, TRAINS, made_up_yard, measure, table_lines
from models.yard.errors import DaiyaError
from models.yard.parsing import parse_yard
from models.yard.traffic.arrivals import Arrivals

YARD = {"capacity": 30, "dispersion": 3, "load": 0.8, "day": "flat", "status": "optimal", "unavoidable_loss": 100}
RUNS = pd.DataFrame(
    {**YARD, "method": method, "loss": loss, "regret": loss - 200, "claim_error": claim - loss}
    for method, claim, loss in [("exact", 200, 200), ("normal", 201, 200), ("mean", 175, 225)]
).assign(claim_error_share=0.0, regret_share=0.0)


@pytest.mark.parametrize("day", DAYS)
def test_a_load_of_one_fills_the_trains(day):
    assert Arrivals(parse_yard(made_up_yard(20, DAYS[day])).arrivals).cars_per_day == pytest.approx(TRAINS * 20)


def test_percentages_leave_out_the_unavoidable_loss():
    *_, row = table_lines(measure(RUNS))
    assert row == "| 10 to under 50 | 60–80% | 1 | 1.0 (1.0) | −40.0 (−40.0) | 0.0 (0.0) | 25.0 (25.0) |"


def test_an_unproven_result_stops_the_study():
    with pytest.raises(DaiyaError, match="not proven"):
        measure(RUNS.assign(status=["optimal", "time_limit", "optimal"]))
