"""Which methods are left out."""

from models import solve_yard
from models.planning import methods
from tests.oracles.small_yards import TWO_PEAKS


def test_a_large_yard_starts_no_rival_search_once_the_time_is_up():
    yard = {**TWO_PEAKS, "horizon": "week", "grid_minutes": 2}
    solution = solve_yard(yard, methods=["exact", "mean", "equal_load"], time_limit=1e-9)
    assert (list(solution.results), solution.omitted) == (["exact", "equal_load"], {"mean": methods.NO_TIME})
