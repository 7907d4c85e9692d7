"""However a log is saved, the reader returns the arrivals that were written into it."""

import csv
import io
import random
from collections.abc import Callable
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from models.readers.logs import LogOptions, read_log
from models.yard.errors import InputError

_random = random.Random(4)
START = datetime(2025, 3, 7)
ARRIVALS = sorted(
    (START + timedelta(minutes=minute), _random.randint(1, 12))
    for minute in [0, 720, *_random.sample(range(1, 10 * 1440), 60)]
)
WIDE = str.maketrans("0123456789:-/ ", "０１２３４５６７８９：－／\u3000")
QUICK = settings(
    max_examples=120,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


def hours(moment):
    return moment.hour + moment.minute / 60


def serial(moment):
    return (moment - datetime(1899, 12, 30)) / timedelta(days=1)


def operating_day(moment):
    """The day runs from 04:00 to 28:00."""
    early = moment.hour < 4
    return [f"{moment - timedelta(days=early):%Y-%m-%d}", f"{moment.hour + 24 * early}:{moment:%M}"]


def stamp(pattern):
    return ["arrived"], lambda moment: [moment.strftime(pattern)]


def apart(day, time):
    return ["date", "time"], lambda moment: [moment.strftime(day), moment.strftime(time)]


FORMS: dict[str, tuple[list[str], Callable[[datetime], list]]] = {
    "iso": stamp("%Y-%m-%dT%H:%M:%S"),
    "milliseconds": stamp("%Y-%m-%d %H:%M:%S.000"),
    "basic iso": stamp("%Y%m%dT%H%M%S"),
    "digits": stamp("%Y%m%d%H%M"),
    "offset": stamp("%Y-%m-%dT%H:%M:%S+09:00"),
    "summer time": (["arrived"], lambda t: [f"{t:%Y-%m-%d %H:%M}" + (" -0500" if t.day < 9 else " -0400")]),
    "day first": stamp("%d/%m/%Y %H:%M"),
    "two-digit year": stamp("%d/%m/%y %H:%M"),
    "american": stamp("%m/%d/%Y %I:%M:%S %p"),
    "dotted": stamp("%d.%m.%Y %H.%M"),
    "month name": stamp("%d-%b-%y %H:%M"),
    "spelt out": stamp("%A, %B %d, %Y %I:%M %p"),
    "full-width": (["arrived"], lambda t: [f"{t:%Y/%m/%d %H:%M}".translate(WIDE)]),
    "japanese": (["到着日時"], lambda t: [f"{t.year}年{t.month}月{t.day}日(月) {t.hour}時{t.minute}分"]),
    "spanish": (["llegada"], lambda t: [f"{t:%d/%m/%Y %I:%M:%S} {'ap'[t.hour // 12]}.\u202fm."]),
    "both clocks at once": stamp("%Y-%m-%d %H:%M %p"),
    "era": (["到着日時"], lambda t: [f"令和{t.year - 2018}年{t.month}月{t.day}日 {t:%H:%M}"]),
    "oracle": stamp("%d-%b-%y %I.%M.%S.000000000 %p"),
    "serial": (["arrival"], lambda t: [serial(t)]),
    "apart": apart("%Y-%m-%d", "%H:%M"),
    "date with midnight": apart("%Y-%m-%d 00:00:00", "%H:%M:%S"),
    "time on the epoch": apart("%Y-%m-%d", "1899-12-30 %H:%M:%S"),
    "time on a dummy date": apart("%Y-%m-%d", "1970-01-01 %H:%M:%S"),
    "digits apart": apart("%Y%m%d", "%H%M"),
    "french": (["jour", "heure"], lambda t: [f"{t:%d/%m/%Y}", f"{t:%Hh%M}"]),
    "decimal hours": (["date", "time"], lambda t: [f"{t:%Y-%m-%d}", round(hours(t), 5)]),
    "serials apart": (["Datum", "Ankunftszeit"], lambda t: [int(serial(t)), hours(t) / 24]),
    "am and pm apart": (["date", "time", "half"], lambda t: [f"{t:%Y-%m-%d}", f"{t:%I:%M}", f"{t:%p}"]),
    "past 24:00": (["date", "time"], operating_day),
    "parts": (["year", "month", "day", "hour", "minute"], lambda t: [t.year, t.month, t.day, t.hour, t.minute]),
}


def arrivals_of(log):
    midnight = datetime.combine(log.first_date, datetime.min.time())
    return [
        (midnight + timedelta(seconds=time), cars)
        for time, cars in zip(log.times.tolist(), log.cars.tolist(), strict=True)
    ]


def rows_of(form, arrivals=ARRIVALS):
    names, write = FORMS[form]
    return [[*names, "cars"], *([*write(moment), cars] for moment, cars in arrivals)]


def as_text(rows, separator=",", **dialect):
    text = io.StringIO()
    if separator == ";":
        rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
    csv.writer(text, delimiter=separator, **dialect).writerows(rows)
    return text.getvalue()


def save(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "log.csv").write_bytes(text.encode(encoding))
    return path


def save_workbook(tmp_path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "log.xlsx")
    return path


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_each_way_of_writing_a_time(tmp_path, form, separator):
    log = read_log(save(tmp_path, as_text(rows_of(form), separator)))
    assert arrivals_of(log) == ARRIVALS
    assert not log.notices


@pytest.mark.parametrize("form", ["iso", "milliseconds", "day first", "american", "apart", "decimal hours"])
@pytest.mark.parametrize("width", [0, 28])
def test_space_separated(tmp_path, form, width):
    text = "\n".join(" ".join(str(cell).ljust(width) for cell in row) for row in rows_of(form))
    assert arrivals_of(read_log(save(tmp_path, text))) == ARRIVALS


@pytest.mark.parametrize("header", ["arrival time\n", ""])
@pytest.mark.parametrize("pattern", ["%Y-%m-%d %H:%M", "%b %d, %Y %H:%M"])
def test_one_column_of_cars(tmp_path, header, pattern):
    text = header + "".join(f"{moment:{pattern}}\n" * cars for moment, cars in ARRIVALS)
    assert arrivals_of(read_log(save(tmp_path, text))) == [
        (moment, 1) for moment, cars in ARRIVALS for _ in range(cars)
    ]


@pytest.mark.parametrize(
    ("encoding", "header", "block"),
    [
        ("cp1252", "Ankunft;Gruppe;Wagenanzahl", "Köln Süd"),
        ("cp1252", "Arrivée;Lot;Nombre de wagons", "Orléans"),
        ("cp932", "到着時刻;行先;両数", "吹田"),
        ("cp932", "arrived;block;cars", "隅田川"),
        ("gbk", "到达时间;去向;辆数", "郑州北"),
        ("gbk", "arrived;block;cars", "丰台西"),
        ("utf-8-sig", "arrived;block;cars", "吹田"),
        ("utf-16", "arrived;block;cars", "吹田"),
        ("utf-16-be", "arrived;block;cars", "吹田"),
    ],
)
def test_encodings(tmp_path, encoding, header, block):
    text = header + "".join(f"\r\n{moment};{block};{cars}" for moment, cars in ARRIVALS)
    log = read_log(save(tmp_path, text, encoding), LogOptions(by="2"))
    assert (arrivals_of(log), log.group_names) == (ARRIVALS, (block,))
    guessed = header.isascii() and not encoding.startswith("utf")
    assert {notice.code for notice in log.notices} >= ({"encoding"} if guessed else set())


def test_encoding_flag_settles_a_doubt(tmp_path):
    path = save(tmp_path, "arrived,block\n2025-03-14 07:00,Лиски\n", "cp1251")
    assert read_log(path, LogOptions(by="block", encoding="cp1251")).group_names == ("Лиски",)
    with pytest.raises(InputError, match="--encoding"):
        read_log(path, LogOptions(encoding="utf-8"))


WORKBOOK_FORMS = {
    "moments": (["arrived"], lambda t: [t]),
    "apart": (["date", "time"], lambda t: [t.date(), t.time()]),
    "durations": (["date", "time"], lambda t: [t.date() - timedelta(1), timedelta(hours=24 + hours(t))]),
    "serials": FORMS["serial"],
    "text": FORMS["day first"],
}


@pytest.mark.parametrize("form", WORKBOOK_FORMS)
def test_workbook_with_the_log_on_a_later_sheet(tmp_path, form):
    names, write = WORKBOOK_FORMS[form]
    table = [
        [*names, "cars"],
        *([*write(moment), cars] for moment, cars in ARRIVALS),
        ["Total", *[None] * (len(names) - 1), 400],
    ]
    rows = [[], [None, "Arrivals, March"], [], *([None, *row] for row in table)]
    path = save_workbook(tmp_path, Cover=[["Exported", START + timedelta(hours=9)]], Empty=[], Data=rows)
    log = read_log(path)
    assert (arrivals_of(log), log.reading.skipped, log.notices) == (ARRIVALS, {"totals": 1}, ())
    by_position = read_log(path, LogOptions(sheet="3", count_column=str(len(names) + 2)))
    assert arrivals_of(by_position) == ARRIVALS


def test_workbook_row_numbers_and_rival_sheets(tmp_path):
    rows = [[], [], *rows_of("iso"), ["soon", 3]]
    path = save_workbook(tmp_path, March=rows, April=rows)
    with pytest.raises(InputError, match=r"March, April.*--sheet"):
        read_log(path)
    assert f"row {len(rows)}," in read_log(path, LogOptions(sheet="april")).notices[0].message


def test_a_date_written_once_holds_for_the_rows_below(tmp_path):
    rows = rows_of("apart")
    for later, earlier in zip(rows[:0:-1], rows[-2::-1], strict=True):
        later[0] = "" if later[0] == earlier[0] else later[0]
    assert arrivals_of(read_log(save(tmp_path, as_text(rows)))) == ARRIVALS


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("day,hour", "{day},{hour}", None),
        ("day,time", "Day {day},{hour}:00-{later:02}:00", None),
        ("Tag;Zeit", "{day};{hour},0", None),
        ("day,minutes", "{day},{minutes}", None),
        ("hour,note", "{elapsed},x", None),
        ("time,note", "{elapsed}:00,x", None),
        ("time,note", "{elapsed},x", "--time-unit"),
        ("time,note", "{hour}:00,x", "--day-column"),
    ],
)
def test_logs_with_no_dates(tmp_path, header, row, expected):
    cells = [(day, hour) for day in range(4) for hour in (0, 5, 13, 23)]
    lines = [
        row.format(day=day + 1, hour=hour, later=hour + 1, minutes=60 * hour, elapsed=24 * day + hour)
        for day, hour in cells
    ]
    path = save(tmp_path, "\n".join([header, *lines]))
    if expected:
        with pytest.raises(InputError, match=expected):
            read_log(path)
    else:
        log = read_log(path)
        assert list(zip(log.day, log.second / 3600, strict=True)) == cells
        assert (log.first_date, log.day_name(0)) == (None, "day 1")


@st.composite
def untidy_logs(draw):
    form = draw(st.sampled_from(list(FORMS)))
    earliest = date(2020 if form == "era" else 2001, 1, 1)  # that era began in 2019
    start = datetime.combine(draw(st.dates(earliest, date(2040, 1, 1))), datetime.min.time())
    minutes = draw(st.lists(st.integers(0, 40 * 1440), min_size=4, max_size=30, unique=True))
    arrivals = [(start + timedelta(minutes=minute), draw(st.integers(0, 40))) for minute in [617, 4000, 9999, *minutes]]
    header, *body = rows_of(form, arrivals)
    if draw(st.booleans()):
        remarks = st.text("abc ,;\"'é貨|\t", max_size=8)
        header, body = ["remark", *header, "remark"], [["r" + draw(remarks), *row, "x"] for row in body]
    if draw(st.booleans()):
        body.append(["TOTAL", *[""] * (len(header) - 2), sum(cars for _, cars in arrivals)])
    rows = [header, *body]
    if draw(st.booleans()):
        rows = [row[::-1] for row in rows]
    for _ in range(draw(st.integers(0, 3))):
        rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from([[], [""] * len(header)])))
    titles = draw(
        st.lists(st.sampled_from([["Arrivals"], ["Exported", "2025-01-31 09:00"], ["Yard", 12], []]), max_size=3)
    )
    text = as_text(
        [*titles, *rows],
        draw(st.sampled_from(",;\t|")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n", "\r"])),
    )
    return sorted(arrivals), text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))


@QUICK
@given(untidy_logs())
def test_an_untidy_log_is_read_exactly_or_asks_for_a_flag(tmp_path, case):
    arrivals, content = case
    (path := tmp_path / "log.txt").write_bytes(content)
    try:
        log = read_log(path)
    except InputError as error:
        assert "--date-order" in str(error) or "--time-unit" in str(error)
        assert "rows have" not in str(error)
    else:
        assert arrivals_of(log) == arrivals


@QUICK
@given(st.sampled_from(list(FORMS)), st.lists(st.tuples(st.integers(0, 400), st.binary(max_size=4)), max_size=6))
def test_a_damaged_log_never_crashes_the_reader(tmp_path, form, damage):
    content = bytearray(as_text(rows_of(form, ARRIVALS[-8:])).encode())
    for place, junk in damage:
        content[place : place + 2] = junk
    (path := tmp_path / "log.csv").write_bytes(content)
    try:
        log = read_log(path)
    except InputError:
        return
    assert ((log.second >= 0) & (log.second < 86400) & (log.cars >= 0)).all()
    assert log.cars.size + sum(log.reading.skipped.values()) == log.reading.rows
