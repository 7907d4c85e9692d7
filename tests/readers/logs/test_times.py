"""Times as other programs and countries write them, and times that are not what they seem."""

import random
from datetime import datetime, time, timedelta

import pytest

from models.readers.tables.cells import parse_cell
from models.readers.tables.times.written_dates import date_fields
from models.yard.errors import InputError
from tests.oracles.logs import codes
from tests.readers.logs.made_up import BUSY_HOURS, BY_HOUR, CUTS, HOURS, arrivals

YEAR = [datetime(2025, 1, 1, 9, 30) + timedelta(days=day) for day in range(365)]


def unix(moment):
    return int((moment - datetime(1970, 1, 1)).total_seconds())


@pytest.mark.parametrize(
    "text",
    [
        "2025-03-14 2:05:00 p. m.",
        "2025-03-14 2:05 P.M.",
        "2025-03-14 02:05 p m",
        "2025-03-14 14:05 PM",
        "2025-03-14 2:05p",
        "2025-03-14 2.05 pm",
        "2025-03-14 2:05 nachm.",
        "2025-03-14 2:05:00 μ.μ.",
        "2025/3/14 下午 02:05:00",
        "2025. 3. 14. 오후 2:05:00",
        "2025年3月14日 午後2時5分",
        "2025年3月14日 金曜日 14:05",
        "令和7年3月14日(金) 14時05分",
        "令和07年03月14日 14:05",
        "R7.3.14 14:05",
        "R07/03/14 14:05",
        "民國114年3月14日 14:05",
        "14-MAR-25 02.05.00.000000 PM",
        "14-MAR-25 02.05.00.000000000 PM +01:00",
        "14-MAR-25 02.05.00.000000000 PM EUROPE/BERLIN",
        "14-MAR-2025 14.05.00,000000",
        "2025-03-14-14.05.00.000000",
        "2025-03-14 14:05:00.0000000 +01:00",
        "2025-03-14 14:05:00+01",
        "2025-03-14 14:05:00.000000 UTC",
        "2025-03-14 14:05:00.000 Z",
        "2025-03-14 14:05:00 +0100 CET",
        "2025-03-14 14:05:00 Europe/Berlin",
        "2025-03-14 14:05:00:000",
        "2025-03-14T14:05+01:00[Europe/Berlin]",
        "Mar 14 2025  2:05PM",
        "Mar 14 2025 2:05:00:000PM",
        "14MAR2025:14:05:00",
        "14MAR25:14:05",
        "2025/03/14:02:05:00 PM",
        "2025:03:14 14:05:00",
        "20250314 140500",
        "2025-03-14 1405",
        "14mar2025 14:05:00",
        "[14/Mar/2025:14:05:00 +0100]",
        "Fri Mar 14 14:05:00 2025",
        "Fri Mar 14 14:05:00 CET 2025",
        "Fri, 14 Mar 2025 14:05:00 GMT",
        "Fri Mar 14 2025 14:05:00 GMT+0100 (Central European Standard Time)",
        "'2025-03-14 14:05:00'",
        "TIMESTAMP '2025-03-14 14:05:00'",
        '="2025-03-14 14:05"',
        "#2025-03-14 14:05:00#",
        "14 de marzo de 2025 14:05",
        "vendredi 14 mars 2025 à 14:05",
        "Fr., 14. März 2025 14:05 Uhr",
        "14 mrt 2025 14:05",
    ],
)
def test_one_moment_however_it_is_written(text):
    day, clock, _, _ = parse_cell(" ".join(text.split()))
    assert (date_fields(day), clock) == ((2025, 3, 14), 14 * 3600 + 300)


@pytest.mark.parametrize(("text", "year"), [("令和元年5月1日", 2019), ("平成31年4月30日", 2019), ("H30.1.5", 2018)])
def test_eras(text, year):
    assert date_fields(parse_cell(text)[0])[0] == year


@pytest.mark.parametrize("text", ["13:27 AM", "(12)", "#1", "12a", "A1-B2", "R7", "S1-2", "2025-03-14 soon", "14/15"])
def test_what_is_no_time(text):
    assert all(value != value for value in parse_cell(text))


@pytest.mark.parametrize("pattern", ["{}", "{}000", "{}000000", "{}000000000", "/Date({}000)/"])
def test_unix_time_in_any_unit(read_rows, pattern):
    log = read_rows("arrived,cars", [(pattern.format(unix(moment)), cars) for moment, cars in CUTS])
    assert (arrivals(log), codes(log)) == (CUTS, ["utc"])


@pytest.mark.parametrize(
    "write",
    [
        lambda t: f"{unix(t) * 1000:.5E}",
        lambda t: f"{unix(t):.5E}".replace(".", ","),
        lambda t: round(unix(t), -4) * 1000,
        lambda t: f"{unix(t):.2e}",
        lambda t: round(unix(t) / 86400 + 25569, 1),
    ],
)
def test_rounded_numbers_are_warned_of(read_rows, write):
    assert "rounded_times" in codes(read_rows("arrived,cars", [(write(moment), cars) for moment, cars in CUTS]))


def test_rounded_digits_have_no_time_left(read_rows):
    with pytest.raises(InputError, match="rounded"):
        read_rows("arrived,cars", [(f"{int(f'{moment:%Y%m%d%H%M%S}'):.5E}", cars) for moment, cars in CUTS])


@pytest.mark.parametrize(
    "pattern",
    [
        "{t.day}-{t:%b}",
        "{t:%b %d}",
        "{t:%a %d %B}",
        "{t.month}月{t.day}日",
        "{t:%d/%m}",
        "{t:%m-%d}",
        "{t:%d.%m.}",
        "{t:%d.%m}",
    ],
)
@pytest.mark.parametrize("apart", [True, False])
def test_dates_with_no_year(read_rows, pattern, apart):
    rows = [(pattern.format(t=t), f"{t:%H:%M}", cars) for t, cars in CUTS]
    table = ("date,time,cars", rows) if apart else ("arrived,cars", [(f"{d} {t}", cars) for d, t, cars in rows])
    log, dated = read_rows(*table), read_rows(*table, year=2025)
    assert (arrivals(dated), codes(dated)) == (CUTS, [])
    assert (log.times.tolist(), log.day_name(0), codes(log)) == (dated.times.tolist(), "day 62", ["no_year"])


@pytest.mark.parametrize("arrange", [list, reversed, lambda rows: random.Random(1).sample(rows, len(rows))])
@pytest.mark.parametrize("year", [2023, 2024])
def test_no_year_over_new_year_and_february(read_rows, arrange, year):
    moments = [datetime(year, 12, 20, 9, 30) + timedelta(days=day) for day in range(90)]
    rows = list(arrange([[f"{moment:%d %b %H:%M}"] for moment in moments]))
    assert read_rows("arrived", rows).day.tolist() == list(range(90))
    assert arrivals(read_rows("arrived", rows, year=year)) == [(moment, 1) for moment in moments]


def test_the_year_in_a_column_of_its_own(read_rows):
    log = read_rows("year,date,time,cars", [(t.year, f"{t:%d %b}", f"{t:%H:%M}", cars) for t, cars in CUTS])
    assert (arrivals(log), codes(log)) == (CUTS, [])


def test_month_and_day_in_columns_with_no_year(read_rows):
    log = read_rows("month,day,time", [(t.month, t.day, t.time()) for t in YEAR[20:70]])
    assert (log.day.tolist(), codes(log)) == (list(range(50)), ["no_year"])


def half_swapped(moments, text):
    return [
        [moment.replace(month=moment.day, day=moment.month) if moment.day <= 12 else f"{moment:{text}}"]
        for moment in moments
    ]


@pytest.mark.parametrize("text", ["%d/%m/%Y %H:%M", "%m/%d/%y %H:%M", "%d.%m.%Y %H:%M"])
@pytest.mark.parametrize("moments", [YEAR, YEAR[:200], YEAR[70:100], random.Random(2).sample(YEAR, 365)])
def test_half_swapped_dates_over_any_span(read_rows, moments, text):
    with pytest.raises(InputError, match="swapped day and month"):
        read_rows("arrived", half_swapped(moments, text))


def test_swapped_dates_that_are_read_anyway_are_warned_of(read_rows):
    assert codes(read_rows("arrived", half_swapped(YEAR, "%d/%m/%Y %H:%M"), date_order="dmy")) == ["swapped_dates"]
    assert codes(read_rows("arrived", half_swapped(YEAR[59:70], ""))) == ["swapped_dates"]


def test_true_dates_beside_text_need_not_be_swapped(read_rows):
    log = read_rows("arrived", [[t if t.day <= 12 else f"{t:%d/%m/%Y %H:%M}"] for t in YEAR])
    assert (arrivals(log), codes(log)) == ([(moment, 1) for moment in YEAR], [])


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("date,hour ending", lambda t: [t.date(), f"{t.hour + 1:02}:00"]),
        ("date,time", lambda t: [t.date(), f"{t.hour + 1:02}:00"]),
        ("date,hour", lambda t: [t.date(), t.hour + 1]),
        ("date,hour ending", lambda t: [t.date(), f"{(t.hour + 1) % 24}:00"]),
        ("date,Hour Ending (EPT)", lambda t: [t.date(), t.hour + 1]),
        ("date,HE", lambda t: [t.date(), t.hour + 1]),
        ("date,HOUR_ENDING", lambda t: [t.date(), f"{t.hour + 1:02}00"]),
        ("date,hour", lambda t: [t.date(), f"HE{t.hour + 1:02}"]),
        ("Datum,Stunde bis", lambda t: [t.date(), t.hour + 1]),
        ("czas", lambda t: [f"{t.date()} {t.hour + 1:02}:00"]),
        ("HourEnding", lambda t: [t + timedelta(hours=1)]),
        ("period end", lambda t: [t + timedelta(hours=1)]),
        ("interval_start,interval_end", lambda t: [t, t + timedelta(hours=1)]),
        ("Datum,von,bis", lambda t: [t.date(), f"{t:%H:%M}", f"{t.hour + 1}:00"]),
        ("date,hour beginning", lambda t: [t.date(), t.hour]),
    ],
)
def test_hour_ending_is_the_hour_before(read_rows, header, write):
    log = read_rows(f"{header},cars", [(*write(hour), BY_HOUR[hour]) for hour in HOURS])
    guessed = header in ("date,time", "date,hour", "czas")
    assert (arrivals(log), log.day.max(), codes(log)) == (BUSY_HOURS, 13, ["hour_numbers"] * guessed)


def test_quarter_hours_that_end_at_24(read_rows):
    ends = [(1, f"{minute // 60}:{minute % 60:02}", 1) for minute in range(15, 1441, 15)]
    assert read_rows("day,time,cars", ends).times.tolist() == list(range(0, 86400, 900))


def test_a_train_at_24_00_ends_no_interval(read_rows):
    rows = [(1, clock, 5) for clock in ("01:00", "07:00", "16:00", "24:00")]
    assert (read_rows("day,time,cars", rows).times // 3600).tolist() == [1, 7, 16, 24]


@pytest.mark.parametrize(("filler", "every"), [(time(0), 5), (time(0), 15), (time(23, 59), 5), (time(12), 5)])
def test_a_filler_for_unknown_times(read_rows, filler, every):
    rows = [(t if index % every else datetime.combine(t, filler), cars) for index, (t, cars) in enumerate(CUTS)]
    (notice,) = read_rows("arrived,cars", rows).notices
    assert notice.message.startswith(f"{150 // every} of 150 rows have the time {filler:%H:%M} ")


def test_a_daily_train_at_midnight_is_no_filler(read_rows):
    assert not read_rows("arrived,cars", [(hour, 30 + hour.day) for hour in HOURS if hour.hour in (0, 7, 16)]).notices


SERIES = [(hour, BY_HOUR[hour], "dry") for hour in HOURS]


@pytest.mark.parametrize(
    ("rows", "repeated"),
    [
        ([*SERIES, SERIES[30]], 1),
        ([*SERIES, (HOURS[30], 99, "corrected")], 1),
        ([*SERIES, *((hour, cars, "mist") for hour, cars, _ in SERIES[::4])], 84),
        (SERIES * 2, 336),
        ([row for row in SERIES for _ in range(2)], 336),
        ([(*cut, "") for cut in CUTS[:100] + CUTS[80:]], 20),
    ],
)
def test_rows_that_come_twice(read_rows, rows, repeated):
    (notice,) = read_rows("time,cars,remark", rows).notices
    assert notice.message.startswith(f"{repeated} of {len(rows)} rows seem to repeat")


def test_rows_may_share_a_time(read_rows):
    blocks = [(hour, cars, block) for hour, cars, _ in SERIES for block in ("East", "West")]
    cuts = [(moment.replace(minute=0), cars, "") for moment, cars in CUTS]
    autumn = [(hour + timedelta(days=230), cars, "") for hour, cars, _ in SERIES]
    autumn.append((datetime(2025, 10, 26, 2), 1, ""))
    for rows in (blocks, cuts, autumn):
        assert not read_rows("time,cars,remark", rows).notices
    cars = [[moment] for moment, cars in CUTS for _ in range(cars)]
    assert not read_rows("time", random.Random(3).sample(cars, len(cars))).notices


@pytest.mark.parametrize("blank", ["", "NULL", "\\N", "--:--", "0000-00-00 00:00:00"])
def test_any_number_of_blanks_in_a_named_column(read_rows, blank):
    rows = [row for cut in CUTS for row in (cut, (blank, 3), (blank, 4))]
    log = read_rows("arrived,cars", rows, time_column="arrived")
    assert (arrivals(log), log.reading.skipped, codes(log)) == (CUTS, {"no readable time": 300}, ["rows_skipped"])
    with pytest.raises(InputError, match="--time-column"):
        read_rows("arrived,cars", rows)


def test_a_named_column_does_not_excuse_times_that_are_misread(read_rows):
    with pytest.raises(InputError, match="no readable time"):
        read_rows("arrived,cars", [row for cut in CUTS for row in (cut, ("week 12", 3))], time_column="arrived")


def test_a_plan_of_one_day_points_to_convert(read_rows):
    plan = ("train,arrival,cars", [("T1", "02:45", 30), ("T2", "14:10", 40)])
    with pytest.raises(InputError, match="daiya convert"):
        read_rows(*plan)
    assert "daiya convert" in read_rows(*plan, day_column="none").notices[0].message
