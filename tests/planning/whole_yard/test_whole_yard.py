"""The whole-yard solver against enumeration, a minute-by-minute count and the one-destination solver."""

import re
from copy import deepcopy
from functools import partial
from math import inf

import numpy as np
import pytest

from models import InfeasibleError, evaluate_yard, solve_yard
from models.planning.whole_yard import fine_grid, joint
from tests.oracles import whole_yard as oracle


def assert_is_allowed(yard, solution, method="exact"):
    departures = oracle.departures_of(solution.to_dict(), method)
    assert oracle.fits(yard, departures)
    assert all(oracle.keeps_limits(own, departures[own["name"]]) for own in yard["destinations"])


def assert_cures_are_least(yard, message):
    """Each cure makes a plan fit, and one unit fewer of any resource that it names does not."""
    cures = message.split("Raise ")[1].split("; or raise ")
    for cure in cures:
        counts = {name: int(count) for name, count in re.findall(r'"(\w+)" from \d+ to (\d+)', cure)}
        assert counts
        for short in [None, *counts]:
            changed = deepcopy(yard)
            for resource in changed["shared"]:
                resource["count"] = counts.get(resource["name"], resource["count"]) - (resource["name"] == short)
            assert (oracle.least_loss(changed, None) < inf) == (short is None)


@pytest.mark.parametrize("horizon", ["steady", "day"])
@pytest.mark.parametrize("seed", range(2, 11))
def test_small_yards_match_enumeration(seed, horizon):
    yard = oracle.random_yard(seed, horizon)
    least = oracle.least_loss(yard)
    if least == inf:
        with pytest.raises(InfeasibleError) as refusal:
            solve_yard(yard)
        assert_cures_are_least(yard, str(refusal.value))
        return
    solution = solve_yard(yard, methods=["exact"])
    assert solution.status == "optimal"
    assert solution.loss == pytest.approx(least, rel=1e-7)
    assert_is_allowed(yard, solution)
    for own in yard["destinations"]:
        assert solution.alone[own["name"]] == pytest.approx(min(oracle.losses(yard, own, "exact")), rel=1e-7)


def rivals(horizon="steady", **keys):
    """Three destinations whose cars all come in the morning."""
    destinations = [
        {
            "name": name,
            "capacity": 8,
            "trains": trains,
            "arrivals": {"rates": [0, 0.9 * trains, 0.1, 0.1 * trains], "dispersion": 2},
            "costs": {"empty_slot": 3},
        }
        for name, trains in (("A", 3), ("B", 2), ("C", 1))
    ]
    shared = [{"name": "line", "count": 1, "minutes": 120}, {"name": "pool", "count": 3, "minutes": 540}]
    return {"horizon": horizon, "grid_minutes": 120, "destinations": destinations, "shared": shared} | keys


@pytest.mark.parametrize("method", ["mean", "normal"])
def test_an_approximation_gets_its_own_optimum_and_an_exact_price(method):
    yard = rivals(grid_minutes=180)
    solution = solve_yard(yard, methods=["exact", method])
    plan = solution.plans[method]
    assert plan.status == "optimal"
    assert plan.objective == pytest.approx(oracle.least_loss(yard, method), rel=1e-7)
    assert_is_allowed(yard, solution, method)
    for own in yard["destinations"]:
        own["timetable"] = solution.destinations[own["name"]].results[method].departures
    assert plan.loss == pytest.approx(evaluate_yard(yard).loss, rel=1e-12)
    assert plan.regret == pytest.approx(plan.loss - solution.loss, abs=1e-9)
    assert plan.regret >= -1e-9


@pytest.mark.parametrize("horizon", ["steady", "day"])
def test_a_fine_grid_is_proven_after_a_coarse_start(horizon):
    destinations = [own | {"trains": 1, "capacity": 30} for own in rivals()["destinations"][:2]]
    if horizon == "day":
        destinations = [destinations[0] | {"trains": 2, "origin": "23:05"}, destinations[1] | {"origin": "12:05"}]
    shared = [{"name": "line", "count": 1, "minutes": 95}]
    yard = rivals(horizon, grid_minutes=5, destinations=destinations, shared=shared)
    solution = solve_yard(yard, methods=["exact"])
    assert solution.status == "optimal"
    assert solution.loss == pytest.approx(oracle.least_loss(yard), rel=1e-7)
    assert solution.sharing_cost > 0.1


@pytest.mark.parametrize("horizon", ["steady", "day"])
def test_the_bound_from_a_coarse_grids_prices_is_valid_and_near(horizon, monkeypatch):
    yard = rivals(horizon, grid_minutes=20, waiting="quadratic")
    proven = solve_yard(yard, methods=["exact"])
    monkeypatch.setattr(joint, "plan_finely", partial(fine_grid.plan_finely, step=3600))
    monkeypatch.setattr(joint, "FINE_MINUTES", 60)
    monkeypatch.setattr(joint, "_MOST_CELLS", 0)
    monkeypatch.setattr(joint, "_MOST_PLACES", 0)
    priced = solve_yard(yard, methods=["exact"])
    assert (proven.status, priced.status) == ("optimal", "feasible")
    assert proven.loss - 0.25 * proven.sharing_cost < priced.bound <= proven.loss <= priced.loss * (1 + 1e-9)
    assert priced.loss < 1.01 * proven.loss
    assert_is_allowed(yard, priced)


def test_a_grid_too_fine_for_one_model_is_still_proven_where_nothing_clashes(monkeypatch):
    for name, value in (("FINE_MINUTES", 200), ("_MOST_CELLS", 0), ("_MOST_PLACES", 0)):
        monkeypatch.setattr(joint, name, value)
    yard = rivals(shared=[{"name": "line", "count": 3, "minutes": 120}])
    solution = solve_yard(yard, methods=["exact"])
    assert (solution.status, solution.loss) == ("optimal", pytest.approx(oracle.least_loss(yard), rel=1e-7))


def test_a_squared_wait_beside_a_loss_that_is_not_convex_is_proven():
    yard = rivals(grid_minutes=240)
    yard["destinations"] = [{**own, "waiting": "quadratic"} for own in yard["destinations"][1:]]
    yard["destinations"][0] |= {"waiting": "left_behind", "weights": {"accumulation": 0}}
    solution = solve_yard(yard, methods=["exact"])
    assert (solution.status, solution.loss) == ("optimal", pytest.approx(oracle.least_loss(yard), rel=1e-7))


def test_one_destination_with_a_locomotive_pool():
    own = rivals()["destinations"][0] | {"trains": 5, "capacity": 5}
    yard = rivals(grid_minutes=160, destinations=[own], shared=[{"name": "pool", "count": 2, "minutes": 480}])
    solution = solve_yard(yard, methods=["exact"])
    assert solution.status == "optimal"
    assert solution.loss == pytest.approx(oracle.least_loss(yard), rel=1e-7)
    assert solution.sharing_cost > 1


@pytest.mark.parametrize("horizon", ["steady", "day"])
def test_with_nothing_shared_the_loss_is_the_sum_of_the_single_answers(horizon):
    yard = rivals(horizon, shared=[], origin="02:00")
    common = {key: yard[key] for key in ("horizon", "grid_minutes", "origin")}
    singles = [solve_yard(common | own, methods=["exact"]).results["exact"] for own in yard["destinations"]]
    solution = solve_yard(yard, methods=["exact"])
    assert solution.status == "optimal"
    assert solution.loss == pytest.approx(sum(single.loss for single in singles), rel=1e-9)
    assert solution.sharing_cost == pytest.approx(0, abs=1e-9)


def test_automatic_origins_are_staggered_and_the_plan_is_best_for_them():
    yard = rivals("day")
    solution = solve_yard(yard, methods=["exact"])
    origins = {name: own.origin for name, own in solution.destinations.items()}
    assert origins["A"] == "00:00"  # the busiest keeps the start of the lull
    assert len(set(origins.values())) == 3
    assert "origin_moved" in {notice.code for notice in solution.warnings}
    for own in yard["destinations"]:
        own["origin"] = origins[own["name"]]
    assert solution.loss == pytest.approx(oracle.least_loss(yard), rel=1e-7)
    assert_is_allowed(yard, solution)


def test_origins_move_further_when_the_nearest_ones_leave_no_room():
    yard = rivals("day", grid_minutes=60, shared=[{"name": "line", "count": 1, "minutes": 240}])
    yard["destinations"][2]["fixed"] = ["05:00"]  # six trains fill the day, so all must leave at 01:00, 05:00, …
    solution = solve_yard(yard, methods=["exact"])
    assert [train.time for train in solution.plan.board] == [f"{hour:02}:00" for hour in range(1, 24, 4)]


def test_closing_trains_at_one_time_are_refused_with_the_cure():
    with pytest.raises(InfeasibleError, match=r'"line" from 1 to 3.*"auto"'):
        solve_yard(rivals("day", origin="00:00"))


def test_two_short_resources_are_both_named():
    shared = [{"name": "line", "count": 1, "minutes": 300}, {"name": "pool", "count": 5, "minutes": 1700}]
    yard = rivals(grid_minutes=180, shared=shared)
    with pytest.raises(InfeasibleError, match=r'"line" from 1 to 2 and "pool" from 5 to 8') as refusal:
        solve_yard(yard)
    assert_cures_are_least(yard, str(refusal.value))


@pytest.mark.parametrize("seed", range(20))
def test_use_and_conflicts_match_a_count_minute_by_minute(seed):
    yard, random = oracle.random_yard(seed, "steady"), np.random.default_rng(seed)
    departures = {
        own["name"]: (20 * random.choice(72, own["trains"], replace=False)).tolist() for own in yard["destinations"]
    }
    for own in yard["destinations"]:
        own["timetable"] = [oracle.clock(time) for time in departures[own["name"]]]
    yard["shared"][1]["count"] = max(yard["shared"][1]["count"] - seed % 3, 1)
    document = evaluate_yard(yard).to_dict()
    assert [oracle.minute(train["time"]) for train in document["board"]] == sorted(
        np.concatenate([*departures.values()])
    )
    for resource, use in zip(yard["shared"], document["resources"], strict=True):
        expected, reported, over = oracle.in_use(resource, departures), np.zeros(1440), np.zeros(1440, dtype=bool)
        for step in use["use"]:
            reported[oracle.minute(step["from"]) :] = step["units"]
        for conflict in (found for found in document["conflicts"] if found["resource"] == resource["name"]):
            start = oracle.minute(conflict["from"])
            minutes = (start + np.arange((oracle.minute(conflict["to"]) - start - 1) % 1440 + 1)) % 1440
            over[minutes] = True
            holders = {
                (name, time)
                for name, times in departures.items()
                for time in times
                if oracle.in_use(resource, {name: [time]})[minutes].any()
            }
            assert conflict["needed"] == expected[minutes].max()
            assert {(train["destination"], oracle.minute(train["time"])) for train in conflict["holders"]} == holders
        assert np.array_equal(reported, expected)
        assert np.array_equal(over, expected > resource["count"])
        assert use["peak"] == expected.max()
        assert use["busy_share"] == pytest.approx(expected.mean() / resource["count"])
