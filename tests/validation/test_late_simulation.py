"""The simulator draws late trains in its own way, so it and the sampled evaluator check each other."""

from dataclasses import replace

import numpy as np
import pytest

from models import simulate_yard
from models.simulation.cars import RandomCars
from models.validation.destination import Entrant, check_on_random_cars
from models.yard.clock import DAY, HOUR
from models.yard.parsing import parse_yard
from models.yard.problem import resolve
from models.yard.traffic.arrivals import Arrivals
from models.yard.traffic.sampling import Sampling
from solvers.budget import Budget
from tests.oracles.late_trains import known_loss, late_yard


def test_the_simulator_agrees_with_the_exact_chain():
    seen = simulate_yard(late_yard(), methods=["current"], days=8000).results["current"].observed
    assert seen.loss.value == pytest.approx(known_loss(late_yard(), [8, 15, 21.5, 24]), abs=1.5 * seen.loss.margin)


@pytest.mark.parametrize(
    "changes",
    [
        {"horizon": "day", "waiting": "full_train", "weights": {"left_behind": 2}},
        {"horizon": {"days": 3}, "opening_stock": 20, "cancelled": [{"day": 2, "departure": "08:00"}]},
        {"horizon": "week", "waiting": "quadratic", "timetable": {"mon-sat": ["03:00", "08:00", "15:00", "21:30"]}},
    ],
    ids=["day", "cycle", "week"],
)
def test_the_simulator_agrees_with_the_sampled_loss(changes):
    yard = late_yard([-600, -30, 0, 45, 700], rates=[0.2], capacity=57, **changes)
    problem = replace(resolve(parse_yard(yard)), sampling=Sampling(precision=0.01, batch_days=4096))
    entrants = {"": Entrant(problem, problem.current)}
    result = check_on_random_cars(problem, entrants, days=6300, seed=0, budget=Budget()).results[""]
    seen, model = result.observed, result.predicted
    assert seen.loss.value == pytest.approx(model.loss, abs=1.5 * seen.loss.widened(model.loss_margin).margin)
    assert seen.mean_wait.value == pytest.approx(model.mean_wait, abs=1.5 * seen.mean_wait.margin)
    assert (seen.median_wait, seen.missed_share.value) == pytest.approx(
        (model.median_wait, model.missed_share), rel=0.06
    )


def test_no_car_is_lost_or_doubled_between_stretches_of_days():
    """Each day's run brings five cars, a day early or a day late."""
    inbound = [{"time": "23:00", "cars": 5, "variance": 0, "delay_minutes": [-1440, 1440]}]
    section = parse_yard({**late_yard(), "arrivals": {"inbound": inbound}}).arrivals
    whole, pieces = (RandomCars(Arrivals(section), seed=3) for _ in range(2))
    at_once = whole.draw(40)
    assert np.concatenate([pieces.draw(1) + day * DAY for day in range(40)]).tolist() == at_once.tolist()
    assert abs(at_once.size - 200) <= 10
    assert set(at_once % DAY) == {23 * HOUR}


def twin_destinations(is_one_train):
    """Both lose a day's wait for ten cars whenever their train is late."""
    train = {"time": "06:00", "dispersion": 0, "delay_minutes": [0, 60]}
    blocks = [{"A": 10, "B": 10}] if is_one_train else [{"A": 10}, {"B": 10}]
    return {
        **{"capacity": 50, "costs": {"empty_slot": 0}, "timetable": ["06:30"]},
        **{"inbound": [{**train, "blocks": own} for own in blocks], "destinations": [{"name": "A"}, {"name": "B"}]},
    }


def test_a_longer_warm_up_does_not_put_shared_delays_out_of_step():
    first, second = (Arrivals(own.arrivals) for own in parse_yard(twin_destinations(True)).destinations)
    early = RandomCars(second, seed=2, yard_seed=7, first_period=-5)
    early.draw(5)
    assert early.draw(30).tolist() == RandomCars(first, seed=1, yard_seed=7).draw(30).tolist()


def test_one_train_is_equally_late_for_every_destination():
    together, apart = (simulate_yard(twin_destinations(one), methods=["current"], days=2000) for one in (True, False))
    first, second = (own.results["current"].observed.loss for own in together.destinations.values())
    assert first == second
    assert together.results["current"].loss.margin == pytest.approx(2 * first.margin)
    first, second = (own.results["current"].observed.loss for own in apart.destinations.values())
    assert first != second
    assert apart.results["current"].loss.margin < 0.9 * (first.margin + second.margin)
