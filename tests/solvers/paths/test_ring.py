"""The listing that every bound rests on, against all the timetables of a small grid."""

from itertools import combinations

import numpy as np
import pytest

from models.planning.whole_yard.columns.pricing_problem import PricingProblem
from models.planning.whole_yard.destinations import own_problems
from models.planning.whole_yard.layout import Layout
from models.yard.parsing import parse_yard
from solvers.budget import Budget
from solvers.paths.ring_heuristics import descend, scout
from tests.oracles import whole_yard as oracle


def first_destination(seed, horizon, method="exact"):
    """Its pricer, every timetable that it may run, and random tolls."""
    yard = parse_yard(oracle.random_yard(seed, horizon, most_trains=6))
    place = Layout.of(yard, own_problems(yard)).destinations[0]
    every = map(np.array, combinations(range(place.slots.size), place.problem.trains))
    paths = np.array([path for path in every if place.grid.allows(path)]).reshape(-1, place.problem.trains)
    return PricingProblem(place, method), paths, 20 * np.random.default_rng(seed).random(place.slots.size)


@pytest.mark.parametrize("horizon", ["steady", "day"])
@pytest.mark.parametrize("seed", range(10))
def test_no_floor_is_above_the_objective(seed, horizon):
    pricer, paths, _ = first_destination(seed, horizon)
    methods = ["exact", "mean", "normal"] if pricer.place.problem.yard.waiting == "left_behind" else ["exact"]
    for own in (PricingProblem(pricer.place, method) for method in methods):
        some = paths[:: len(paths) // 12 + 1]
        assert np.all(own.ring.floors(some) <= [own.cost(tuple(path)) * (1 + 1e-9) for path in some.tolist()])


@pytest.mark.parametrize("width", [3, 10_000])
@pytest.mark.parametrize("horizon", ["steady", "day"])
@pytest.mark.parametrize("seed", range(15))
def test_a_listing_holds_all_that_it_claims_to(seed, horizon, width):
    pricer, paths, tolls = first_destination(seed, horizon)
    ring, trains = pricer.ring, paths.shape[1]
    pool = {"count": seed % 3 + 1, "minutes": 1000 * (seed % 3 + 1) // trains}
    spacings = [(pool["count"], 60 * pool["minutes"])] if pool["count"] < trains else []
    minutes = (ring.places[paths] // 60 % 1440).astype(int)
    paths = paths[[oracle.in_use(pool, {"A": times}).max() <= pool["count"] for times in minutes]]
    values = dict(zip(map(tuple, paths.tolist()), ring.floors(paths) + tolls[paths].sum(axis=1), strict=True))
    cutoff = np.median([*values.values(), 1e4]) + 1e-6
    listing = ring.listing(tolls, cutoff, width, spacings, Budget())
    listed = list(map(tuple, listing.paths.tolist()))
    assert listing.floors == pytest.approx(sorted(values[path] for path in set(listed)))
    assert {path for path, value in values.items() if value < listing.complete_to - 1e-9} <= set(listed)
    assert width == 3 or listing.complete_to == cutoff


@pytest.mark.parametrize("horizon", ["steady", "day"])
@pytest.mark.parametrize("seed", range(10))
def test_scouts_and_descents_keep_the_limits(seed, horizon):
    pricer, paths, tolls = first_destination(seed, horizon)
    ring, allowed = pricer.ring, set(map(tuple, paths.tolist()))
    scouted = set(map(tuple, scout(ring, tolls, Budget()).tolist()))
    assert scouted <= allowed
    assert bool(scouted) == bool(allowed)
    for start in paths[:: len(paths) // 3 + 1]:
        end = descend(ring, tolls, start, lambda near: np.ones(len(near), dtype=bool), Budget())
        assert tuple(end.tolist()) in allowed
        assert ring.values(end[None], tolls) <= ring.values(start[None], tolls)
