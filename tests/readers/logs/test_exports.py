"""Habits of real exports, each of which could change the cars or their times unseen."""

import random
from datetime import datetime, timedelta

import pandas as pd
import pytest

from models.readers.logs import read_log
from models.yard.errors import InputError
from tests.oracles.logs import codes
from tests.readers.logs.made_up import BUSY_HOURS, BY_HOUR, CUTS, DAYS, HOURS, arrivals, hour_counts, save, workbook

COUNTS = [(hour, BY_HOUR[hour]) for hour in HOURS]


def in_and_out(coming, going):
    """One departure in twenty is missing."""
    draw = random.Random(1)
    leaving = [(time + timedelta(minutes=draw.randint(20, 200)), going, cars) for time, cars in CUTS]
    return sorted([*((time, coming, cars) for time, cars in CUTS), *(row for i, row in enumerate(leaving) if i % 20)])


@pytest.mark.parametrize(
    ("name", "coming", "going"),
    [
        ("code", "A", "D"),
        ("evt", "ARRV", "DEPT"),
        ("tipo", "Entradas", "Saídas"),
        ("train type", "Inbound", "Outbound"),
        ("tyyppi", "Tulo", "Lähtö"),
        ("delta", "+1", "-1"),
    ],
)
def test_departures_are_left_out_though_some_are_missing(read_rows, name, coming, going):
    log = read_rows(["time", name, "cars"], in_and_out(coming, going))
    assert (arrivals(log), codes(log)) == (CUTS, ["mixed_events"])


def test_unknown_words_that_nearly_pair_off_are_warned_of(read_rows):
    assert codes(read_rows("time,x,cars", in_and_out("Vào", "Ra"))) == ["mixed_events"]


@pytest.mark.parametrize("seed", range(10))
def test_two_values_drawn_at_random_are_no_pair(read_rows, seed):
    draw = random.Random(seed)
    assert codes(read_rows("time,cars,status", [(*cut, draw.choice("LE")) for cut in CUTS])) == []


@pytest.mark.parametrize("name", ["arrival to yard", "final arrival time", "hump end"])
def test_an_event_with_a_word_of_ending_in_its_name_keeps_its_time(read_rows, name):
    assert arrivals(read_rows([name, "cars"], BUSY_HOURS)) == BUSY_HOURS


def test_a_series_of_ends_under_a_name_with_other_words(read_rows):
    assert arrivals(read_rows("Zählung bis,cars", [(t + timedelta(hours=1), n) for t, n in COUNTS])) == BUSY_HOURS


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("id,time,cars", [(i, *cut) for i, cut in enumerate(CUTS + CUTS[-30:])]),
        ("time,cars", sorted(CUTS * 2)),
        (
            "time,cars,sky",
            [(*row, sky) for i, row in enumerate(COUNTS) for sky in ("rain", "fog", "wind")[: i % 3 + 1]],
        ),
        ("time,wagon no", [(time, 318000000 + i) for i, (time, _) in enumerate(CUTS) for _ in range(1 + (i == 9))]),
    ],
)
def test_rows_that_come_twice(read_rows, header, rows):
    assert codes(read_rows(header, rows)) == ["repeated_rows"]


def test_a_train_at_midnight_is_no_filler(read_rows):
    assert codes(read_rows("time,cars", sorted([*CUTS, *((day, 40) for day in DAYS)]))) == []


@pytest.mark.parametrize("unknown", ["1900-01-01 00:00:00", "0001-01-01T00:00:00", "12/31/9999 23:59:59"])
def test_a_placeholder_for_an_unknown_time_is_a_blank(read_rows, unknown):
    rows = [(unknown if i % 3 else time, cars) for i, (time, cars) in enumerate(CUTS)]
    log = read_rows("arrived,cars", rows, time_column="arrived")
    assert (arrivals(log), codes(log)) == (CUTS[::3], ["rows_skipped"])


def test_swapped_dates_that_were_saved_again_as_text(read_rows):
    year = [datetime(2025, 1, 1, 7) + timedelta(days=day, minutes=day) for day in range(365)]
    swapped = [time.replace(month=time.day, day=time.month) if time.day <= 12 else time for time in year]
    assert codes(read_rows("arrived", zip(swapped))) == ["swapped_dates"]
    serials = [(t - datetime(1899, 12, 30)) / timedelta(1) if t.day <= 12 else f"{t:%d/%m/%Y %H:%M}" for t in swapped]
    with pytest.raises(InputError, match="swapped their day and month"):
        read_rows("arrived", zip(serials))


@pytest.mark.parametrize(
    "form", ["%I:%M %p %m/%d/%Y", "%Y-%m-%d_%H-%M-%S", "%Y-%m-%d %H:%M Etc/GMT+1", "%Y-%m-%d %I:%M %p Central Time"]
)
def test_rarer_timestamps(read_rows, form):
    assert arrivals(read_rows("arrived,cars", [(time.strftime(form), cars) for time, cars in CUTS])) == CUTS


@pytest.mark.parametrize("heading", [lambda hour: f"{hour}.0", lambda hour: f"{hour % 12 or 12}:00"])
def test_rarer_headings_of_hours(read_rows, heading):
    rows = [(day.date(), *hour_counts(day), 99) for day in DAYS]
    log = read_rows(["date", *map(heading, range(24)), "24h total"], rows)
    assert (arrivals(log), codes(log)) == (BUSY_HOURS, [])


@pytest.mark.parametrize("form", ["%I%M%p", "%H %M", "%H-%M"])
def test_an_arrival_time_that_is_not_read_does_not_yield_to_a_tidy_rival(read_rows, form):
    with pytest.raises(InputError, match=r"In Time.*seems to be the arrival time"):
        read_rows("Date,In Time,Cycle Time", [(t.date(), t.strftime(form), f"0{cars}:15") for t, cars in CUTS])


def test_pairs_show_in_a_log_that_opens_with_cars_in_the_yard(read_rows):
    draw, start = random.Random(2), DAYS[0]
    coming = [start + timedelta(days=draw.uniform(-1, 28)) for _ in range(800)]
    rows = [*((t, "foo") for t in coming), *((t + timedelta(hours=draw.uniform(2, 8)), "bar") for t in coming)]
    assert codes(read_rows("time,x", sorted(row for row in rows if row[0] > start))) == ["mixed_events"]


def test_a_car_that_returns_under_a_merged_time_is_no_repeat(tmp_path):
    book = workbook(
        [("arrived", "wagon no"), *((t, 3180000 + i % 100 + k) for i, (t, _) in enumerate(CUTS) for k in (0, 500))]
    )
    for row in range(2, 2 * len(CUTS) + 1, 2):
        book.active.merge_cells(f"A{row}:A{row + 1}")
    book.save(tmp_path / "log.xlsx")
    assert codes(read_log(tmp_path / "log.xlsx")) == []


def test_a_pandas_table():
    frame = pd.DataFrame(CUTS, columns=["arrived", "cars"])
    assert arrivals(read_log(frame)) == arrivals(read_log(frame.set_index("arrived")["cars"])) == CUTS
    assert arrivals(read_log(frame[frame.cars > 4])) == [cut for cut in CUTS if cut[1] > 4]


def test_a_doubt_about_many_files_is_told_once(tmp_path):
    paths = [save(tmp_path / f"{day:%d}.csv", "time,cars", [(f"{day:%Y-%m-%d}T07:00Z", 3)]) for day in DAYS]
    (notice,) = read_log(paths).notices
    assert (notice.code, notice.message[-19:]) == ("utc", "06.csv and 10 more.")


@pytest.mark.parametrize(
    ("form", "total"), [("{:02}-{:02}", "00-24"), ("{}-{}", "6-22"), ("{}h", "24h"), ("{}", "24h")]
)
def test_a_sum_under_a_heading_like_the_hours(read_rows, form, total):
    rows = [(day.date(), *hour_counts(day), 99) for day in DAYS]
    log = read_rows(["date", *(form.format(hour, hour + 1) for hour in range(24)), total], rows)
    assert (arrivals(log), codes(log)) == (BUSY_HOURS, ["count_column"])


@pytest.mark.parametrize("start", ["Arrivals, March\n<table>", "<style>td { color: red; }</style>", ""])
def test_a_part_of_a_web_page(tmp_path, start):
    (path := tmp_path / "log.xls").write_text(f"{start}<tr><td>2025-03-03 07:00</td></tr>")
    with pytest.raises(InputError, match="web page"):
        read_log(path)
