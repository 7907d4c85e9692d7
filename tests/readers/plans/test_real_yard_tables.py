"""What the tables say of each train reaches the yard file: blocks, fill, limits and onward links."""

import json

import pytest

from models import InputError, cli, convert_yard, load_yard
from tests.oracles.logs import codes


def entries(conversion):
    """Each outbound train's own keys."""
    trains = (train for place in conversion.document["destinations"] for train in place["timetable"])
    return {train["name"]: {k: v for k, v in train.items() if k not in ("name", "time")} for train in trains}


def test_a_train_has_its_own_blocks_and_capacity_only_where_they_differ(convert):
    rows = "D1,06:00,North/East,40\nD2,06:00,North,70\nD3,18:30,East/North,40\nD4,13:15,Port,50\n"
    conversion = convert(outbound="train,time,blocks,capacity\n" + rows, capacity=None)
    assert entries(conversion) == {"D1": {}, "D2": {"blocks": ["North"], "capacity": 70}, "D3": {}, "D4": {}}
    assert [(place.name, place.capacity) for place in conversion.yard.destinations] == [
        ("North+East", 40),
        ("Port", 50),
    ]
    assert conversion.destinations[0].load == pytest.approx(72 / 150)
    assert codes(conversion) == [] and not convert().yard.is_real


@pytest.mark.parametrize(
    "outbound",
    [
        "train,time,blocks,fill\nD1,06:00,North/East,\nD2,13:15,Port,north\n",
        "train,time,fill blocks,blocks\nD1,06:00,-,North/East\nD2,13:15,North,Port\n",
        'train,time,blocks\nD1,06:00,North/East\nD2,13:15,"Port, North (fill)"\n',
        "train,time,North,East,Port\nD1,06:00,x,x,\nD2,13:15,F,,x\n",
        "train,time,block,use\nD1,06:00,North,main\nD1,06:00,East,main\nD2,13:15,North,fill\nD2,13:15,Port,main\n",
    ],
)
def test_fill_joins_no_destinations(convert, outbound):
    conversion = convert(outbound=outbound)
    assert [place.name for place in conversion.destinations] == ["North+East", "Port"]
    assert entries(conversion) == {"D1": {}, "D2": {"fill": ["North"]}}
    assert codes(conversion) == []


def test_a_block_that_is_only_fill_is_planned_for(convert):
    outbound = "train,time,blocks,fill\nD1,06:00,North,\nD2,13:15,Port,East/Hills\nD3,20:00,,Port\n"
    conversion = convert(outbound=outbound, capacity=90)
    assert [(place.name, place.blocks) for place in conversion.destinations] == [
        ("North", ["North"]),
        ("Port", ["Port", "East"]),
    ]
    own = {"D1": {}, "D2": {"blocks": ["Port"], "fill": ["East"]}, "D3": {"blocks": [], "fill": ["Port"]}}
    assert (entries(conversion), conversion.cars, codes(conversion)) == (own, 107, ["blocks_without_cars"])


def test_a_block_with_too_little_room_is_named(convert):
    outbound = "train,time,blocks,capacity\nD1,06:00,North/East/Port,38\nD2,13:15,North/Port,200\n"
    (notice,) = convert(outbound=outbound, capacity=None).notices
    assert "the block East (105% full)" in notice.message


def test_a_hump_that_cannot_keep_up_is_named(convert):
    # 107 cars at one in ten minutes, and three gaps.
    assert [codes(convert(hump=(0.1, gap))) for gap in (123, 124)] == [[], ["overloaded"]]


LIMITED = (
    'train,time,blocks,Max length (m),Tonnage limit\nD1,06:00,North/East,750,"2,200 t"\nD2,13:15,Port,600,\n'
    'D3,18:30,North/East,750,"1,800 t"\n'
)


def test_limits_go_to_the_destination_where_its_trains_agree(convert):
    types = {"*": {"length": "14.5", "weight": 40}, "east": {"weight": 30, "worth": 2}}
    conversion = convert(outbound=LIMITED, block_types=types)
    assert [place.get("max_length") for place in conversion.document["destinations"]] == [750, 600]
    assert entries(conversion) == {"D1": {"max_weight": 2200}, "D3": {"max_weight": 1800}, "D2": {}}
    assert conversion.document["block_types"] == {"*": {"length": 14.5, "weight": 40}, "East": types["east"]}


def test_a_limit_with_no_cars_figures_names_the_flag(convert):
    conversion = convert(outbound=LIMITED)
    assert codes(conversion) == ["limit_unused"] * 2 and not conversion.yard.is_real
    assert "--car-length" in conversion.notices[0].message
    for types, words in [
        ({"North": {"length": 14}}, "a car of East has no length: add --car-length"),
        ({"*": {"weight": 40_000}}, "in the table's unit"),
        ({"Nroth": {"length": 14}}, 'Did you mean "North"'),
    ]:
        with pytest.raises(InputError, match=words):
            convert(outbound=LIMITED, block_types=types)
    assert codes(convert(block_types={"*": {"length": 14}})) == ["car_figure_unused"]


@pytest.mark.parametrize(
    "keywords",
    [{"hump": 2}, {"processing_minutes": [60, 90]}, {"outbound": "time,capacity\n06:00,20\n18:00,40\n"}],
)
def test_a_plan_with_no_blocks_becomes_a_whole_yard_where_it_must(convert, keywords):
    tables = {"inbound": "train,time,cars\nA1,02:45,30\n", "outbound": "time\n06:00\n18:00\n", "dispersion": 3}
    yard = convert(**tables | keywords).yard
    (train,) = yard.destinations[0].arrivals.inbound
    assert yard.is_real and (train.cars, train.variance) == (30, 90)


HUB = {"name": "Hub", "share": 0.6, "minutes": 270, "departures": ["11:00", "23:00"]}
SEA = {"name": "Sea", "share": 0.25, "minutes": 1260, "departures": ["04:00"]}
ONWARD = {
    "minutes": "Train,Next yard,Minutes,Onward departures,Share\n"
    'D1,Hub,270,"11:00, 23:00",0.6\nD1,Sea,1260,04:00,0.25\nTotal,,1530,,1.85\n',
    "arrivals": "Train;Departure;Yard;Arrival;Connections;%\nD1;06:00;Hub;10:30;11:00 23:00;60\n"
    "d1;06:00;Sea;03:00 (+1d);04:00;25\n",
    "a row for each departure": "Outbound,To,Transit time,Departs,Share\nD1,Hub,4:30,11:00,60%\n,,,23:00,\n"
    "D1,Sea,21:00,04:00,25%\n",
    "numbered columns": "Train,Via,Hours,Dep 1,Dep 2,Share\nD1,Hub,4.5,1100,2300,60\nD1,Sea,21,0400,,25\n",
    "cars, and a stay there": "Train,Yard,Arrives,Processing,Onward train,Leaves,Cars\n"
    "D1,Hub,09:30,60,X1,11:00/23:00,30\n"
    "D1,Sea,01:00,2 h,X2,04:00,12.5\nD1,Hub,,,,,7.5\n",
}


@pytest.mark.parametrize("form", ONWARD)
def test_onward_forms(convert, form):
    assert entries(convert(onward=ONWARD[form])) == {"D1": {"onward": [HUB, SEA]}, "D2": {}, "D3": {}}


def test_a_links_cars_are_a_share_of_the_trains_load(convert):
    # D3 at 18:30 has only the 12 cars for North that come at 09:00.
    conversion = convert(onward="Train,Minutes,Departures,Cars\nD3,100,22:00,9\n")
    assert entries(conversion)["D3"] == {"onward": [{"share": 0.75, "minutes": 100, "departures": ["22:00"]}]}


def test_onward_days_make_a_week(convert):
    rows = 'D2,Hub,"200;260",22:00,Mon-Fri,1\nD2,Hub,"200;260",24:30,Sat,1\n'
    document = convert(onward="Train,Yard,Minutes,Departure there,Days,Share\n" + rows).document
    link = {"name": "Hub", "minutes": [200, 260], "departures": {"mon-fri": ["22:00"], "sun": ["00:30"]}}
    assert (document["horizon"], document["destinations"][1]["onward"]) == ("week", [link])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("D1,Hub,90,11:00,1\nD11,Hub,90,11:00,1\n", 'row 3, has "D11".*Did you mean "D1"'),
        ("D1,Hub,90,11:00,0.7\nD1,Sea,90,12:00,0.7\n", "add up to 140%"),
        ("D1,Hub,90,11:00,\nD1,Sea,90,12:00,\n", r"several links \(Hub, Sea\)"),
        ("D1,Hub,90,11:00,1\nD2,Sea,,12:00,1\n", "say when the train's cars reach"),
        ("D1,Hub,90,11:00,1\nD2,Sea,9,noon,1\nD3,Sea,9,12:00,1\n", 'has "noon"'),
        ("D1,Hub,90,11:00,0.5\nD2,Sea,90,12:00,5\n", "other shares are fractions"),
        ("X1,Hub,90,11:00,1\n", "--onward-column train=COLUMN"),
    ],
)
def test_onward_refusals(convert, rows, words):
    with pytest.raises(InputError, match=words):
        convert(onward="Train,Yard,Minutes,Departures,Share\n" + rows)


def test_one_workbook_may_hold_all_three_tables(convert, tmp_path):
    tables = {"In": convert.inbound, "Out": convert.outbound.replace('"North, East"', "North/East")}
    tables["Links"] = "Train,Yard,Arrival,Onward departure\nD2,Hub,15:00,22:00\n"
    book = {name: [row.split(",") for row in text.splitlines()] for name, text in tables.items()}
    convert(book, None, inbound_sheet="In", outbound_sheet="Out")  # saves it
    path = tmp_path / "plan-inbound.xlsx"
    conversion = convert_yard(path, onward=path, capacity=50, empty_slot=4)
    assert conversion.document["destinations"][1]["onward"][0]["minutes"] == 105
    assert codes(conversion) == [] and "Links" in conversion.onward.source


def test_only_what_was_not_given_is_assumed(convert):
    assumed = " ".join(convert().document["assumptions"])
    assert all(words in assumed for words in ("on time", "Poisson", "No processing", "No hump", "50 cars is assumed"))
    outbound = "train,departure,blocks,capacity\nD1,06:00,North/East/Port,120\n"
    given = {"hump": 2, "processing_minutes": 60, "dispersion": 2, "delay_minutes": [0, 9], "assumptions": ["Winter."]}
    assert convert(outbound=outbound, capacity=None, **given).yard.assumptions == ("Winter.",)


def test_the_flags(convert, tmp_path, capsys):
    convert(outbound=LIMITED, onward=ONWARD["minutes"])
    tables = [str(tmp_path / name) for name in ("plan-inbound.csv", "plan-outbound.csv")]
    out = tmp_path / "yard.json"
    words = ["convert", *tables, "--onward", str(tmp_path / "onward.csv"), "--capacity", "50", "--empty-slot", "4"]
    words += ["--hump", "2.5,10", "--processing", "60,120", "--car-length", "14", "--car-weight", "40"]
    assert cli.main([*words, "--car-weight", "Port=70", "--out", str(out)]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    assert all(text in shown for text in ("A2 09:00 42", "weight 2,200", "Hub 60% 270 11:00, 23:00", "Poisson"))
    written = json.loads(out.read_text())
    assert (written["hump"], written["processing_minutes"]) == ({"cars_per_minute": 2.5, "gap_minutes": 10}, [60, 120])
    assert load_yard(out).car_figure("Port", "weight") == 70
    assert cli.main([*words, "--hump", "0"]) == cli.main([*words, "--hump", "1,2,3,4"]) == 2
