"""Where a log could be misread, the reader stops or warns, and names the flag that settles it."""

import json
import zipfile
from datetime import date

import openpyxl
import pytest

from models.readers.logs import LogOptions, read_log
from models.readers.yard_file import load_yard
from models.yard.errors import InputError
from tests.oracles.logs import codes

STAMPS = [f"2025-03-{day} {hour:02}:10" for day in (13, 14, 15) for hour in (3, 9, 17, 21)]


@pytest.fixture
def read(tmp_path):
    def read_text(text, **options):
        (path := tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(path, LogOptions(**options))

    return read_text


def lines(header, row, *more):
    return "\n".join([header, *(row.format(t=stamp, i=index % 3 + 1) for index, stamp in enumerate(STAMPS)), *more])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "time\n03/04/2025 10:00\n05/04/2025 11:00",
            r"2025-04-03 \(--date-order dmy\) or 2025-03-04 \(--date-order mdy\)",
        ),
        ("time\n13/04/2025 10:00\n04/14/2025 11:00", "--date-order"),
        ("time\n2025-01-03 10:00\n2025-02-03 10:00\n13/03/2025 11:00", "swapped day and month"),
        ("day,time\n1,7.45\n1,9.10\n2,14.30", "--time-unit hh.mm"),
        ("day,time\n1,465\n1,550\n2,870", "--time-unit"),
        ("date,cars\n2025-03-14,3\n2025-03-15,4", "--time-column"),
        ("month,day,time\nMar,31,10:00\nApr,1,11:00", "whole dates"),
        ("week,day,time\n1,1,10:00\n1,2,9:00\n2,1,11:00", "whole dates"),
        (lines("start,end", "{t},2025-04-01 0{i}:00"), "--time-column"),
        (lines("time,time", "{t},2025-04-01 0{i}:00"), "--time-column"),
        (lines("time,loaded cars,empty cars", "{t},{i},4"), "--count-column"),
        (lines("", "{t},{i}"), "--count-column 2"),
        (lines("time,cars", "{t},{i}", "2025-03-16 10:00,1.000"), 'Row 14 has "1.000".*thousands'),
        (lines("time,cars", "{t},{i}", "2025-03-16 10:00,-2"), 'Row 14 has "-2"'),
        (lines("time,cars", "{t},2.5"), "whole number"),
        (lines("time,cars", "{t},several"), "no readable count"),
        (lines("time,weight,cars", "{t},12,5,{i}"), "do not line up"),
        (lines("time,note", "{t},ok", '2025-03-16 10:00,"open', "2025-03-16 11:00,ok"), "Line 14 opens a quotation"),
        (lines("time,note,cars", '{t},",{i}'), "Line 2 opens a quotation"),
        ("", "is empty"),
        ("time,cars\n", "no rows"),
    ],
)
def test_doubts_stop_the_reading(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_flags_settle_the_doubts(read):
    assert read("time\n03/04/2025 10:00", date_order="mdy").first_date == date(2025, 3, 4)
    assert read("time\n03/04/2025 10:00", date_order="dmy").first_date == date(2025, 4, 3)
    assert read("day,time\n1,7.45", time_unit="hh.mm").second.tolist() == [7 * 3600 + 45 * 60]
    assert read("day,time\n1,7.45", time_unit="hours").second.tolist() == [7 * 3600 + 27 * 60]
    assert read("time\n7:45\n25:00", day_column="none").times.tolist() == [27_900, 90_000]
    assert read(lines("time,time", "{t},2025-04-01 0{i}:00"), time_column="2").first_date == date(2025, 4, 1)
    assert read(lines("", "{t},{i}"), count_column="2").cars.sum() == 24
    assert read(lines("time,cars", "{t},{i}"), count_column="none").cars.sum() == 12


@pytest.mark.parametrize(
    ("text", "code", "cars"),
    [
        (lines("time,cars", "{t},{i}", "unknown,5"), "rows_skipped", 24),
        (lines("time,cars", "{t},{i}", "2025-02-30 10:00,5"), "rows_skipped", 24),
        (lines("time,cars", "{t},{i}", "2025-03-16 10:00,n/a"), "rows_skipped", 24),
        (lines("time,cars", "{t},{i}", "2025-03-16,5"), "bare_dates", 29),
        (lines("time,cars", "{t},{i}", "2025-03-16 10:00,9999"), "large_count", 10_023),
        (lines("time,event", "{t},Arrival\n{t},Departure"), "mixed_events", 12),
        ("day,time\n" + "".join(f"{day % 30 + 1},9:30\n" for day in range(45)), "day_column", 45),
        ("day,time\n" + "".join(f"1,{hour % 12 + 1}:30\n" for hour in range(24)), "twelve_hours", 24),
        ("day,hour\n1,3\n1,24\n2,9", "hour_numbers", 3),
        (lines("time,train_length", "{t},{i}"), "count_column", 12),
        (lines("time,units", "{t},{i}"), "count_column", 12),
        (lines("time,cars", "{t},2\n{t},2"), "count_column", 48),
        (lines("departure time,cars", "{t},{i}"), "time_column", 24),
        (lines("time,cars", "{t}Z,{i}"), "utc", 24),
        (lines("time,cars", "{t}+0{i}:00,{i}"), "time_zones", 24),
        (lines("2025-03-12 10:00,4\ntime,cars", "{t},{i}"), "rows_above_header", 24),
    ],
)
def test_lesser_doubts_are_warned_of(read, text, code, cars):
    log = read(text)
    assert (codes(log), log.cars.sum()) == ([code], cars)


@pytest.mark.parametrize(
    ("text", "cars"),
    [
        (lines("departed,planned arrival,actual arrival,cars", "2025-04-01 0{i}:00,2025-05-01 0{i}:00,{t},{i}"), 24),
        (lines("time,Wagen", "{t},3180537601{i}"), 12),
        (lines("time,car_no,track,weight", "{t},{i},{i},{i}"), 12),
        (lines("time,customer,cars", "{t},Total,{i}"), 24),
        (lines("time,cars\n(local),(number)", "{t},{i}", "time,cars", "Total cars,24"), 24),
        (lines("time,note,cars", "{t},,{i}", "2025-03-15,Subtotal,8"), 24),
        (lines("time,note,cars", '{t},"a, b" ,{i}', '2025-03-15 22:00,"two\nlines",1'), 25),
        (lines("time,cars", "{t},{i}.000"), 24),
        (lines("time,cars", "{t},{i} cars"), 24),
    ],
)
def test_what_only_looks_doubtful(read, text, cars):
    log = read(text)
    assert (log.first_date, log.cars.sum(), codes(log)) == (date(2025, 3, 13), cars, [])


def test_where_by_and_group(read):
    text = lines("time,block,cars", "{t},B{i},{i}", "2025-03-15 22:00,b1,10")
    log = read(text, where={"Block": ["b1", "B2", "B9"]})
    assert (log.cars.sum(), log.reading.skipped, codes(log)) == (22, {"not matching --where": 4}, ["unmatched_value"])
    assert log.record.size == 13
    log = read(text, by="block", groups={"East": ["B2", "B3"]})
    assert {name: log.of_group(name).cars.sum() for name in log.group_names} == {"B1": 14, "East": 20}
    assert codes(read(text + "\n2025-03-15 23:00,B1.,1", by="block")) == ["similar_names"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": {"blok": ["B1"]}}, 'Did you mean "block"'),
        ({"where": {"block": ["X"]}}, "It has B1, B2, B3"),
        ({"groups": {"A": ["B1"]}}, "--by"),
        ({"by": "block", "groups": {"A": ["B1"], "C": ["B1"]}}, "both A and C"),
        ({"by": "block", "groups": {"B2": ["B1"]}}, "rename"),
        ({"time_column": "block"}, "no time of day"),
        ({"sheet": "Data"}, "not a workbook"),
        ({"encoding": "klingon"}, "--encoding"),
    ],
)
def test_wrong_flags(read, options, message):
    with pytest.raises(InputError, match=message):
        read(lines("time,block", "{t},B{i}"), **options)


def test_the_row_limit_is_exact_and_checked_before_parsing(read, monkeypatch):
    monkeypatch.setattr("models.readers.tables.options.MAX_ROWS", 12)
    assert read(lines("time", "{t}", "", "")).cars.size == 12
    with pytest.raises(InputError, match="more than 12 rows"):
        read(lines("time", "{t}", STAMPS[0]))
    with pytest.raises(InputError, match="more than 12 rows"):
        read("not even a log\n" * 20_000)


def test_files_that_are_no_log(tmp_path):
    with pytest.raises(InputError, match="Check the path"):
        read_log(tmp_path / "missing.csv")
    with pytest.raises(InputError, match="not an ordinary file"):
        read_log(tmp_path)
    with zipfile.ZipFile(tmp_path / "log.zip", "w") as archive:
        archive.writestr("xl/workbook.xml", "time")
    with pytest.raises(InputError, match="as a workbook"):
        read_log(tmp_path / "log.zip")
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", "stray"
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(InputError, match="XFD1048576"):
        read_log(tmp_path / "far.xlsx")


YARD = {"name": "吹田", "capacity": "60", "arrivals": {"rates": [5]}, "costs": {"empty_slot": 5}, "fixed": ["7:05"]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_yard_file_encodings(tmp_path, encoding):
    (path := tmp_path / "yard.json").write_text(json.dumps(YARD, ensure_ascii=False), encoding=encoding)
    yard = load_yard(path)
    assert (yard.name, yard.capacity, yard.fixed) == ("吹田", 60, ("07:05",))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps(YARD, ensure_ascii=False, indent=1).encode("cp932"), "line 2.*save it as UTF-8"),
        (b'{"capacity": 1, "capacity": 2}', "twice"),
        (json.dumps({**YARD, "costs": {"empty_slot": float("nan")}}).encode(), "finite"),
    ],
)
def test_yard_file_faults(tmp_path, content, message):
    (path := tmp_path / "yard.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_yard(path)
