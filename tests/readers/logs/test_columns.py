"""Which columns are read, and which rows are arrivals."""

import random
from datetime import timedelta

import numpy as np
import pytest

from models.yard.errors import InputError
from tests.oracles.logs import codes
from tests.readers.logs.made_up import BY_HOUR, CUTS, DAYS, HOURS, arrivals

LATER = timedelta(minutes=197)
CARS = [(moment, 1) for moment, _ in CUTS]


def with_rival(moment, cars):
    return moment.date(), int(f"{moment:%H%M}"), f"{moment + LATER:%H:%M}", cars


@pytest.mark.parametrize(
    "names",
    [
        "In Time,Invoice Time",
        "TimeIn,Paperwork",
        "Time In (HHMM),Ticket time",
        "INTIME,Duration",
        "In,Time in yard",
        "Gate In,Billing time",
        "Time,Dwell",
        "Time,Time Out",
        "Entry time,Time",
        "Yard arrival time,Transit time",
        "Einfahrtszeit,Standzeit",
        "Zugankunft,Verweildauer",
        "an,ab",
        "Hora de entrada,Hora de factura",
        "Heure d'entrée,Durée",
        "入場時刻,滞留時間",
        "Przyjazd,Czas",
        "Kellonaika,Invoice time",
    ],
)
def test_meaning_outranks_format(read_rows, names):
    assert arrivals(read_rows(f"Date,{names},cars", [with_rival(*cut) for cut in CUTS])) == CUTS


@pytest.mark.parametrize(
    "names", ["Time,Seal time", "Tuloaika,Kesto", "Clock,Paperwork", "Time,Elapsed", "In Time,Inbound inspection"]
)
def test_where_meaning_leaves_it_open_the_reader_asks(read_rows, names):
    with pytest.raises(InputError, match=r"Either .* --time-column"):
        read_rows(f"Date,{names},cars", [with_rival(*cut) for cut in CUTS])


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("hour", lambda t: t.hour),
        ("time", lambda t: f"{t:%H%M}"),
        ("train", lambda t: f"{t + LATER:%H%M}"),
        ("time in minutes", lambda t: 3 * t.minute),
        ("in", lambda t: t.minute % 7),
        ("arrival time zone", lambda t: 1),
        ("length_in", lambda t: 500 + 7 * t.minute),
        ("arrival track", lambda t: f"{t.minute % 5 + 1}/{t.hour % 3 + 1}"),
    ],
)
def test_other_numbers_leave_a_timestamp_alone(read_rows, name, write):
    log = read_rows(f"logged,{name},cars", [(moment, write(moment), cars) for moment, cars in CUTS])
    assert (arrivals(log), codes(log)) == (CUTS, [])


PAIRS = """
IN/OUT in/out A/D I/O ARR/DEP Arrived/Departed gate_in/gate_out Inbound/Outbound Entry/Exit Ankunft/Abfahrt An/Ab
Eingang/Ausgang E/A Entrée/Sortie E/S Entrada/Salida Arrivo/Partenza In/Uit Ankomst/Avgång Przyjazd/Odjazd
Прибытие/Отправление 着/発 到着/出発 入/出 到达/出发 도착/출발
"""


def events(first, second):
    return [row for moment, _ in CUTS for row in ((moment, first), (moment + LATER, second))]


@pytest.mark.parametrize(
    "pair",
    PAIRS.split(),
)
@pytest.mark.parametrize("arrange", [list, sorted])
def test_only_arrivals_are_counted(read_rows, pair, arrange):
    first, second = pair.split("/")
    log = read_rows("time,what", arrange(events(first, second)))
    assert (arrivals(log), log.reading.skipped, codes(log)) == (CARS, {"not arrivals": 150}, ["mixed_events"])
    assert f'"{second}" are left out' in log.notices[0].message


def test_events_among_others_or_far_down_the_file(read_rows):
    humped = [(moment + LATER / 2, "Humped") for moment, _ in CUTS]
    assert arrivals(read_rows("time,event", events("Arrival", "Departure") + humped)) == CARS
    rows = [(moment, "IN") for moment, _ in CUTS for _ in range(14)] + [(moment + LATER, "OUT") for moment, _ in CUTS]
    assert read_rows("time,what", rows).cars.sum() == 2100


@pytest.mark.parametrize(("name", "cars"), [("event", 50), ("A/D", 50), ("type", 150)])
def test_initials_that_do_not_pair_off_need_the_columns_name(read_rows, name, cars):
    log = read_rows(f"time,{name}", [(moment, "ADD"[index % 3]) for index, (moment, _) in enumerate(CUTS)])
    assert (log.cars.sum(), codes(log)) == (cars, ["mixed_events"])


def test_one_slip_does_not_hide_the_pairs(read_rows):
    assert arrivals(read_rows("time,what", [*events("A", "D"), (CUTS[0][0], "?")])) == CARS


def test_where_overrules_the_choice_of_events(read_rows):
    log = read_rows("time,what", events("IN", "OUT"), where={"what": ["IN", "OUT"]})
    assert (log.cars.sum(), codes(log)) == (300, [])


@pytest.mark.parametrize("pair", [("tulo", "meno"), ("1", "0"), ("+", "-"), ("open", "close")])
@pytest.mark.parametrize("arrange", [list, sorted])
def test_any_two_values_that_pair_off_are_warned_of(read_rows, pair, arrange):
    log = read_rows("time,what", arrange(events(*pair)))
    assert (log.cars.sum(), codes(log)) == (300, ["mixed_events"])


def test_pairs_show_in_the_cars_numbers(read_rows):
    rows = [(moment, label, f"W{index // 2}") for index, (moment, label) in enumerate(events("tulo", "meno"))]
    assert codes(read_rows("time,what,wagon", sorted(rows)[15:-40])) == ["mixed_events"]
    assert arrivals(read_rows("time,what,wagon", rows[::-1])) == CARS


@pytest.mark.parametrize(
    ("name", "pair"),
    [
        ("block", "AD"),
        ("zone", "AD"),
        ("type", "LE"),
        ("track", ["In", "Out"]),
        ("dir", "ES"),
        ("state", ["IN", "UT", "OH"]),
    ],
)
def test_two_values_by_chance_are_no_events(read_rows, name, pair):
    for seed in range(5):
        choose = random.Random(seed).choice
        log = read_rows(f"time,{name}", [(moment, choose(pair)) for moment, _ in CUTS])
        assert (arrivals(log), codes(log)) == (CARS, [])


def test_shifts_are_no_events(read_rows):
    assert not read_rows("time,shift,cars", [(t, "day" if t.hour < 12 else "night", BY_HOUR[t]) for t in HOURS]).notices


def test_a_cars_present_state_drops_no_arrival(read_rows):
    rows = [(moment, "departed" if index < 120 else "arrived") for index, (moment, _) in enumerate(CUTS)]
    assert arrivals(read_rows("arrival time,status", rows)) == CARS


def test_count_columns_are_added(read_rows):
    table = ("time,loaded,empty", [(moment, cars // 2 or "", cars - cars // 2) for moment, cars in CUTS])
    log = read_rows(*table, count_column=["loaded", "3"])
    assert (arrivals(log), log.reading.columns["count"], codes(log)) == (CUTS, "loaded + empty", [])
    for given, message in ((["loaded", "2"], "twice"), (["loaded", "none"], "cannot go with")):
        with pytest.raises(InputError, match=message):
            read_rows(*table, count_column=given)


_late = random.Random(5).randint
RUNS = [
    (name, day + timedelta(minutes=due), _late(-40, 90))
    for day in DAYS
    for name, due in (("41", 5), ("7", 400), ("305", 1430))
]


@pytest.mark.parametrize(
    ("header", "write"),
    [
        ("train,scheduled,actual", lambda name, due, came: [name, due, came]),
        ("Zugnummer,Soll-Ankunft,Ist-Ankunft", lambda name, due, came: [name, due, came]),
        ("列車番号,予定時刻,到着時刻", lambda name, due, came: [name, f"{due:%H:%M}", came]),
        ("train_id,STA,ETA,ATA", lambda name, due, came: [name, f"{due:%H%M}", came + LATER, came]),
        ("juna,toteutunut,aikataulu", lambda name, due, came: [name, came, due]),
        (
            "train,planned date,planned time,actual date,actual time",
            lambda name, due, came: [name, due.date(), due.time(), came.date(), came.time()],
        ),
    ],
)
def test_planned_times_and_trains(read_rows, header, write):
    rows = [write(name, due, due + timedelta(minutes=late)) for name, due, late in RUNS]
    log = read_rows(header, rows, timetabled=True)
    found = [
        (log.train_names[train], late) for train, late in zip(log.train, (log.times - log.planned) / 60, strict=True)
    ]
    assert sorted(found) == sorted((name, late) for name, _, late in RUNS)
    unasked = read_rows(header, rows)
    assert (unasked.times.tolist(), unasked.planned, unasked.train) == (log.times.tolist(), None, None)


def test_flags_settle_the_planned_time_and_train(read_rows):
    table = ("arrived,planned,booked,crew", [(due + LATER, due, due - LATER, name) for name, due, _ in RUNS])
    with pytest.raises(InputError, match="--planned-column"):
        read_rows(*table, timetabled=True)
    log = read_rows(*table, planned_column="booked", train_column="crew")
    chosen = log.select(log.train == log.train_names.index("7"))
    assert np.array_equal(chosen.times - chosen.planned, [2 * LATER.seconds] * 14)
