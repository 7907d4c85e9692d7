"""The published JSON Schema is current, and agrees with the parser on what a yard file may hold."""

import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from models.yard.errors import InputError
from models.yard.parsing import parse_yard
from models.yard.schema import yard_schema

ROOT = Path(__file__).parents[2]
PUBLISHED = json.loads((ROOT / "docs" / "yard.schema.json").read_text(encoding="utf-8"))
VALIDATOR = Draft202012Validator(PUBLISHED)

CAPACITY, ARRIVALS, COSTS = {"capacity": 20}, {"arrivals": {"rates": [2]}}, {"costs": {"empty_slot": 3}}
YARD = CAPACITY | ARRIVALS | COSTS
RULE = {"rule": "myopic", "cancel_cost": 10, "extra_costs": [20, 30]}


def whole(top, *destinations):
    return top | {"destinations": [{"name": f"D{index}"} | own for index, own in enumerate(destinations)]}


GOOD = {
    "the least": YARD,
    "attached to an editor": YARD | {"$schema": "../docs/yard.schema.json"},
    "spans": YARD | {"arrivals": {"rates": [{"from": "22:00", "to": "24:00", "cars_per_hour": 4}]}},
    "inbound only": YARD | {"arrivals": {"inbound": [{"time": "7:30:15", "cars": 9, "variance": 0}]}},
    "automatic": YARD | {"trains": "cheapest", "origin": "auto", "horizon": {"days": "auto"}},
    "dispatch": YARD | {"dispatch": RULE},
    "no dispatch": YARD | {"dispatch": None},
    "all inherited": whole(YARD, {}, {}),
    "nothing inherited": whole({}, YARD, YARD),
    "some inherited": whole(COSTS | CAPACITY, ARRIVALS, ARRIVALS | {"capacity": 30}),
    "a section completed below": whole({"costs": {"train_run": 1}, "arrivals": {"dispersion": 2}}, YARD),
    "a section completed above": whole(YARD | {"dispatch": RULE}, {"costs": {}, "dispatch": {"rule": "optimal"}}),
    "a week": YARD | {"horizon": {"week": ["Mon-Sat"]}, "trains": {"mon-sat": 3, "note": "none on Sunday"}},
    "named trains": YARD | {"timetable": ["06:00", {"time": "18:00", "name": "4021"}], "changes": {"max_moved": 1}},
    "late trains": YARD | {"arrivals": {"inbound": [{"time": "7:30", "cars": 9}], "delay_minutes": {"sd": 30}}},
    "blocks": whole(CAPACITY | COSTS, {"blocks": ["A"]}) | {"inbound": [{"time": "04:00", "blocks": {"A": 9}}]},
    "shared": whole(YARD, {}) | {"shared": [{"name": "line", "count": 1, "minutes": 10, "destinations": ["D0"]}]},
}
BAD = {
    "no capacity": ARRIVALS | COSTS,
    "no slot cost": YARD | {"costs": {"train_run": 1}},
    "no cars": YARD | {"arrivals": {"dispersion": 2}},
    "misspelt": YARD | {"capacty": 3},
    "misspelt inside": YARD | {"weights": {"shortfal": 1}},
    "a fraction of a car": YARD | {"capacity": 2.5},
    "out of range": YARD | {"arrivals": {"rates": [2], "dispersion": 0.5}},
    "no such time": YARD | {"origin": "25:00"},
    "no such horizon": YARD | {"horizon": "month"},
    "a later format": YARD | {"format": 2},
    "half a rule": YARD | {"dispatch": {"rule": "myopic"}},
    "shared alone": YARD | {"shared": []},
    "no destinations": YARD | {"destinations": []},
    "nameless": YARD | {"destinations": [{}]},
    "one lacks a capacity": whole(ARRIVALS | COSTS, CAPACITY, {}),
    "one lacks a slot cost": whole(CAPACITY | ARRIVALS, COSTS, {"costs": {"train_run": 1}}),
    "one lacks cars": whole(YARD | {"arrivals": {"dispersion": 2}}, ARRIVALS, {"arrivals": {"dispersion": 3}}),
    "one has half a rule": whole(YARD | {"dispatch": None}, {"dispatch": {"rule": "myopic"}}),
    "one has its own grid": whole(YARD, {"grid_minutes": 10}),
    "one is misspelt": whole(YARD, {"capacty": 10}),
}


def test_the_published_schema_is_current():
    assert yard_schema() == PUBLISHED, "run: python -m models.yard.schema > docs/yard.schema.json"


def test_it_is_a_valid_schema():
    Draft202012Validator.check_schema(PUBLISHED)


@pytest.mark.parametrize("path", sorted((ROOT / "data").glob("*.json")), ids=lambda path: path.name)
def test_the_examples_and_their_saved_forms_follow_it(path):
    document = json.loads(path.read_text(encoding="utf-8"))
    VALIDATOR.validate(document)
    VALIDATOR.validate(parse_yard(document).to_dict())


@pytest.mark.parametrize("name", GOOD)
def test_schema_and_parser_both_accept(name):
    VALIDATOR.validate(GOOD[name])
    parse_yard(GOOD[name])


@pytest.mark.parametrize("name", BAD)
def test_schema_and_parser_both_refuse(name):
    assert not VALIDATOR.is_valid(BAD[name])
    with pytest.raises(InputError):
        parse_yard(BAD[name])
