"""A real yard's loss: against known values, the plain queues' evaluator and its own other forms."""

import numpy as np
import pytest

from models import InfeasibleError, InputError, evaluate_yard, load_yard
from models.loss.real_yard.days import Size
from models.loss.real_yard.departures import Departures
from models.loss.real_yard.objective import RealObjective, chains_of
from models.loss.real_yard.tally import Tally
from models.planning.whole_yard.destinations import own_problems
from models.yard.clock import HOUR
from models.yard.real_yard import RealYard
from solvers.budget import Budget
from tests.oracles.real_yards import LATE, REFERENCE, random_real_yard

FEW_DAYS = Size(days=256, cuts=20_000)
PLAIN = {
    "capacity": 30,
    "costs": {"empty_slot": 2},
    "processing_minutes": 45,
    "weights": {"left_behind": 2},
    "inbound": [{"time": "03:00", "blocks": {"A": 14, "B": 9}}, {"time": "15:20", "blocks": {"A": 11, "B": 16}}],
    "destinations": [{"name": "East", "blocks": ["A", "B"], "timetable": ["06:00", "19:00"]}],
}


def real(document, overrides=None):
    spec = load_yard(document, overrides)
    return RealYard.of(spec, own_problems(spec))


def loss_of(document, overrides=None):
    return evaluate_yard(load_yard(document, overrides)).plan


@pytest.mark.parametrize("name", REFERENCE)
def test_a_yard_with_nothing_random_has_its_known_loss_exactly(name):
    yard, known = REFERENCE[name]
    plan = loss_of(yard)
    assert plan.loss_interval is None
    assert {key: plan.parts.get(key, plan.loss) for key in known} == pytest.approx(known, rel=1e-8)


def test_a_yard_with_every_feature_has_its_known_loss_and_service():
    plan = loss_of(LATE)
    assert plan.loss == pytest.approx(4205.0, abs=2 * plan.margin + 3)  # the known value is itself sampled
    assert plan.margin < 0.003 * plan.loss
    assert plan.service.on_target_share == pytest.approx(0.8836, abs=0.002)


def test_an_instant_hump_gives_the_plain_queues_loss():
    plan = loss_of(PLAIN, {"hump": {"cars_per_minute": 1e9}})
    assert plan.loss == pytest.approx(loss_of(PLAIN).loss, abs=1.5 * plan.margin)


@pytest.mark.parametrize("keys", [{"timetable.0.capacity": 30}, {"block_types": {"B": {"worth": 1 + 1e-12}}}])
def test_alike_trains_give_the_plain_queues_loss_exactly(keys):
    """The second makes the two blocks two classes, so that the chain of cuts is used and not the paper's."""
    keys = {key.replace("timetable", "destinations.East.timetable"): value for key, value in keys.items()}
    keys |= {"weights.left_behind": 1}
    plan, plain = loss_of(PLAIN, keys), loss_of(PLAIN, {"weights.left_behind": 1})
    assert plan.loss_interval is None
    assert plan.loss == pytest.approx(plain.loss, rel=1e-8)


def test_the_chain_agrees_with_sampled_days_term_by_term():
    trains = [{"time": "06:00", "blocks": ["A"], "fill": ["B"], "capacity": 24}, {"time": "19:00", "capacity": 38}]
    links = [{"share": 0.5, "minutes": 200, "departures": ["12:00"]}]
    keys = {"destinations.East.timetable": trains, "destinations.East.onward": links, "block_types.B.worth": 2}
    yard = real(PLAIN, keys)
    (group,), days = yard.groups, RealObjective.settled(yard, [yard.today], Size(20_000, 10**6), seed=1)
    tally = Tally(days.at(yard.today).sorted_cars, group, yard.today)
    exact = chains_of(yard)[group].parts(tally.departures, 0)[0]
    assert exact["left_behind"] > 20
    for term, sampled in tally.parts[0].items():
        assert sampled.mean() == pytest.approx(exact[term][0], abs=4 * sampled.std() / 32**0.5 + 1e-9), term


@pytest.mark.parametrize("seed", range(8))
def test_no_car_is_lost_or_made_and_a_search_sees_the_loss_that_is_reported(seed):
    yard = real(random_real_yard(seed))
    objective = RealObjective.settled(yard, [yard.today], FEW_DAYS, seed)
    loss = objective.at(yard.today)
    for group in yard.groups:
        tally = Tally(loss.sorted_cars, group, yard.today)
        for block in tally.blocks:
            assert block.taken.sum(axis=1).tolist() == block.count.sum(axis=1).tolist()
            assert block.by_minute.sum() == block.count.sum()
        assert objective.group_replicates(yard.today, group) == pytest.approx(tally.loss, rel=1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_a_floor_is_never_above_the_loss_and_meets_it_where_nothing_is_left_behind(seed):
    document = random_real_yard(seed)
    for roomy in (False, True):
        for destination in document["destinations"] if roomy else ():
            groups = destination["timetable"]
            for train in [train for listed in groups.values() for train in listed] if seed % 2 else groups:
                train |= {"capacity": 900, "max_length": 1e6, "max_weight": 1e6, "onward": []}
            destination["costs"] = {"empty_slot": 3}
        yard, random = real(document), np.random.default_rng(seed)
        loss = RealObjective.settled(yard, [yard.today], FEW_DAYS, seed).at(yard.today)
        for group in yard.groups:
            trains = list(yard.trains_of(yard.today, group))
            runs = Departures.of(yard, group, trains, random.integers(0, 48, (20, len(trains))) * HOUR / 2)
            floors, costs = loss.of(group).floors(runs), loss.of(group).costs(runs)
            assert (floors <= costs * (1 + 1e-9)).all()
            assert not roomy or floors == pytest.approx(costs, rel=1e-9)


def midpoint_excess(keys, pairs=120):
    yard, random = real(PLAIN, {"capacity": 22, "weights.left_behind": 1, **keys}), np.random.default_rng(0)
    loss = RealObjective.settled(yard, [yard.today], FEW_DAYS, 0).at(yard.today).of(yard.groups[0])
    first, second = np.sort(random.integers(1, 25, (2, pairs, 3)), axis=2)
    gone = sum((rows[:, :, None] <= np.arange(25)).sum(axis=1) for rows in (first, second)) / 2
    middles = [
        [np.repeat(np.arange(1, 25), np.diff(row).astype(int)) for row in way(gone)] for way in (np.floor, np.ceil)
    ]
    values = [loss.queue_costs(np.array(rows) * float(HOUR), Budget()) for rows in (first, second, *middles)]
    return (values[2] + values[3] - values[0] - values[1]).max(), bool(loss.structure)


THREE = {"destinations.East.timetable": ["06:00", "12:00", "19:00"], "delay_minutes": [0, 50, 200]}
LINKS = {"destinations.East.onward": [{"minutes": [100, 300], "departures": ["02:00", "16:00"]}]}


@pytest.mark.parametrize(
    "keys",
    [
        {"hump": {"cars_per_minute": 0.2}, "processing_minutes": [0, 90]},
        {"block_types": {"B": {"worth": 4}}, "weights.accumulation": 1.5},
        LINKS,
        {"block_types": {"*": {"length": 10}}, "max_length": 205},
    ],
)
def test_a_loss_that_is_called_convex_is(keys):
    excess, is_called_convex = midpoint_excess(THREE | keys)
    assert is_called_convex
    assert excess < 1e-7


def test_a_loss_that_is_not_convex_is_not_called_so():
    excess, is_called_convex = midpoint_excess(
        THREE | LINKS | {"weights.left_behind": 0.1, "weights.accumulation": 0.1}
    )
    assert excess > 1
    assert not is_called_convex


def test_a_short_train_takes_no_more_than_its_own_capacity():
    keys = {"destinations.East.timetable": [{"time": "06:00", "capacity": 6}, {"time": "19:00", "capacity": 90}]}
    short, long = loss_of(PLAIN, keys).results["East"].per_train
    assert (short.load, short.load + long.load) == pytest.approx((6, 50), rel=0.003)


STARVED = [{"time": "06:00", "blocks": ["A"], "capacity": 90}, {"time": "19:00", "blocks": ["A"], "fill": ["B"]}]


@pytest.mark.parametrize(
    ("keys", "error", "words"),
    [
        ({"hump": {"cars_per_minute": 0.04, "gap_minutes": 120}}, InfeasibleError, "hump is overloaded.*above 0.0417"),
        (
            {"destinations.East.timetable": [STARVED[0], STARVED[1] | {"capacity": 25}]},
            InfeasibleError,
            'block "B": 25 cars',
        ),
        (
            {"destinations.East.timetable": STARVED, "delay_minutes": [0, 9]},
            InfeasibleError,
            '"B": they have room in all',
        ),
        ({"max_weight": 1200, "block_types": {"*": {"weight": 50}}}, InfeasibleError, "2,500 in weight.*max_weight"),
        (
            {"max_length": 900, "block_types": {"A": {"length": 1000}, "B": {"length": 9}}},
            InfeasibleError,
            'car of the block "A"',
        ),
        ({"max_length": 900, "block_types": {"A": {"length": 15}}}, InputError, "no length is given for a car of B"),
        ({"destinations.East.timetable": STARVED[:1]}, InputError, 'carries "B", so those cars would never leave'),
        ({"destinations.East.timetable": []}, InputError, 'East has no train.*"A", "B"'),
        ({"destinations.East.timetable.0.fill": "C"}, InputError, 'carries "C", which no destination has'),
        ({"hump": {"cars_per_minute": 1}, "horizon": "day"}, InputError, "hump needs a plan that repeats"),
        ({"hump": {"cars_per_minute": 1}, "waiting": "quadratic"}, InputError, 'hump with waiting "quadratic"'),
        ({"changes.inbound": "A9"}, InputError, 'changes.inbound has "A9"'),
        ({"destinations.East.onward": [{"minutes": 1, "departures": ["01:00"]}] * 2}, InputError, "shares add up to 2"),
    ],
)
def test_a_refusal_names_its_cause(keys, error, words):
    with pytest.raises(error, match=words):
        loss_of(PLAIN, keys)


def test_a_lone_destination_is_told_how_to_have_a_hump():
    lone = {"capacity": 9, "costs": {"empty_slot": 1}, "arrivals": {"rates": [1]}}
    for keys in ({"hump": {"cars_per_minute": 1}}, {"max_length": 9}, {"changes": {"max_added": 1}}):
        with pytest.raises(InputError, match='is for a whole yard: list this one under "destinations"'):
            load_yard(lone | keys)
