"""A saved result read back as a yard, and two plans side by side."""

import json
from functools import cache
from pathlib import Path

import pytest

from models import InputError, compare_yards, evaluate_yard, load_yard, solve_yard

SAVED = Path(__file__).parents[1] / "saved"
EARLY = {"time": "03:00", "name": "F1", "earliest": "02:00", "latest": "12:00", "note": "coal"}
PLAIN = {"capacity": 20, "arrivals": {"rates": [0.2, 3, 0.2, 2]}, "costs": {"empty_slot": 2}, "grid_minutes": 180}
NAMED = PLAIN | {"horizon": "steady", "timetable": [EARLY, {"time": "15:00", "name": "F2"}, "24:00"]}
FEEDERS = [
    {"name": "I1", "time": "05:00", "blocks": {"A": 9, "B": 7}},
    {"name": "I2", "time": "14:00", "blocks": {"A": 8}},
]
TOP = {"capacity": 20, "costs": {"empty_slot": 2}, "grid_minutes": 180, "processing_minutes": 60, "inbound": FEEDERS}
PLACES = [{"name": "East", "blocks": ["A"], "timetable": [EARLY, "21:00"]}, {"name": "B", "timetable": ["18:00"]}]
UNLIKE = {"weights.accumulation", "arrivals.rates.1", "inbound.I2", "processing_minutes", "destinations.B"}
LINE = [{"name": "line", "count": 1, "minutes": 180}]
YARDS = {
    "day": PLAIN,
    "named": NAMED,
    "origin": PLAIN | {"arrivals": {"rates": [3, 0.1, 0.2, 0.3]}, "timetable": ["02:00", "20:00"]},
    "cycle": PLAIN | {"horizon": {"days": 4}, "costs": {"empty_slot": 90}, "grid_minutes": 360},
    "week": NAMED
    | {"horizon": "week", "timetable": {"mon-fri": [*NAMED["timetable"][:2], "00:00"], "sat": ["12:00"], "sun": []}},
    "whole": TOP | {"destinations": PLACES, "shared": LINE},
    "whole day": PLAIN | {"horizon": "day", "destinations": [{"name": "East"}, {"name": "West"}], "shared": LINE},
}


@cache
def saved_text(name):
    return json.dumps(solve_yard(YARDS[name], methods=["exact"]).to_dict())


def saved(name):
    return json.loads(saved_text(name))


def best(document):
    return (document.get("plans") or document["results"])["exact"]


def loss_of(yard, **overrides):
    return evaluate_yard(load_yard(yard, overrides)).core.recommended.loss


def trains(changes):
    return [[own[key] for key in ("train", "days", "from", "to", "shift_minutes")] for own in changes]


@pytest.mark.parametrize("name", YARDS)
def test_a_saved_result_is_its_yard_running_the_plan(name):
    document = saved(name)
    again = evaluate_yard(document).to_dict()
    for old, new in zip(*(own.get("destinations", {"": own}).values() for own in (document, again)), strict=True):
        assert new["results"]["current"]["loss"] == pytest.approx(old["results"]["exact"]["loss"], rel=1e-9)
        for key in ("departures", "names", "timetables", "cancelled", "opening_stock"):
            assert new["results"]["current"][key] == old["results"]["exact"][key]
    assert {own.key.split(".")[-1] for own in compare_yards(document, again).inputs} == set()
    assert load_yard(again) == load_yard(document)


def test_the_examples_have_what_they_are_there_to_show():
    cycle, origin = best(saved("cycle")), saved("origin")
    assert cycle["cancelled"] and cycle["opening_stock"]
    assert load_yard(origin).origin == origin["origin"] == "02:00"
    assert load_yard(saved("day")).origin == "auto"
    assert load_yard(saved("whole")).to_dict()["inbound"] == FEEDERS


def test_a_moved_train_keeps_its_name_its_window_and_its_note():
    (moved,) = (own["to"] for own in best(saved("named"))["changes"] if own["train"] == "F1")
    assert EARLY | {"time": moved} in load_yard(saved("named")).to_dict()["timetable"]


@pytest.mark.parametrize(("name", "today"), [("yard", 1046.205463647), ("whole-yard", 3285.584324261)])
def test_the_releases_results_are_read(name, today):
    result = SAVED / f"{name}-result.json"
    loss = best(json.loads(result.read_text()))["loss"]
    assert loss_of(result) == pytest.approx(loss, rel=1e-8)
    comparison = compare_yards(SAVED / f"{name}.json", result)
    assert (comparison.losses, comparison.inputs) == (pytest.approx((today, loss)), ())


def test_what_the_release_printed_can_be_compared_but_is_no_yard():
    printed = json.loads((SAVED / "yard-result.json").read_text())
    del printed["run"]
    comparison = compare_yards(SAVED / "yard.json", printed)
    assert [own.code for own in comparison.warnings if own.code == "inputs_unknown"]
    assert [own.shift_minutes for own in comparison.changes] == [60, 20, -10, 15, 40, 10, -35, -85]
    with pytest.raises(InputError, match="does not hold its yard"):
        load_yard(printed)


@pytest.mark.parametrize("name", ["named", "week", "whole"])
def test_a_yard_beside_its_result_gives_the_results_own_changes(name):
    document = saved(name)
    found, own = compare_yards(YARDS[name], document).to_dict(), document.get("changes") or best(document)["changes"]
    assert found["losses"] == pytest.approx([loss_of(YARDS[name]), best(document)["loss"]])
    assert trains(found["changes"]) == trains(own) != []
    assert [change["saving"] for change in found["changes"]] == pytest.approx([change["saving"] for change in own])


def test_a_saving_is_priced_in_the_second_yard():
    edit = {"capacity": 25, "timetable.F1": "09:00"}
    comparison = compare_yards(NAMED, overrides=edit)
    (change,) = comparison.changes
    assert comparison.losses == pytest.approx((loss_of(NAMED), loss_of(NAMED, **edit)))
    assert (change.train, change.shift_minutes) == ("F1", 360)
    assert change.saving == pytest.approx(loss_of(NAMED, capacity=25) - loss_of(NAMED, **edit))


def test_overrides_change_both_of_two_plans_and_solving_is_on_request():
    both = compare_yards(NAMED, saved("named"), overrides={"load": 1.2})
    assert (both.losses, both.inputs) == (
        pytest.approx([loss_of(own, load=1.2) for own in (NAMED, saved("named"))]),
        (),
    )
    assert compare_yards(NAMED, solve=True).losses == pytest.approx((loss_of(NAMED), best(saved("named"))["loss"]))
    assert compare_yards(PLAIN, saved("day")).changes == ()


@pytest.mark.parametrize(
    ("name", "edit", "expected"),
    [
        ("named", {"weights.shortfall": 1, "note": "x", "trains": "auto"}, []),
        (
            "named",
            {"arrivals.rates.1": 4, "changes.max_moved": 1},
            [("arrivals.rates.1", 3, 4), ("changes.max_moved", None, 1)],
        ),
        ("named", {"weights.accumulation": 0}, [("weights.accumulation", 1, 0)]),
        ("whole", {"inbound.I2.time": "15:00"}, [("inbound.I2.time", "14:00", "15:00")]),
        ("whole", {"inbound.I2": None}, [("inbound.I2", FEEDERS[1], None)]),
        ("whole", {"capacity": 25, "grid_minutes": 60}, [("grid_minutes", 180, 60), ("capacity", 20, 25)]),
        ("whole", {"processing_minutes": 0}, [("arrivals.processing_minutes", 60, 0)]),
        ("whole", {"destinations.B.capacity": 25}, [("destinations.B.capacity", 20, 25)]),
        ("whole", {"destinations.B": None}, [("destinations.B", "B", None)]),
    ],
)
def test_inputs_that_differ_are_named_as_set_names_them(name, edit, expected):
    comparison = compare_yards(YARDS[name], overrides=edit)
    assert [(own.key, own.before, own.after) for own in comparison.inputs] == expected
    codes = [own.code for own in comparison.warnings]
    assert ("not_like_for_like" in codes) == bool(UNLIKE & edit.keys())


def test_a_week_is_compared_with_a_day_group_by_group():
    found = compare_yards(NAMED, YARDS["week"]).to_dict()
    assert [(own["days"], own["to"]) for own in found["changes"]].count(("sun", None)) == 3
    assert ["F2", "sat", "15:00", "12:00", -180] in trains(found["changes"])
    assert {own["days"] for own in found["changes"]} == {"sat", "sun"}


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda own: own.update(format=2), "Upgrade Daiya"),
        (lambda own: own.update(recommended="best"), "it lacks 'best'"),
        (lambda own: own.update(results=[]), "its shape has been changed"),
        (lambda own: own["results"]["exact"].update(departures=["noon"]), "departures.0 is wrong"),
        (lambda own: own["results"]["exact"].pop("loss"), "loss is wrong or missing"),
        (lambda own: own["yard"].update(capacity=0), "capacity is 0"),
        (lambda own: [own.pop(key) for key in ("recommended", "yard")], "no one plan in it"),
    ],
)
def test_a_damaged_result_is_refused_by_name(damage, words):
    damage(document := saved("day"))
    with pytest.raises(InputError, match=f"^B: .*{words}"):
        compare_yards(NAMED, document)
