"""Made-up plans as railways keep them: dated weeks, locomotives, separators, coded days and later days."""

from datetime import date, datetime, timedelta

import pytest

from models import InputError
from models.readers.plans.days import read_days
from tests.oracles.logs import codes

MONDAY = date(2025, 6, 2)  # all the week's dates could be read month first
WEEK = [
    {"name": "61204", "time": "04:35", "days": "mon-fri", "cars": 18},
    {"name": "61230", "time": "15:10", "cars": 22},
]


def trains(conversion):
    return conversion.document.get("inbound") or conversion.document["arrivals"]["inbound"]


def dated(header, line, days=7):
    runs = [
        (train, MONDAY + timedelta(day)) for day in range(days) for train in WEEK if day % 7 < 5 or "days" not in train
    ]
    serial = date(1899, 12, 30)
    lines = (line.format(**train, d=day, serial=(day - serial).days, eve=day - timedelta(1)) for train, day in runs)
    return "\n".join([header, *lines]) + "\n"


DATED = {
    "day first": dated("Train,Arrivée,JA,Wagons", "{name},{time},{d:%d/%m/%Y},{cars}"),
    "month first": dated("Date,Train,Arrival,Cars", "{d:%m/%d/%y},{name},{time},{cars}"),
    "timestamps": dated("Train,Arrival,Cars", "{name},{d} {time},{cars}"),
    "serial numbers": dated("Train,JA,Arrival,Cars", "{name},{serial},{time},{cars}"),
    "digits": dated("Betriebstag,Zug,Ankunft,Wagen", "{d:%Y%m%d},{name},{time},{cars}"),
    "no year": dated("Day,Train,Arrival,Cars", "{d:%a %d %b},{name},{time},{cars}"),
    "with weekdays": dated("Day,Date,Train,Arrival,Cars", "{d:%A},{d:%d.%m.},{name},{time},{cars}"),
    "two dates": dated("Train,JD,Départ,Origine,JA,Arrivée,Wagons", "{name},{eve},22:00,Lyon,{d},{time},{cars}"),
    "three weeks": dated("Train,Arrival,Date,Cars", "{name},{time},{d},{cars}", days=21),
    "weekdays in brackets": dated("Train,Date,Arrival,Cars", "{name},{d:%m/%d (%a)},{time},{cars}"),
    "subheadings": "Train,Arrival,Cars\nWeekdays,,\n61204,04:35,18\n61230,15:10,22\nSat-Sun,,\n61230,15:10,22\n",
    "dated subheadings": dated("Train,Arrival,Cars", "{d},,\n{name},{time},{cars}"),
    "a column for each date": "Train,Arrival," + ",".join(str(MONDAY + timedelta(day)) for day in range(7)) + "\n"
    "61204,04:35,18,18,18,18,18,,\n61230,15:10,22,22,22,22,22,22,22\n",
    "marks under dates": "Train,Arrival,Cars," + ",".join(f"0{day}/06/2025" for day in range(2, 9)) + "\n"
    "61204,04:35,18,x,x,x,x,x,,\n61230,15:10,22,x,x,x,x,x,x,x\n",
    "cars under weekdays": "Train,Arrival,Mon,Tue,Wed,Thu,Fri,Sat,Sun,Total cars\n"
    "61204,04:35,18,18,18,18,18,-,-,90\n61230,15:10,22,22,22,22,22,22,22,154\n",
    "times under weekdays": "Train,Cars,Mon,Tue,Wed,Thu,Fri,Sat,Sun\n"
    f"61204,18{',04:35' * 5},,\n61230,22{',15:10' * 7}\n",
}


@pytest.mark.parametrize("form", DATED)
def test_a_dated_week_gives_weekdays(convert, form):
    conversion = convert(DATED[form], None)
    assert (trains(conversion), codes(conversion), conversion.document["horizon"]) == (WEEK, [], "week")


def test_a_dated_week_keeps_blocks_and_the_days_on_which_a_train_differs(convert):
    rows = [f"{MONDAY + timedelta(day)},A1,25:00,North,{9 if day < 4 else 5}\n,,,Port,3\n" for day in range(5)]
    outbound = dated("Train,Départ,JD,Blocks", "D{name},{time},{d},North/Port")
    conversion = convert("Date,Train,Arrival,Block,Cars\n" + "".join(rows), outbound)
    assert trains(conversion) == [
        {"name": "A1", "time": "01:00", "days": "tue-fri", "blocks": {"North": 9, "Port": 3}},
        {"name": "A1", "time": "01:00", "days": "sat", "blocks": {"North": 5, "Port": 3}},
    ]
    assert list(conversion.document["destinations"][0]["timetable"]) == ["mon-fri", "sat-sun"]
    assert "from Mon 2025-06-02 to Fri 2025-06-06" in conversion.to_dict()["read"]["inbound"]["notes"][0]


def test_dates_of_validity_are_not_days(convert):
    rows = "A1,02:00,2025-01-06,2025-12-13,9\nA2,09:00,2025-03-04,2025-12-13,8\nA3,19:00,2025-06-19,2025-10-01,7\n"
    conversion = convert("Train,Arrival,Valid from,Valid until,Cars\n" + rows, None)
    assert (conversion.cars, conversion.document["horizon"]) == (24, "steady")


def test_dates_that_are_no_week_are_refused(convert):
    header, line = "Train,Arrival,JA,Cars", "{name},{time},{d},{cars}"
    with pytest.raises(InputError, match=r"neither one day nor a week.*--inbound-column date=JA"):
        convert(dated(header, line, days=2), None)
    confirmed = convert(dated(header, line, days=2), None, inbound_columns={"date": "JA"})
    assert [train["days"] for train in trains(confirmed)] == ["mon-tue"] * 2
    with pytest.raises(InputError, match=r"61230 is not the same in each week.*daiya fit"):
        convert(dated(header, line, days=14).replace("2025-06-11,22", "2025-06-11,23"), None)


LOCOMOTIVES = {
    "no blocks": "Train,Unit,Arrival,Cars\nU1,D5,03:10,40\nU1,D6,03:10,40\nU2,D7,11:25,52\nU2,D8,11:25,52\n",
    "numbers": "Train,Tfz,Arrival,Cars\nU1,185,03:10,40\nU1,186,03:10,40\nU2,152,11:25,52\nU2,185,11:25,52\n",
    "one train has two": "Train,Loco,Arrival,Cars\nU1,D5,03:10,40\nU1,D6,03:10,40\nU2,D7,11:25,52\n",
    "merged cells": "Train,Unit,Arrival,Cars\nU1,D5,03:10,40\n,D6,,40\nU2,D7,11:25,52\n,D8,,52\n",
    "a column for each block": "Train,Unit,Arrival,North,Port\nU1,D5,03:10,30,10\nU1,D6,03:10,30,10\n"
    "U2,D7,11:25,2,50\nU2,D8,11:25,2,50\n",
    "a row for each block": "Train,Unit,Arrival,Block,Cars\nU1,D5,03:10,North,30\nU1,D5,03:10,Port,10\n"
    "U1,D6,03:10,North,30\nU1,D6,03:10,Port,10\nU2,D7,11:25,Port,52\n",
}


def cars_of(conversion):
    return [(train.name, train.cars) for train in conversion.plan.inbound.trains]


@pytest.mark.parametrize("form", LOCOMOTIVES)
def test_a_row_for_each_locomotive_counts_the_train_once(convert, form):
    conversion = convert(LOCOMOTIVES[form], None)
    assert (cars_of(conversion), codes(conversion)) == ([("U1", 40), ("U2", 52)], ["counted_once"])
    assert convert(LOCOMOTIVES[form], None, repeated_rows="add").cars_read > 92


def test_locomotives_with_no_cars_beside_them_are_not_blocks(convert):
    conversion = convert("Train,Unit,Arrival,Cars\nU1,D5,03:10,40\nU1,D6,03:10,\nU2,D7,11:25,52\nU2,D8,11:25,\n", None)
    assert (conversion.cars, len(conversion.destinations)) == (92, 1)


@pytest.mark.parametrize("second", ["U1,03:10,40,a", "U1,03:10,40,b"])
def test_one_repeated_row_may_be_either(convert, second):
    table = f"Train,Arrival,Cars,Part\nU1,03:10,40,a\n{second}\nU2,11:25,52,a\n"
    with pytest.raises(InputError, match=r"repeated in row 3. Pass --repeated-rows"):
        convert(table, None)
    assert [convert(table, None, repeated_rows=choice).cars for choice in ("once", "add")] == [92, 132]


def test_a_row_for_each_car_is_no_repeat(convert):
    rows = "".join(f"A{n % 2},0{n % 2}:00,W{n},1\n" for n in range(9))
    assert convert("Train,Arrival,Wagon id,Count\n" + rows, None).cars == 9


@pytest.mark.parametrize(
    ("table", "cars"),
    [
        ('train,time,cars\nA1,02:00,"1,250"\nA2,09:00,640\n', [1250, 640]),
        ('train,time,cars\nA1,02:00,"1,251"\nA2,09:00,"1,003"\n', [1251, 1003]),
        ("train;time;cars\nA1;02:00;1.250\nA2;09:00;64\n", [1250, 64]),
        ("train\ttime\tcars\nA1\t02:00\t1,253\nA2\t09:00\t640\n", [1253, 640]),
        ("train;time;cars\nA1;02:00;1,250\nA2;09:00;6,5\n", [1.25, 6.5]),
        ("train;time;cars\nA1;02:00;21,250\nA2;09:00;16,000\n", [21.25, 16]),
        ("train,time,cars\nA1,02:00,1.333\nA2,09:00,6\n", [1.333, 6]),
        ("train;time;cars;tons\nA1;02:00;25;2.100\nA2;09:00;64;5.300\n", [25, 64]),
        ({"Plan": [["train", "time", "cars"], ["A1", "02:00", 1.125], ["A2", "09:00", 640]]}, [1.125, 640]),
    ],
)
def test_the_table_shows_what_a_separator_is(convert, table, cars):
    assert [train["cars"] for train in trains(convert(table, None, capacity=4000))] == cars


@pytest.mark.parametrize("number", ['"{:,}"', "{}"])
@pytest.mark.parametrize("north", [(700, 650), (1201, 1304)])
def test_a_wide_plan_with_thousands_keeps_its_blocks(convert, north, number):
    rows = [("A1,02:00", north[0], 552), ("A2,09:00", north[1], 480)]
    lines = (f"{train},{number.format(n)},{e},{number.format(n + e)}\n" for train, n, e in rows)
    conversion = convert("train,time,North,East,Total\n" + "".join(lines), None, capacity=4000)
    assert {place.name: place.cars for place in conversion.destinations} == {"North": sum(north), "East": 1032}
    assert codes(conversion) == []


def test_a_separator_that_nothing_explains_is_the_users_to_settle(convert):
    table = "train;time;cars\nA1;02:00;1,125\nA2;09:00;6\n"
    with pytest.raises(InputError, match=r'"1,125" under "cars".*--decimal-mark'):
        convert(table, None)
    assert [convert(table, None, decimal_mark=mark).cars for mark in ("point", "comma")] == [1131, 7.125]


@pytest.mark.parametrize("name", ["Yard [B]", "[B] Yard", "Yard (A, B)", "Dock 'A'", "Troy, NY", "{B}"])
@pytest.mark.parametrize("cell", ["{}", "North, {}", "[{}; North]"])
def test_a_block_keeps_its_brackets(convert, name, cell):
    inbound = f'train,time,block,cars\nA1,02:00,North,20\nA2,03:00,"{name}",5\n'
    conversion = convert(inbound, f'train,time,blocks\nF1,05:00,North\nF3,07:00,"{cell.format(name)}"\n')
    assert conversion.cars == 25 and name in conversion.destinations[-1].blocks


@pytest.mark.parametrize(
    ("written", "day"),
    [
        *((text, "tue") for text in ("05:15 (+1d)", "05:15+1", "5:15 AM (+1)", "0515 +1 day", "05:15 J+1", "翌5:15")),
        *(("05:15 (next day)", "tue"), ("53:15", "wed"), ("05:15 [+2]", "wed"), ("101:15:00", "fri")),
        (datetime(1900, 1, 3, 5, 15), "thu"),
    ],
)
def test_a_time_on_a_later_day(convert, written, day):
    rows = [["Train", "Departure", "Arrival", "Days", "Cars"], *([n, "21:00", written, "Mon", 9] for n in "ABC")]
    conversion = convert({"Plan": rows}, None)
    assert {(train["time"], train["days"]) for train in trains(conversion)} == {("05:15", day)}


def test_half_minutes(convert):
    assert convert("Train,Arr,Cars\n6X11,04:15½,9\n", None).plan.inbound.trains[0].time == 4 * 3600 + 930


def test_a_later_day_in_a_column_of_its_own(convert):
    conversion = convert("Train,Arrival,,Days,Cars\nA,03:15,+1,Mon-Fri,19\nB,04:15,,Sat,9\n", None)
    assert ([train["days"] for train in trains(conversion)], codes(conversion)) == (["tue-sat", "sat"], [])


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Train", '="710{}"'),
        ("Train", "710{}.0"),
        ("n°TRAIN", "710{}"),
        ("Nº de tren", "710{}"),
        ("Train path", "710{}"),
        ("Sillon", "710{}"),
        ("train_name,train_no", "Ore {0},710{0}"),
        ("Train,Train number", "Freight,710{}"),
    ],
)
def test_a_train_keeps_its_number(convert, header, row):
    rows = "".join(f"{row.format(n)},0{n}:00,2{n}\n".replace("Ore 1", "Ore").replace("Ore 3", "Grain") for n in (1, 3))
    assert cars_of(convert(f"{header},Arrival,Cars\n{rows}", None)) == [("7101", 21), ("7103", 23)]


@pytest.mark.parametrize(
    "column",
    [
        {"MSX": "1234", "MWFO": "024", "SO": "5", "SX": "01234", "TThO": "13", "SuO": "6", "EWD": "012345"},
        {"FSX": "0123", "MO": "0", "ThX": "01245", "SUN": "6", "TThS": "135", "MX, SuO": "123456", "Daily": "0123456"},
        {"SO": "6", "MO-FR": "01234"},
        {"SO": "5", "Mon-Fri": "01234", "Sat only": "5", "SX Q": None},
        {"SO": "5", "MO": "0", "WO": "2"},
        {"SO": None, "MO": "0"},
        {"毎日": "0123456", "日曜運休": "012345", "月水金": "024", "土休日運休": "01234", "火~土曜日運転": "12345"},
        {
            "日・月曜日運休": "12345",
            "日曜・祝日を除く": "012345",
            "平日のみ": "01234",
            "土日": "56",
            "休日運休": "012345",
        },
        {"月曜運転": "0", "祝日運休": "0123456", "休翌日運休": None, "臨時": None, "6月2日運休": None},
        {"周一至周五": "01234", "周一、三、五": "024", "除周日外": "012345", "每日": "0123456", "星期天停运": "012345"},
    ],
)
def test_days_as_working_timetables_write_them(column):
    assert read_days(column) == {text: days and frozenset(map(int, days)) for text, days in column.items()}


def test_coded_days_are_found_under_any_heading_and_shown(convert):
    conversion = convert("Headcode,Arr,Code,Wagons\n6X11,04:12,MSX,20\n6X35,18:05,SO,16\n", None)
    assert [train["days"] for train in trains(conversion)] == ["tue-fri", "sat"]
    assert conversion.plan.inbound.notes == ['Of the days, "MSX" is Tue-Fri; "SO" is Sat.']
