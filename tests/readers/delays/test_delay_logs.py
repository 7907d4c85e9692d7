"""The log of `convert --delays`, checked against the plan. Every form holds the same made-up runs."""

from dataclasses import replace
from datetime import datetime

import pytest

from models import convert as command
from models.yard.errors import InputError
from tests.readers.delays.made_up import (
    EXTRA,
    FOR_BOTH,
    PLAIN,
    RUNS,
    TIMES,
    clock,
    delays_of,
    minutes,
    rows,
    serial,
    stops,
    with_cancelled,
)

STATIONS = "train,station,planned,actual"
PLAIN_ROWS = rows(lambda r: [r.name, r.due, r.came])


def delays(conversion):
    return {train.get("name"): train.get("delay_minutes") for train in conversion.document["arrivals"]["inbound"]}


def codes(conversion):
    return {notice.code for notice in conversion.notices}


def unix(moment):
    return int((moment - datetime(1970, 1, 1)).total_seconds()) - 7200


def duration(late):
    return f"{'-' * (late < 0)}0:{abs(late):02}"


FORMS = FOR_BOTH | {
    "no dates": (PLAIN, rows(lambda r: [r.name, clock(r.due), clock(r.came)])),
    "no header": ("", PLAIN_ROWS),
    "unknown headings": ("toteutunut,juna,aikataulu", rows(lambda r: [r.came, r.name, r.due])),
    "unknown headings, four times": ("a,b,c,d,e", rows(lambda r: [r.name, *r.at(25)[::-1], r.came, r.due])),
    "HHMM": (PLAIN, rows(lambda r: [r.name, int(f"{r.due:%H%M}"), int(f"{r.came:%H%M}")])),
    "HH.MM": ("x,y,z", rows(lambda r: [r.name, f"{r.due:%H.%M}", f"{r.came:%H.%M}"])),
    "fractions of a day": (PLAIN, rows(lambda r: [r.name, "0" + serial(r.due)[5:], "0" + serial(r.came)[5:]])),
    "serial days": ("day," + PLAIN, rows(lambda r: [serial(r.due)[:5], r.name, clock(r.due), clock(r.came)])),
    "some serials": (PLAIN, rows(lambda r: [r.name, r.due, serial(r.came) if r.day % 3 == 0 else r.came])),
    "days of the week": ("day," + PLAIN, rows(lambda r: [r.day % 7 + 1, r.name, clock(r.due), clock(r.came)])),
    "an export's date": ("date," + PLAIN, rows(lambda r: ["2025-06-01", r.name, clock(r.due), clock(r.came)])),
    "AM and PM apart": (
        "train,planned,,actual,",
        rows(lambda r: [r.name, *f"{r.due:%I:%M %p}".split(), *f"{r.came:%I:%M %p}".split()]),
    ),
    "both in UTC": (
        PLAIN,
        rows(lambda r: [r.name, *(f"{t - minutes(60 + 60 * (r.day > 5))}Z" for t in r.at(0, r.late))]),
    ),
    "Unix time": (PLAIN, rows(lambda r: [r.name, unix(r.due), unix(r.came)])),
    "a delay as a duration": ("train,planned,delay", rows(lambda r: [r.name, clock(r.due), duration(r.late)])),
    "a delay with its unit": ("train,planned,retard", rows(lambda r: [r.name, r.due, f"{r.late} min"])),
    "a delay in no known word": ("juna,aika,ero,vaunut", rows(lambda r: [r.name, r.due, r.late, 20 + r.day])),
    "a delay alone": ("date,train,delay", rows(lambda r: [r.due.date(), r.name, r.late])),
    "a delay and the actual time": ("train,time,delay", rows(lambda r: [r.name, clock(r.came), r.late])),
    "two delays": (
        "train,sched_dep,dep_delay,sched_arr,arr_delay,delay_code",
        rows(lambda r: [r.name, r.at(-300)[0], r.day, r.due, r.late, r.day % 4]),
    ),
    "a delay cut off at 0": (PLAIN + ",delay", rows(lambda r: [r.name, r.due, r.came, max(r.late, 0)])),
    "cars": (
        PLAIN + ",Cars_Loaded,Cars_Empty,tons",
        rows(lambda r: [r.name, r.due, r.came, 20 + r.day, 5, 1300 + r.day]),
    ),
    "a column for each station": (
        "train,Ashby planned,Ashby actual,Yard planned,Yard actual,Dale planned,Dale actual",
        rows(lambda r: [r.name, *r.at(-10), r.due, r.came, *r.at(15)]),
    ),
    "the plan has departures": ("train,STA,ATA,STD,ATD", rows(lambda r: [r.name, *r.at(-10), r.due, r.came])),
    "a forecast too": ("train,STA,ETA,ATA", rows(lambda r: [r.name, r.due, r.at(0)[1], r.came])),
    "wrapped names": (PLAIN, rows(lambda r: [f'="0{r.name}"', r.due, r.came])),
    "two names": ("train,id,planned,actual", rows(lambda r: [f"Ore {r.day}", r.name, r.due, r.came])),
    "other names": (PLAIN, rows(lambda r: [f"GC {r.name}", r.due, r.came])),
    "no names": ("planned,actual", rows(lambda r: [r.due, r.came])),
    "stations": (STATIONS, rows(stops)),
    "stations by number": ("a,b,c,d", rows(lambda r: stops(r, 801, 802, 803, 804))),
    "stations, unnamed": (PLAIN, [[name, *times] for name, _, *times in rows(stops)]),
    "stations, no dates": ("juna,asema,a,b", [[*row[:2], *map(clock, row[2:])] for row in rows(stops)]),
    "stations, no names": ("station,planned,actual", [row[1:] for row in rows(stops)]),
    "stations, a yard of two names": (STATIONS, rows(lambda r: stops(r, "A", "B", "YX"[r.name > "7103"], "D"))),
    "stations, some days without the yard": (STATIONS, rows(stops) + rows(lambda r: stops(r)[:2], EXTRA)),
    "stations, a delay": (
        "train,station,planned,delay",
        [[*row[:3], (row[3] - row[2]) // minutes(1)] for row in rows(stops)],
    ),
    "stations, retimed": (
        STATIONS,
        rows(lambda r: stops(replace(r, due=r.due + minutes(12 * (r.day > 8))))),
    ),
    "stations and events": (
        STATIONS + ",type",
        [row for stop in rows(stops) for row in ([*stop, "ARRIVAL"], [*stop[:3], stop[3] + minutes(3), "DEPARTURE"])],
    ),
    "a change of timetable": (
        PLAIN + ",period",
        rows(lambda r: [r.name, *r.at(45 * (r.day > 8), r.late), "AB"[r.day > 8]]),
    ),
    "cancelled, as the time": (PLAIN, PLAIN_ROWS + rows(lambda r: [r.name, r.due, "CANCELLED"], EXTRA)),
    "cancelled, a reason": (PLAIN + ",cancellation reason", with_cancelled("", "no crew")),
    "cancelled, the other way round": (PLAIN + ",ran", with_cancelled("1", "0")),
    "a status of punctuality": (
        PLAIN + ",tila",
        rows(lambda r: [r.name, r.due, r.came, "abc"[(r.late > 0) + (r.late >= 0)]]),
    ),
    "a zero for no time": (
        PLAIN,
        rows(lambda r: [r.name, clock(r.due), clock(r.came)])
        + rows(lambda r: [r.name, clock(r.due), "00:00"], EXTRA[:2]),
    ),
    "a placeholder for no time": (PLAIN, PLAIN_ROWS + rows(lambda r: [r.name, r.due, "1900-01-01 00:00"], EXTRA)),
    "a mark for the next day": (
        PLAIN,
        rows(lambda r: [r.name, clock(r.due), clock(r.came) + " (+1d)" * (r.came.day > r.due.day)]),
    ),
    "names written once": (STATIONS, [[row[0] * (row[1] == "Ashby"), *row[1:]] for row in rows(stops)]),
    "a date for each month": (
        "month," + PLAIN,
        rows(lambda r: [f"2025-0{5 + r.day // 7}-01", r.name, clock(r.due), clock(r.came)]),
    ),
    "serials with few decimals": (
        PLAIN,
        rows(lambda r: [r.name, *(round(float(serial(t)), 4) for t in (r.due, r.came))]),
    ),
    "a time that sounds like a delay": (
        "train,planned,delayed to",
        rows(lambda r: [r.name, clock(r.due), clock(r.came)]),
    ),
    "headings that tie": (
        "train,ptd,pta,actual td,actual ta",
        rows(lambda r: [r.name, r.at(2)[0], r.due, r.at(3, r.late)[1], r.came]),
    ),
    "negatives in brackets": (
        "train,planned,delay",
        rows(lambda r: [r.name, r.due, f"({-r.late})" if r.late < 0 else r.late]),
    ),
    "each run twice": (PLAIN, PLAIN_ROWS * 2),
    "car by car": (
        PLAIN + ",cars",
        rows(lambda r: [[r.name, *r.at(0, r.late + n), 9 if n == 0 else 1] for n in (0, 4, 9)]),
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_delays(convert, form):
    conversion = convert(*FORMS[form])
    assert delays(conversion) == delays_of(RUNS)
    assert conversion.to_dict()["read"]["delays"]["runs"]["used"] == len(RUNS)


def test_a_delay_across_a_clock_change_is_the_true_one(convert):
    table = [["N1", f"2025-10-2{day}T02:50+02:00", f"2025-10-2{day}T02:5{day}+02:00"] for day in range(2, 6)]
    table += [["N1", "2025-10-26T02:50+02:00", "2025-10-26T02:15+01:00"]]
    assert delays(convert(PLAIN, table, plan="train,time,cars\nN1,02:50,30\n")) == {"N1": [2, 3, 4, 5, 25]}


@pytest.mark.parametrize("apart", [False, True])
def test_true_dates_keep_a_delay_of_over_half_a_day(convert, apart):
    runs = [replace(RUNS[0], late=900), replace(RUNS[1], late=1500), replace(RUNS[2], late=-800), *RUNS[3:]]
    header = "train,planned date,planned time,actual date,actual time" if apart else PLAIN
    table = rows(lambda r: [r.name, *(f"{r.due} {r.came}".split() if apart else (r.due, r.came))], runs)
    conversion = convert(header, table)
    assert delays(conversion) == delays_of([replace(run, late=min(run.late, 1440)) for run in runs])
    assert codes(conversion) == {"long_delays"}


def test_dates_in_either_order_do_not_stop_it(convert):
    runs = RUNS[:28]
    table = rows(lambda r: [r.name, f"{r.due:%m/%d/%Y %H:%M}", f"{r.came:%m/%d/%Y %H:%M}"], runs)
    conversion = convert(PLAIN, table)
    assert (delays(conversion), codes(conversion)) == (delays_of(runs), set())


def test_a_file_for_each_day_and_exports_that_overlap(convert):
    days = [(STATIONS, rows(stops, RUNS[first : first + 4])) for first in range(0, 32, 4)]
    later = ("Zug,Ist,Soll", rows(lambda r: [r.name, r.came, r.due], RUNS[20:]))
    assert delays(convert(*days[0], more=[*days[1:], later])) == delays_of(RUNS)


def test_trains_that_are_not_in_the_plan_are_pooled_at_the_yard_only(convert):
    plan = "train,time,cars\n7101,05:20,20\n7103,13:45,20\nX1,09:00,20\n"
    conversion = convert(STATIONS, rows(stops, RUNS[:20]), plan=plan)
    assert conversion.document["arrivals"]["delay_minutes"] == sorted(run.late for run in RUNS[:20])


SHIFTED = rows(lambda r: [r.name, *r.at(-90, r.late)])
TWICE = rows(lambda r: [[r.name, r.due, r.came, "a"], [r.name, *r.at(0), "b"]])
PUNCTUAL = [replace(run, late=abs(run.late) + 1) for run in RUNS]
DOUBTS = {
    "another station's times": (PLAIN, SHIFTED, "7101 is due at 03:50|are not the plan's.*--planned-column"),
    "no station is the yard": (STATIONS, [row for row in rows(stops) if row[1] != "Yard"], "--where"),
    "two stations are": (STATIONS, rows(lambda r: [*stops(r), [r.name, "Hump", *r.at(0)]]), "Yard and Hump.*--where"),
    "twice a day": (PLAIN + ",source", TWICE, "at most once a day.*--where"),
    "only a timetabled time": ("train,planned,arrival", rows(lambda r: [r.name, r.due, r.at(30)[0]]), "--time-column"),
    "a constant": (PLAIN, rows(lambda r: [r.name, r.due, r.due]), "same delay on every run"),
    "only a departure": ("train,planned arrival,actual departure", PLAIN_ROWS, "is a departure"),
    "only the origin": (
        "train,planned arrival,planned departure,actual departure",
        rows(lambda r: [r.name, r.due, *r.at(-100)]),
        'goes with "planned departure"',
    ),
    "only the terminus": (
        "train,planned,actual final arrival",
        rows(lambda r: [r.name, r.due, r.at(150)[1]]),
        "minutes after it",
    ),
    "an unmarked clock": (PLAIN, rows(lambda r: [r.name, r.due, r.came - minutes(120)]), "on another clock"),
    "one clock in UTC": (PLAIN, rows(lambda r: [r.name, r.due, f"{r.came + minutes(300)}Z"]), "names its time zone"),
    "swapped headings": (PLAIN, rows(lambda r: [r.name, r.came, r.due]), "--planned-column"),
    "two actual times": ("train,planned,x,y", rows(lambda r: [r.name, r.due, r.came, r.came + minutes(4)]), "Either"),
    "a delay's unit": ("train,planned,delay", rows(lambda r: [r.name, r.due, 60 * r.late]), "--delay-unit"),
    "cars are no delay": ("train,planned,cars", rows(lambda r: [r.name, r.due, 20 + r.day]), "--delay-column"),
    "no planned times": ("train,arrival", rows(lambda r: [r.name, r.came]), "--planned-column none"),
    "stations and a delay alone": (
        "train,station,delay",
        [[*row[:2], n % 17] for n, row in enumerate(rows(stops))],
        "--where",
    ),
    "cancelled or punctual": (
        PLAIN + ",q",
        rows(lambda r: [r.name, r.due, r.came, "u"], PUNCTUAL) + rows(lambda r: [r.name, r.due, r.due, "v"], EXTRA),
        'cancelled, pass --where "q=u"',
    ),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_stops_it_and_names_the_flag(convert, doubt):
    header, table, words = DOUBTS[doubt]
    with pytest.raises(InputError, match=words):
        convert(header, table)


@pytest.mark.parametrize(
    ("doubt", "flags"),
    [
        ("another station's times", {"planned_column": "planned"}),
        ("two stations are", {"where": {"station": "Yard"}}),
        ("twice a day", {"where": {"source": "a"}}),
        ("only a departure", {"time_column": "actual departure"}),
        ("two actual times", {"time_column": 3}),
        ("a delay's unit", {"delay_unit": "seconds"}),
        ("no planned times", {"planned_column": "none"}),
    ],
)
def test_the_flag_settles_it(convert, doubt, flags):
    assert delays(convert(*DOUBTS[doubt][:2], **flags)) == delays_of(RUNS)


@pytest.mark.parametrize(
    ("form", "code"),
    [
        ("date not advanced", "nearest_day"),
        ("the terminus", "other_event"),
        ("Swiss", "time_column"),
        ("cancelled, in no known word", "cancelled_runs"),
        ("other names", "matched_by_time"),
    ],
)
def test_a_guess_is_told(convert, form, code):
    assert codes(convert(*FORMS[form])) == {code}


def test_a_plan_retimed_by_a_little_keeps_the_logs_own_planned_times(convert):
    conversion = convert(PLAIN, rows(lambda r: [r.name, *r.at(10, r.late)]))
    assert (delays(conversion), codes(conversion)) == (delays_of(RUNS), {"planned_times_differ"})


def test_it_shows_what_it_read(convert, tmp_path, capsys):
    table = [[*row, "no"] for row in rows(stops)] + rows(lambda r: [r.name, "Yard", r.due, r.due, "yes"], EXTRA[:3])
    table += [["7107", "Yard", EXTRA[3].due, "", "no"]]
    read = convert(STATIONS + ",cancelled", table).to_dict()["read"]["delays"]
    assert read["columns"] == {"train": "train", "planned": "planned", "actual": "actual", "station": "station"}
    assert read["station"] == {"station": ["Yard"]}
    reasons = {"at another station": 168, "cancelled": 3, "no actual time": 1}
    assert read["runs"] == {"used": 56, "left_out": 172, "reasons": reasons}
    late = delays_of(RUNS)["7103"]
    spread = read["trains"]["7103"]
    assert [spread[key] for key in ("runs", "least", "median", "most")] == [14, late[0], sum(late[6:8]) / 2, late[-1]]
    command.main(
        [str(tmp_path / "plan.csv"), "--delays", str(tmp_path / "log0.csv"), "--capacity=120", "--empty-slot=4"]
    )
    printed = " ".join(capsys.readouterr().out.split())
    assert 'planned time from "planned"; actual time from "actual"' in printed
    assert "Runs used: 56. Rows left out: 168 (at another station), 3 (cancelled), 1 (no actual time)." in printed
    assert f"from {min(run.late for run in RUNS)} to {max(run.late for run in RUNS)} minutes" in printed


def test_the_log_may_use_either_of_a_trains_names(convert):
    names = {"7101": "Ore", "7103": "Grain", "7105": "Mail", "7107": "Steel"}
    plan = "train_no,train_name,time,cars\n" + "".join(f"{n},{names[n]},{time},20\n" for n, time in TIMES.items())
    conversion = convert(PLAIN, rows(lambda r: [names[r.name], r.due, r.came]), plan)
    assert (delays(conversion), codes(conversion)) == (delays_of(RUNS), set())
