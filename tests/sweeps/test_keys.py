"""Each combination's yard is the one that a person would get by editing the file."""

from copy import deepcopy

import numpy as np
import pytest

from models.sweeps.combinations import Combinations
from models.yard.editing.values import parse_vary
from models.yard.errors import InputError
from models.yard.parsing import parse_yard
from models.yard.traffic.arrivals import Arrivals

INBOUND = [{"time": "06:00", "cars": 10, "variance": 40}, {"time": "18:00", "cars": 8}]
YARD = {
    "capacity": 20,
    "arrivals": {"rates": [1, 3], "dispersion": 2, "inbound": INBOUND},
    "costs": {"empty_slot": 3},
    "horizon": "day",
}
WHOLE = {
    "arrivals": {"rates": [1, 2]},
    "costs": {"empty_slot": 3},
    "destinations": [
        {"name": "East", "capacity": 30, "trains": 2},
        {"name": "St. Ives", "capacity": 25, "trains": 2, "costs": {"empty_slot": 9}},
    ],
    "shared": [{"name": "line", "count": 1, "minutes": 60}],
}


def only_yard(document, *flags):
    before = deepcopy(document)
    combinations = Combinations(document, parse_vary(flags))
    (inputs,) = combinations
    yard = parse_yard(combinations.yard(inputs).to_dict())
    assert document == before
    return yard


@pytest.mark.parametrize(
    ("flag", "values"),
    [
        ("k=1, 2.5,.5,1e2,", [1, 2.5, 0.5, 100.0]),
        ("k=auto,07:30,null", ["auto", "07:30", None]),
        ('k=[1,2],{"days":3},"a,]b"', [[1, 2], {"days": 3}, "a,]b"]),
        ("k=NaN,1e999,a=b", ["NaN", "1e999", "a=b"]),
    ],
)
def test_values_are_json_or_text(flag, values):
    assert parse_vary([flag]) == {"k": values}


@pytest.mark.parametrize("flag", ["capacity", "capacity=", "=3", "fixed=[1,2", "fixed=[07:30]"])
def test_a_malformed_flag_is_refused(flag):
    with pytest.raises(InputError, match="--vary"):
        parse_vary([flag])


def test_every_combination_comes_once_in_order():
    combinations = Combinations(YARD, parse_vary(["capacity=10,20", "trains=auto,3", "capacity=20,30"]))
    assert [tuple(inputs.values()) for inputs in combinations] == [(k, s) for k in (10, 20, 30) for s in ("auto", 3)]


def test_numpy_values_become_plain():
    values = Combinations(YARD, {"capacity": np.arange(5, 7), "arrivals.rates": np.eye(2)}).values
    assert repr(values) == "{'capacity': [5, 6], 'arrivals.rates': [[1.0, 0.0], [0.0, 1.0]]}"


@pytest.mark.parametrize(
    ("flags", "edit"),
    [
        (["costs.empty_slot=7"], {"costs": {"empty_slot": 7}}),
        (["weights.accumulation=0"], {"weights": {"accumulation": 0}}),
        (["origin=07:30", "trains=auto"], {"origin": "07:30", "trains": "auto"}),
        (["horizon.days=12"], {"horizon": {"days": 12}}),
        (["arrivals.rates.1=9"], {"arrivals": YARD["arrivals"] | {"rates": [1, 9]}}),
        (["arrivals.rates[*]=9"], {"arrivals": YARD["arrivals"] | {"rates": [9, 9]}}),
        (["arrivals.rates.0=9", 'arrivals={"rates":[4,5]}'], {"arrivals": {"rates": [9, 5]}}),
        (
            ["arrivals.inbound[1].time=19:15"],
            {"arrivals": YARD["arrivals"] | {"inbound": [INBOUND[0], {"time": "19:15", "cars": 8}]}},
        ),
    ],
)
def test_a_key_is_an_edit_of_the_file(flags, edit):
    assert only_yard(YARD, *flags) == parse_yard(YARD | edit)


@pytest.mark.parametrize("rates", [[1, 3], [{"from": "20:00", "to": "08:00", "cars_per_hour": "4"}]])
def test_load_scales_the_mean_and_the_variance_alike(rates):
    yard = only_yard(YARD | {"arrivals": YARD["arrivals"] | {"rates": rates}}, "load=1.5")
    mean, variance = Arrivals(yard.arrivals).moments(0, 86400)
    assert (mean, variance) == pytest.approx((1.5 * (48 + 18), 1.5 * (2 * 48 + 40 + 8)))


def test_load_applies_to_varied_rates_whatever_the_order():
    assert only_yard(YARD, "load=2", "arrivals.rates=[5]").arrivals.rates == (10,)


@pytest.mark.parametrize(
    ("flags", "read", "expected"),
    [
        (["destinations.East.capacity=7"], lambda yard: yard.capacity, [7, 25]),
        (["destinations.St. Ives.capacity=7"], lambda yard: yard.capacity, [30, 7]),
        (["destinations[1].capacity=7"], lambda yard: yard.capacity, [30, 7]),
        (["destinations.*.capacity=7"], lambda yard: yard.capacity, [7, 7]),
        (["trains=5"], lambda yard: yard.trains, [5, 5]),
        (["costs.empty_slot=1"], lambda yard: yard.costs.empty_slot, [1, 9]),
        (["grid_minutes=30"], lambda yard: yard.grid_minutes, [30, 30]),
        (["load=2"], lambda yard: yard.arrivals.rates, [(2, 4), (2, 4)]),
        (["destinations.East.load=3", "load=2"], lambda yard: yard.arrivals.rates, [(6, 12), (2, 4)]),
        (["destinations.0.arrivals.rates.0=5", "arrivals.rates.1=7"], lambda y: y.arrivals.rates, [(5, 7), (1, 7)]),
    ],
)
def test_a_whole_yard_inherits_what_is_varied(flags, read, expected):
    assert list(map(read, only_yard(WHOLE, *flags).destinations)) == expected


def test_a_key_that_is_set_holds_in_every_combination():
    combinations = Combinations(WHOLE, {"costs.empty_slot": [1, 2]}, {"load": 2})
    yards = [parse_yard(combinations.yard(inputs).to_dict()).destinations[0] for inputs in combinations]
    assert [(yard.costs.empty_slot, yard.arrivals.rates) for yard in yards] == [(1, (2, 4)), (2, (2, 4))]
    with pytest.raises(InputError, match="both set and varied"):
        Combinations(WHOLE, {"load": [1]}, {"load": 2})


def test_a_resource_goes_by_its_name():
    assert only_yard(WHOLE, "shared.line.count=4").shared[0].count == 4


def test_a_destination_out_of_reach_is_named():
    (notice,) = Combinations(WHOLE, {"costs.empty_slot": [1]}).notices
    assert "St. Ives" in notice.message


@pytest.mark.parametrize(
    ("document", "vary", "words"),
    [
        (YARD, {"capacty": [1]}, 'Did you mean "capacity"'),
        (YARD, {"laod": [1]}, 'Did you mean "load"'),
        (YARD, {"costs.emptyslot": [1]}, 'Did you mean "costs.empty_slot"'),
        (YARD, {"dispersion": [1]}, 'Did you mean "arrivals.dispersion"'),
        (YARD, {"grid": [1]}, 'Did you mean "grid_minutes"'),
        (YARD, {"arrivals.inbound.0.car": [1]}, 'Did you mean "arrivals.inbound.0.cars"'),
        (YARD, {"arrivals.rates.2": [1]}, "an index from 0 to 1"),
        (YARD, {"capacity.most": [1]}, "a single value"),
        (YARD, {"closed.0.from": [1]}, "the yard has no closed"),
        (YARD, {"arrivals.rates.0": [1], "arrivals.rates[0]": [2]}, "the same key"),
        (YARD, {"trains": "auto"}, "give a list"),
        (YARD, {"capacity": []}, "no values"),
        (YARD, {"load": [float("nan")]}, "finite"),
        (YARD, {"capacity": range(200), "trains": range(200)}, "40,000 combinations"),
        (YARD, {}, "nothing to vary"),
        (WHOLE, {"destinations.Est.capacity": [1]}, 'Did you mean "East"'),
        (WHOLE, {"destinations.East.grid_minutes": [1]}, "all destinations share"),
        (WHOLE, {"capacity": [1]}, "every destination sets its own"),
    ],
)
def test_a_sweep_that_cannot_mean_anything_is_refused_whole(document, vary, words):
    with pytest.raises(InputError, match=words):
        Combinations(document, vary)
