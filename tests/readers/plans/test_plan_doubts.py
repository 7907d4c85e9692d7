"""Where a table leaves a doubt, or cars behind, the user hears of it, and the flag that is named settles it."""

import openpyxl
import pytest

from models import InputError, convert_yard
from models.readers.plans.options import MAX_COLUMNS, MAX_ROWS, MAX_TRAINS

HEADER = "train,arrival,North,East,Port\n"
WIDE = HEADER + "A1,02:45,20,15,5\nA2,09:00,12,,30\nA3,21:30,,25,\n"
LONG = "train,arrival,block,cars\nA1,02:45,North,32\nA1,02:45,East,40\nA2,09:00,Port,35\n"
DEPARTURES = 'D1,06:00,"North, East",{}\nD2,13:15,Port,{}\nD3,18:30,"North, East",{}\n'


def said(conversion):
    return {notice.code: notice.message for notice in conversion.notices}


@pytest.mark.parametrize(
    ("inbound", "code", "words", "left_out"),
    [
        (LONG + "A2,09:00,Repair,7\n", "blocks_not_taken", "Repair (7 cars)", 7),
        (LONG + "A2,09:00,,7\n", "cars_left_out", "no block are left out, with 7 cars: row 5 (A2)", 7),
        (LONG + "A4,as required,North,4\n,,East,3\n", "cars_left_out", "7 cars: row 5 (A4), row 6", 7),
        (LONG + "A4,,North,7\n", "cars_left_out", "row 5 (A4)", 7),
        (WIDE + ",,3,,4\n", "cars_left_out", "7 cars: row 5", 7),
        (WIDE.replace("Port", "Port,DAY").replace(",30", ",30,7"), "blocks_not_taken", "DAY (7 cars)", 7),
        (WIDE.replace("Port", "Port,NO").replace(",30", ",30,7"), "blocks_not_taken", "NO (7 cars)", 7),
        (WIDE.replace("Port", "Port,Rip track").replace(",30", ",30,7"), "blocks_not_taken", "Rip track (7 cars)", 7),
        (WIDE.replace(",30", ",30,7"), "counts_not_read", "column 6", 0),
        (LONG + "A2,09:00,East,\n", "no_count", "row 5 (A2)", 0),
        (LONG.replace("35", "30") + "A2,09:00,Port,5\n", "repeated_rows", "row 5 (A2)", 0),
        (LONG + "Total,,,117\n", "totals_differ", "row 5 says 117 cars, and the whole table has 107", 0),
        (WIDE.replace("Port", "Port,Total").replace(",30", ",30,50"), "totals_differ", "says 50 and has 42", 0),
    ],
)
def test_every_car_is_accounted_for(convert, inbound, code, words, left_out):
    conversion = convert(inbound)
    assert list(said(conversion)) == [code]
    assert words in said(conversion)[code]
    assert (conversion.cars, conversion.cars_read) == (107, 107 + left_out)
    assert sum(part.cars for part in conversion.left_out) == left_out
    assert ("note" in conversion.document) == bool(left_out)


def test_a_total_under_any_label_is_not_a_train(convert):
    conversion = convert(WIDE + "Cars a day,,32,40,35\n")
    assert (conversion.cars_read, conversion.notices) == (107, ())


def test_a_misspelt_block_is_pointed_out_and_not_guessed(convert):
    inbound = LONG.replace("North", "Nroth")
    assert '--same-block "North=Nroth"' in said(convert(inbound))["blocks_not_taken"]
    assert convert(inbound).cars == 75
    for table in (inbound, WIDE.replace("North", "Nroth")):
        mended = convert(table, same_blocks={"North": "Nroth"})
        assert (mended.cars, mended.notices) == (107, ())


@pytest.mark.parametrize(
    ("table", "words", "cure"),
    [
        (
            {"inbound": "train,time,clock,North,East,Port\nA1,02:45,03:00,32,40,35\n"},
            "choose with --inbound-column time=COLUMN",
            {"inbound_columns": {"time": 2}},
        ),
        (
            {"inbound": "train,time,block,p,q\nA1,02:45,North,32,1\nA1,02:45,East,40,2\nA2,09:00,Port,35,3\n"},
            '"p" (column 4) or "q" (column 5) could be the cars',
            {"inbound_columns": {"cars": "p"}},
        ),
        (
            {"inbound": HEADER + "A1,245,20,15,5\nA2,900,12,25,30\n"},
            "unit is unclear: pass --time-unit",
            {"time_unit": "hhmm"},
        ),
        (
            {"inbound": HEADER + "A1,2.45,20,15,5\nA2,9.10,12,25,30\n"},
            "unit is unclear: pass --time-unit",
            {"time_unit": "hh.mm"},
        ),
        (
            {"inbound": "train,time,block\n" + "A1,02:45,North\n" * 72 + "A2,09:00,Port\n" * 35},
            "If each row is one car, pass --inbound-column cars=none",
            {"inbound_columns": {"cars": "none"}},
        ),
        (
            {"inbound": 'train,time,blocks,cars\nA1,02:45,"North, Port",107\n'},
            "how its cars divide",
            {"inbound_columns": {"block": "none"}},
        ),
        (
            {"outbound": "train,time,blocks,days per week\n" + DEPARTURES.format(7, 5, 7)},
            "If 1 is Monday",
            {"outbound_columns": {"days": "none"}},
        ),
        (
            {"outbound": "train,time,blocks,days\n" + DEPARTURES.format("daily", "Q", "daily")},
            'row 3, has "Q" under "days"',
            {"outbound_columns": {"days": "none"}},
        ),
        (
            {"outbound": "train,time,blocks,capacity\n" + DEPARTURES.format(50, "long", 50)},
            'row 3, has "long" under "capacity"',
            {"outbound_columns": {"capacity": "none"}},
        ),
        (
            {"inbound": {name: [row.split(",") for row in WIDE.split()] for name in ("Winter", "Summer")}},
            '"Winter" or "Summer" could be the inbound table',
            {"inbound_sheet": "winter"},
        ),
    ],
)
def test_a_doubt_names_the_flag_that_settles_it(convert, table, words, cure):
    with pytest.raises(InputError) as refusal:
        convert(**table)
    assert words in str(refusal.value)
    conversion = convert(**table, **cure)
    assert conversion.cars == 107
    assert conversion.plan.inbound.trains[0].time == 2.75 * 3600


def test_a_summary_sheet_is_passed_over_aloud(convert):
    hourly = [["Hour", "Cars"], ["02:00", 72], ["09:00", 35]]
    conversion = convert(
        {"Sheet1": hourly, "Sheet2": [row.split(",") for row in LONG.replace("arrival", "time").split()]}
    )
    assert len(conversion.destinations) == 2
    assert 'sheet "Sheet1"' in said(conversion)["sheets_not_read"]


def many(rows):
    return "train,time,cars\n" + "".join(f"T{number},06:00,1\n" for number in range(rows))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"inbound": WIDE.replace(",30", ",-30")}, 'row 3, has "-30" under "Port"'),
        ({"inbound": WIDE.replace(",30", ",about 30")}, 'row 3, has "about 30" under "Port"'),
        ({"inbound": "time,cars\n-1,5\n-2,5\n"}, "no time that can be read"),
        ({"inbound": "\n"}, "lists no trains"),
        ({"inbound": "train,cars\nA1,30\n"}, "clearly holds a time of day"),
        ({"inbound": "train,time,cars\nA1,06:00,0\n"}, "has no cars"),
        ({"inbound": "train,departure,blocks\nD1,06:00,North\n", "outbound": LONG}, "give the inbound table first"),
        ({"inbound": "train,way,time,cars\nA1,In,06:00,30\nD1,Out,09:00,30\n"}, "both arrivals and departures"),
        ({"inbound": "time,cars\n" + "".join(f"2025-03-0{day} 06:00,30\n" for day in (1, 2, 3))}, "daiya fit"),
        ({"inbound": "day,time,cars\n1,06:00,30\n2,06:00,30\n"}, "daiya fit"),
        ({"outbound": "train,time,blocks\nD1,06:00,South\n"}, "take none of the inbound blocks"),
        ({"inbound_columns": {"time": "arival"}}, 'Did you mean "arrival"?'),
        ({"inbound_columns": {"hour": "arrival"}}, "choose from train, time"),
        ({"inbound_sheet": "Winter"}, "not a workbook"),
        ({"time_column": "arrival"}, "--time-column is for the log of --delays"),
        ({"capacity": None}, "pass --capacity"),
        ({"capacity": 0}, "capacity is 0"),
        ({"timetable": ["06:00"]}, "comes from the plan"),
        ({"delays": "train,time\nA1,2025-03-01 02:50\n"}, "no planned times"),
        ({"inbound": many(MAX_TRAINS + 1)}, f"the limit is {MAX_TRAINS}"),
        ({"inbound": many(MAX_ROWS)}, f"over {MAX_ROWS:,} rows"),
        ({"inbound": "time" + ",B" * MAX_COLUMNS + "\n06:00" + ",1" * MAX_COLUMNS}, f"over {MAX_COLUMNS} columns"),
        (
            {"inbound": "time,block,cars\n" + "".join(f"06:00,B{n},1\n" for n in range(201)), "outbound": None},
            "201 destinations: the limit is 200",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(convert, keywords, words):
    with pytest.raises(InputError) as refusal:
        convert(**keywords)
    assert words in str(refusal.value)


def test_merged_cells_hidden_rows_and_formulas_with_no_values(tmp_path):
    book = openpyxl.Workbook()
    inbound, outbound = book.active, book.create_sheet()
    inbound.append(["train", "arrival", "North", "Port"])
    for row in (["A1", "02:45", 20], ["A2", "09:00", 12], ["A3", "21:30", 5]):
        inbound.append([*row, "=5*6"])
    inbound.row_dimensions[2].hidden = True
    for row in (["train", "departure", "blocks", "capacity"], ["D1", "06:00", "North, Port", 40], ["D2", "18:00"]):
        outbound.append(row)
    outbound.merge_cells("C2:C3")
    outbound.merge_cells("D2:D3")
    book.save(tmp_path / "plan.xlsx")
    conversion = convert_yard(tmp_path / "plan.xlsx", empty_slot=4)
    assert [(len(own.trains), own.capacity, own.cars) for own in conversion.destinations] == [(2, 40, 37)]
    assert '"Port" are read as blank' in said(conversion)["unsaved_formulas"]
    assert said(conversion)["hidden_rows"].endswith("row 2.")
