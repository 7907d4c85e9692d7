"""One small plan, saved as people save it. Every form must give the yard that is written out here."""

from datetime import datetime, time

import pytest

from models.readers.plans.days import parse_days

YARD = {
    "name": "plan",
    "capacity": 50,
    "costs": {"empty_slot": 4},
    "horizon": "steady",
    "inbound": [
        {"name": "A1", "time": "02:45", "blocks": {"North": 20, "East": 15, "Port": 5}},
        {"name": "A2", "time": "09:00", "blocks": {"North": 12, "Port": 30}},
        {"name": "A3", "time": "21:30", "blocks": {"East": 25}},
    ],
    "destinations": [
        {
            "name": "North+East",
            "blocks": ["North", "East"],
            "timetable": [{"name": "D1", "time": "06:00"}, {"name": "D3", "time": "18:30"}],
        },
        {"name": "Port", "blocks": ["Port"], "timetable": [{"name": "D2", "time": "13:15"}]},
    ],
}
WIDE = "A1,02:45,20,15,5\nA2,09:00,12,,30\nA3,21:30,,25,\n"
LONG = "A1,02:45,North,20\nA1,02:45,East,15\nA1,02:45,Port,5\nA2,09:00,North,12\nA2,09:00,Port,30\nA3,21:30,East,25\n"
HEADER = "train,arrival,North,East,Port\n"

INBOUND_FORMS = {
    "a row for each block": "train,arrival,block,cars\n" + LONG,
    "a column for each block": HEADER + WIDE,
    "no header": LONG,
    "misspelt headings": "Trian,Arival Tiem,Bolck,No. of Carz\n" + LONG,
    "headings that say nothing": "a,b,c,d\n" + LONG,
    "German": ("Zug,Ankunftszeit,Richtung,Wagenzahl\n" + LONG).replace(",", ";"),
    "Shift-JIS": ("列車,到着時刻,方向,両数\n" + LONG).encode("cp932"),
    "UTF-16 with tabs": (HEADER + WIDE).replace(",", "\t").encode("utf-16"),
    "a title, units and a footnote": "Winter plan,,,,\nValid from 2025-01-06\n\n"
    + HEADER
    + ",hh:mm,cars,cars,cars\n"
    + WIDE
    + "\nAll times are local\n",
    "a heading over the blocks": "Train,Arrival,Blocks,,\n,,North,East,Port\n" + WIDE,
    "dressed headings": "Train,Arrival,Cars to North,EAST cars,Block  port\n" + WIDE,
    "totals both ways": "Train,ETA,North,East,Port,Totl\nA1,02:45,20,15,5,40\nA2,09:00,12,-,30,42\nA3,21:30,0,25,0,25\n"
    "Grand total,,32,40,35,107\n",
    "a total with no label": HEADER + WIDE + ",,32,40,35\n",
    "a total on top": HEADER + "Total,,32,40,35\n" + WIDE,
    "other columns": "#,Train,From,Origin departure,Arrival,Track,Loads,Empties,Cars,Tons,North,East,Port,Remarks\n"
    "1,A1,Port,20:00,02:45,3,30,10,40,3100,20,15,5,\n2,A2,East,01:00,09:00,4,40,2,42,3900,12,,30,slow\n"
    "3,A3,North,15:00,21:30,3,5,20,25,900,,25,,\n",
    "merged cells and subtotals": "Train,Time,Block,Cars\nA1,02:45,North,20\n,,East,15\n,,Port,5\n,,Total,40\n"
    "A2,09:00,North,12\n,,Port,30\nA2 total,,,42\nA3,21:30,East,25\n,,,25\n,,,107\n",
    "the train's total on each row": "Train,Time,Total cars,Block,Cars\nA1,02:45,40,North,20\nA1,02:45,40,East,15\n"
    "A1,02:45,40,Port,5\nA2,09:00,42,North,12\nA2,09:00,42,Port,30\nA3,21:30,25,East,25\n",
    "the train's length, once": "Train,Time,Cars,Block,Volume\nA1,02:45,40,North,20\n,,,East,15\n,,,Port,5\n"
    "A2,09:00,42,North,12\n,,,Port,30\nA3,21:30,25,East,25\n",
    "shares under the total": HEADER + WIDE + ",Total,32,40,35\n,Share,0.3,0.37,0.33\n",
    "stray spaces and case": "train , arrival ,block,cars\n A1 ,02:45, north ,20\nA1,2:45,EAST,15 \na1,02:45,Port,5\n"
    "A2,09:00,North\xa0,12\nA2,09:00,Port,30.0\nA3,21:30,East,25 cars\n",
    "a header on each page": HEADER + WIDE.replace("A3", HEADER + "A3"),
    "blocks and cars in pairs": "Train,Time,Block 1,Cars 1,Block 2,Cars 2,Block 3,Cars 3\n"
    "A1,02:45,North,20,East,15,Port,5\nA2,09:00,North,12,Port,30,,\nA3,21:30,East,25,,,,\n",
    "blocks and cars in one cell": 'Train,Time,Consist,Cars\nA1,02:45,"North 20, East 15, Port 5",40\n'
    'A2,09:00,"North (12); Port (30)",42\nA3,21:30,East: 25,25\n',
    "a column for each train": "Train,A1,A2,A3\nArrival,02:45,09:00,21:30\nNorth,20,12,\nEast,15,,25\nPort,5,30,\n",
    "loaded and empty": "Train,Time,Block,Loads,Empties\nA1,02:45,North,15,5\nA1,02:45,East,15,\nA1,02:45,Port,0,5\n"
    "A2,09:00,North,6,6\nA2,09:00,Port,30,0\nA3,21:30,East,5,20\n",
    "daily, in so many words": "Train,Days,Time,North,East,Port\nA1,Daily,02:45,20,15,5\nA2,1234567,09:00,12,,30\n"
    "A3,,21:30,,25,\n",
    "AM and PM apart": "Train,Time,,North,East,Port\nA1,2:45,AM,20,15,5\nA2,9:00,AM,12,,30\nA3,9:30,PM,,25,\n",
}
OUTBOUND_FORMS = {
    "a row for each block": "train,time,block\nD1,06:00,North\nD1,06:00,East\nD2,13:15,Port\nD3,18:30,East\n,,North\n",
    "no header": "D1,06:00,North East\nD2,13:15,Port\nD3,18:30,North East\n",
    "misspelt headings": "Tarin;Shedule Deprture;Blokcs\nD1;06:00;North,East\nD2;13:15;Port\nD3;18:30;North,East,\n",
    "headings that say nothing": "x,y,z\nD1,06:00,North/East\nD2,13:15,Port\nD3,18:30,North + East\n",
    "a list without quotes": "Train,Departure,Blocks\nD1,06:00,North,East\nD2,13:15,Port\nD3,18:30,North,East\n",
    "numbered columns": "Train,Departure,Block 1,Block 2\nD1,06:00,North,East\nD2,13:15,Port,\nD3,18:30,East,North\n",
    "a mark under each block": "Train,Departure,North,East,Port\nD1,06:00,x,x,\nD2,13:15,,,x\nD3,18:30,1,1,0\n",
    "lines within a cell": 'Train,Departure,Blocks\nD1,06:00,"North\nEast"\nD2,13:15,Port\nD3,18:30,North and East\n',
    "other columns": "No,Train,Cut-off time,Departure,Arrival,Blocks,Cars,Tons\n"
    "1,D1,04:00,06:00,11:00,North; East,36,4000\n2,D2,11:15,13:15,19:00,Port,35,4000\n"
    "3,D3,16:30,18:30,23:30,North; East,36,4000\nTotal,,,,,,107,\n",
}
TIMES = [
    ("2:45", "9:00", "21:30:00"),
    ("2:45 AM", "9 am", "9:30 PM"),
    ("0245", "0900", "2130"),
    ("245", "900", "2130"),
    ("2h45", "9h", "21h30"),
    ("2.75", "9", "21.5"),
    ("0.1146", "0.375", "0.8958"),
    ("02:45", "0.375", "21:30"),
    ("02:45", "900", "21:30"),
    ("26:45", "09:00+1", "21:30"),
    ("０２：４５", "9時00分", "21:30 Uhr"),
    ("2025-01-07 02:45", "2025-01-07 09:00", "2025-01-06 21:30"),
]


def assert_is_the_yard(conversion):
    assert conversion.document == {**YARD, "assumptions": list(conversion.assumptions)}
    assert (conversion.cars, conversion.cars_read, conversion.notices) == (107, 107, ())


@pytest.mark.parametrize("form", INBOUND_FORMS)
def test_inbound_forms(convert, form):
    assert_is_the_yard(convert(INBOUND_FORMS[form]))


@pytest.mark.parametrize("form", INBOUND_FORMS)
def test_inbound_forms_need_no_outbound_table_to_show_their_blocks(convert, form):
    conversion = convert(INBOUND_FORMS[form], None)
    assert {own.name.title(): own.cars for own in conversion.destinations} == {"North": 32, "East": 40, "Port": 35}


@pytest.mark.parametrize("form", OUTBOUND_FORMS)
def test_outbound_forms(convert, form):
    assert_is_the_yard(convert(outbound=OUTBOUND_FORMS[form]))


@pytest.mark.parametrize("times", TIMES, ids=" ".join)
def test_time_spellings(convert, times):
    assert_is_the_yard(convert(HEADER + "A1,{},20,15,5\nA2,{},12,,30\nA3,{},,25,\n".format(*times)))


@pytest.mark.parametrize("names", [("Departures", "Arrivals"), ("Sheet2", "Sheet3")])
def test_one_workbook_with_both_tables_and_mixed_times(convert, names):
    outbound = [
        ["Train ", "Departure", "Blocks"],
        ["D1", time(6), "North, East "],
        ["D2", " 13:15", "Port"],
        ["D3", datetime(1900, 1, 1, 18, 30), "north,east"],
    ]
    inbound = [
        ["Inbound plan"],
        [],
        ["", "Train", "Scheduled\nArrival", "North", "East", "Port", "Total"],
        ["", "A1", time(2, 45), 20, 15, 5, 40],
        ["", "A2", "9:00", 12, None, "30", 42],
        ["", "A3", 21.5 / 24, None, 25, " ", 25],
        ["", "Total", None, 32, 40, 35, 107],
    ]
    book = {"Notes": [["Version", 3]], "Empty": [], names[0]: outbound, names[1]: inbound}
    assert_is_the_yard(convert(book, None))
    assert_is_the_yard(convert({"Empty": [], "Data": inbound}, {"Data": outbound}))


@pytest.mark.parametrize("blocks", [("101", "102", "205"), ("DAY", "ARR", "MAX"), ("A", "N", "T"), ("Mo", "Tu", "NA")])
@pytest.mark.parametrize("form", ["a row for each block", "a column for each block"])
def test_blocks_whose_names_look_like_something_else(convert, form, blocks):
    inbound, outbound = INBOUND_FORMS[form], convert.outbound
    for old, new in zip(("North", "East", "Port"), blocks, strict=True):
        inbound, outbound = inbound.replace(old, new), outbound.replace(old, new)
    conversion = convert(inbound.replace("A1", "4711").replace("A2", "4713").replace("A3", "4715"), outbound)
    assert [(own.blocks, own.cars) for own in conversion.destinations] == [([*blocks[:2]], 72), ([blocks[2]], 35)]
    assert [train["name"] for train in conversion.document["inbound"]] == ["4711", "4713", "4715"]


@pytest.mark.parametrize(
    ("days", "texts"),
    [
        ("01234", "Mon-Fri|mo – fr|M-F|Monday to Friday|weekdays|12345|1-5|MTWTF--|1111100|MTWRF|月-金|ex Sat, Sun"),
        ("024", "Mon,Wed,Fri|M W F|MWF|MoWeFr|Mo., Mi., Fr.|1.3.5..|135|lun/mer/ven|-M-W-F-|Mon, Wed and Fri"),
        ("13", "TuTh|Tues & Thurs|Di,Do|2,4"),
        ("056", "Sat-Mon|Sa,Su,M|6-1"),
        ("012345", "daily except Sunday|Mon-Sat"),
        (None, "S|TTS|as required|8|0000000|2025-01-05"),
    ],
)
def test_days_of_operation(days, texts):
    expected = days and frozenset(map(int, days))
    assert {text: parse_days(text) for text in texts.split("|")} == dict.fromkeys(texts.split("|"), expected)
