"""From the tables to the yard: destinations, capacities, the week and delays."""

import json
import random
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from models import InputError, cli, evaluate_yard, load_yard, solve_yard
from models.planning.whole_yard.destinations import common_clocks, own_problems
from tests.oracles.logs import codes

DATA = Path(__file__).parents[3] / "data"


def test_a_converted_plan_costs_what_the_same_yard_written_out_does(convert):
    def destination(name, inbound, timetable):
        trains = [{"time": time, "cars": cars, "variance": 2 * cars} for time, cars in inbound.items()]
        return {"name": name, "arrivals": {"inbound": trains, "processing_minutes": 90}, "timetable": timetable}

    line = [{"name": "line", "count": 1, "minutes": 60}]
    written = {
        "capacity": 50,
        "costs": {"empty_slot": 4},
        "grid_minutes": 120,
        "shared": line,
        "destinations": [
            destination("North+East", {"02:45": 35, "09:00": 12, "21:30": 25}, ["06:00", "18:30"]),
            destination("Port", {"02:45": 5, "09:00": 30}, ["13:15"]),
        ],
    }
    converted = convert(processing_minutes=90, dispersion=2, grid_minutes=120, shared=line).yard
    assert evaluate_yard(converted).loss == pytest.approx(evaluate_yard(load_yard(written)).loss, rel=1e-12)
    best, expected = (solve_yard(yard, methods=["exact"]) for yard in (converted, load_yard(written)))
    assert best.loss == pytest.approx(expected.loss, rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_destinations_are_the_connected_trains_and_no_car_is_lost(convert, seed):
    chance = random.Random(seed)
    cars = np.array([[chance.randint(1, 9) for _ in range(12)] for _ in range(3)])
    takes = np.array([np.isin(range(12), chance.sample(range(12), chance.randint(1, 2))) for _ in range(8)])
    inbound = "".join(f"A{n},0{n}:00,B{block},{count}\n" for (n, block), count in np.ndenumerate(cars))
    outbound = "".join(f"D{n},1{n}:00,B{block}\n" for n, block in np.argwhere(takes))
    conversion = convert("train,time,block,cars\n" + inbound, "train,time,block\n" + outbound)
    count, labels = connected_components(takes @ takes.T)
    groups = [np.flatnonzero(labels == label) for label in range(count)]
    assert {
        tuple(train.name for train in destination.trains): destination.cars for destination in conversion.destinations
    } == {tuple(f"D{n}" for n in group): cars[:, takes[group].any(axis=0)].sum() for group in groups}
    planned = sum(train.cars for destination in conversion.yard.destinations for train in destination.arrivals.inbound)
    assert planned == conversion.cars == cars.sum() - sum(part.cars for part in conversion.left_out)


def test_without_blocks_the_yard_is_one_destination(convert):
    conversion = convert("train,time,cars\nA1,02:45,30\n", "time\n06:00\n18:00\n", processing_minutes="45")
    assert conversion.document == {
        "name": "plan",
        "capacity": 50,
        "costs": {"empty_slot": 4},
        "horizon": "steady",
        "timetable": ["06:00", "18:00"],
        "arrivals": {"processing_minutes": 45, "inbound": [{"name": "A1", "time": "02:45", "cars": 30}]},
    }
    assert codes(convert("train,time,cars\nA1,02:45,30\n")) == ["one_destination"]


@pytest.mark.parametrize("dispersion", [2.5, 4])
def test_without_blocks_each_train_has_the_dispersion_times_its_cars_as_its_variance(convert, dispersion):
    yard = convert("train,time,cars\nA1,02:45,30\nA2,09:00,8\n", "time\n06:00\n18:00\n", dispersion=dispersion).yard
    assert [train.variance for train in yard.arrivals.inbound] == [30 * dispersion, 8 * dispersion]


def test_what_does_not_carry_over_is_said(convert):
    outbound = (
        "train,time,destination,blocks,max cars\n"
        "D1,06:00,Hub,North/East,50\nD2,06:00,Hub,North/East,50\nD3,13:15,Docks,Port,\nD4,20:00,Hills,South,\n"
    )
    conversion = convert(outbound=outbound, capacity=35)
    assert conversion.document["destinations"] == [
        {
            "name": "Hub",
            "blocks": ["North", "East"],
            "capacity": 50,
            "timetable": [{"name": "D1", "time": "06:00"}, {"name": "D2", "time": "06:01"}],
        },
        {"name": "Docks", "blocks": ["Port"], "timetable": [{"name": "D3", "time": "13:15"}]},
    ]
    assert codes(conversion) == ["blocks_without_cars", "train_left_out", "same_time", "overloaded"]


@pytest.mark.parametrize(
    "outbound",
    [
        "train,time,blocks,days\nD1,06:00,North,daily\nD2,24:30,North,Sun-Thu\n",
        "train,time,blocks,Mon,Tue,Wed,Thu,Fri,Sat,Sun\nD1,06:00,North,x,x,x,x,x,x,x\nD2,00:30,North,1,1,1,1,1,0,\n",
    ],
)
def test_days_that_differ_make_a_week(convert, outbound):
    document = convert("train,time,runs,block,cars\nA1,02:45,MWF,North,20\nA2,09:00,,North,9\n", outbound).document
    first, second = {"name": "D1", "time": "06:00"}, {"name": "D2", "time": "00:30"}
    assert document["horizon"] == "week"
    assert [train.get("days") for train in document["inbound"]] == ["mon,wed,fri", None]
    assert document["destinations"][0]["timetable"] == {"mon-fri": [second, first], "sat-sun": [first]}


def test_daily_trains_stay_one_group_in_a_week(convert):
    yard = convert("train,time,days,North,Port\nA1,02:45,Mon-Fri,20,9\n").yard
    assert [[group.name for group in destination.week] for destination in yard.destinations] == [["mon-sun"]] * 2


def test_a_log_gives_each_train_its_delays_or_those_of_all(convert):
    runs = [("a 1", "02:45", time) for time in ("02:35", "02:45", "02:50", "03:15", "04:45")] + [
        ("A2", "09:00", "09:07")
    ]
    log = "".join(f"{name},2025-03-1{n} {due},2025-03-1{n} {time}\n" for n, (name, due, time) in enumerate(runs))
    conversion = convert(delays="train,planned,actual\n" + log)
    assert [train.get("delay_minutes") for train in conversion.document["inbound"]] == [
        [-10, 0, 5, 30, 120],
        None,
        None,
    ]
    assert conversion.document["delay_minutes"] == [-10, 0, 5, 7, 30, 120]
    assert "runs of A2, A3" in conversion.notices[0].message


def test_the_command_writes_a_train_on_a_line(tmp_path, capsys):
    out = tmp_path / "yard.json"
    words = ["convert", str(DATA / "plan-inbound.csv"), str(DATA / "plan-outbound.csv"), "--empty-slot", "4"]
    assert cli.main([*words, "--shared", "line=1,15", "--grid", "15", "--out", str(out), "--json"]) == 0
    answer, lines = json.loads(capsys.readouterr().out), out.read_text(encoding="utf-8").splitlines()
    assert (answer["cars"], answer["read"]["cars"]) == (1460, 1469)
    assert answer["left_out"] == [{"what": "Repair", "cars": 9, "reason": "no train takes it"}]
    assert json.loads("".join(lines)) == answer["yard"]
    assert [line.count('"time"') for line in lines if '"time"' in line] == [1] * 40
    assert len(lines) < 130
    assert load_yard(out).shared[0].minutes == 15


def test_the_command_never_writes_over_a_table(tmp_path, convert):
    (table := tmp_path / "in.csv").write_text(convert.inbound)
    assert cli.main(["convert", str(table), "--capacity", "50", "--empty-slot", "4", "--out", str(table)]) == 2
    assert table.read_text() == convert.inbound


@pytest.mark.parametrize(("flags", "expected"), [([], 2), (["--day-column", "none"], 0)])
def test_fit_points_to_convert(flags, expected, capsys):
    status = cli.main(["fit", str(DATA / "plan-inbound.csv"), "--capacity", "50", "--empty-slot", "4", *flags])
    assert (status, "daiya convert" in " ".join(capsys.readouterr().err.split())) == (expected, True)


def test_the_made_up_plan_is_what_its_script_writes():
    for name, text in runpy.run_path(str(DATA / "make_plan.py"))["tables"]().items():
        assert (DATA / name).read_text(encoding="utf-8") == text


def test_the_grid_is_one_that_solve_accepts(convert):
    blocks = range(180)  # which leaves room for 333 times
    inbound = "train,time,block,cars\n" + "".join(f"A{n},{n % 24}:{n // 24 * 5 + 1:02},B{n}x,9\n" for n in blocks)
    conversion = convert(inbound, None)
    assert (conversion.document["grid_minutes"], codes(conversion)) == (10, ["grid_coarsened"])
    assert common_clocks(conversion.yard, own_problems(conversion.yard)).size == 144 + 180
    with pytest.raises(InputError, match="Pass --grid 10"):
        convert(inbound, None, grid_minutes=5)


def test_a_capacity_that_no_train_takes_is_pointed_out(convert):
    outbound = "train,departure,blocks,capacity\nD1,06:00,North/East/Port,120\n"
    assert codes(convert(outbound=outbound)) == ["capacity_unused"]
    assert codes(convert(outbound=outbound + "D2,18:00,North/East/Port,\n", capacity=120)) == []


def test_a_conversion_and_a_solution_stand_for_their_yards(convert):
    conversion = convert(grid_minutes=240)
    solution = solve_yard(conversion, methods=["exact"])
    assert solution.changes and [change.to_dict() for change in solution.changes] == solution.to_dict()["changes"]
    assert evaluate_yard(solution).loss == pytest.approx(solution.loss)
    assert repr(conversion) == "<Conversion: 'plan', 2 destinations, 107 cars, warnings []>"
    with pytest.raises(InputError, match="write one JSON object"):
        load_yard(5)
