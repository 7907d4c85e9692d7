"""Made-up runs of three trains, and many ways to write them down."""

import csv
import random
from dataclasses import dataclass
from datetime import datetime, timedelta

TIMES = {"7101": "05:20", "7103": "13:45", "7105": "23:50", "7107": "00:05"}
PLAN = "train,time,cars\n" + "".join(f"{name},{time},20\n" for name, time in TIMES.items())


def minutes(count):
    return timedelta(minutes=count)


@dataclass(frozen=True)
class Run:
    name: str
    day: int
    due: datetime
    late: int

    @property
    def came(self):
        return self.due + minutes(self.late)

    def at(self, offset, late=None):
        """The planned and actual times at another point of its journey."""
        due = self.due + minutes(offset)
        return [due, due + minutes(self.late // 2 + self.day % 3 if late is None else late)]


def make_runs(days, first=0):
    late = random.Random(first + 3).randint
    return [
        Run(name, day, datetime.fromisoformat(f"2025-05-05 {time}") + timedelta(day), late(-15, 50))
        for day in range(first, first + days)
        for name, time in TIMES.items()
    ]


RUNS = make_runs(14)
EXTRA = make_runs(2, first=14)


def delays_of(runs):
    return {name: sorted(run.late for run in runs if run.name == name) for name in TIMES}


def clock(moment):
    return f"{moment:%H:%M}"


def serial(moment):
    return f"{(moment - datetime(1899, 12, 30)) / timedelta(1):.8f}"


def rows(write, runs=RUNS):
    """`write` gives a run's row, or a list of its rows."""
    return [
        row
        for run in runs
        for written in [write(run)]
        for row in (written if isinstance(written[0], list) else [written])
    ]


def save(path, header, table):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header.split(","), *table] if header else table)
    return path


def stops(run, *names):
    """A row for each station, of which the third is the yard."""
    points = [run.at(-200), run.at(-12), [run.due, run.came], run.at(95)]
    return [
        [run.name, name, *times]
        for name, times in zip(names or ("Ashby", "Brill", "Yard", "Dale"), points, strict=True)
    ]


def with_cancelled(ran, cancelled):
    return rows(lambda r: [r.name, r.due, r.came, ran]) + rows(lambda r: [r.name, r.due, r.due, cancelled], EXTRA)


def same_date(run):
    return datetime.combine(run.due.date(), run.came.time())


PLAIN = "train,planned,actual"
FOR_BOTH = {
    "date not advanced": (PLAIN, rows(lambda r: [r.name, r.due, same_date(r)])),
    "the planned date": ("date," + PLAIN, rows(lambda r: [r.due.date(), r.name, clock(r.due), clock(r.came)])),
    "the actual date": ("date," + PLAIN, rows(lambda r: [r.came.date(), r.name, clock(r.due), clock(r.came)])),
    "actual with no date": (PLAIN, rows(lambda r: [r.name, r.due, clock(r.came)])),
    "a run date too": ("run date," + PLAIN, rows(lambda r: [r.due.date(), r.name, r.due, f"{r.came:%I:%M %p}"])),
    "planned with no date": (PLAIN, rows(lambda r: [r.name, clock(r.due), r.came])),
    "planned on a dummy date": (PLAIN, rows(lambda r: [r.name, r.due - timedelta(r.day), r.came])),
    "planned on the day of leaving": (PLAIN, rows(lambda r: [r.name, r.due - timedelta(r.due.hour < 6), r.came])),
    "actual in UTC": (PLAIN, rows(lambda r: [r.name, f"{r.due}+05:30", f"{r.came - minutes(330)}Z"])),
    "zones by name": (PLAIN, rows(lambda r: [r.name, f"{r.due} CEST", f"{r.came - minutes(120)} UTC"])),
    "serial dates": (PLAIN, rows(lambda r: [r.name, serial(r.due), serial(r.came)])),
    "a delay": ("train,scheduled arrival,delay (min)", rows(lambda r: [r.name, r.due, f"{r.late:+}"])),
    "a delay in seconds": ("Zug,Soll,Verspätung Sekunden", rows(lambda r: [r.name, r.due, 60 * r.late])),
    "a delay beside an arrival": ("train,arrival,minutes late", rows(lambda r: [r.name, r.due, r.late])),
    "Swiss": (
        "BETRIEBSTAG,ZUG,ANKUNFTSZEIT,AN_PROGNOSE,ABFAHRTSZEIT,AB_PROGNOSE",
        rows(lambda r: [f"{r.due:%d.%m.%Y}", r.name, r.due, r.came, *r.at(20)]),
    ),
    "other times": (
        "train,last_ping_time,planned_eta,actual_eta,trip_start_time",
        rows(lambda r: [r.name, r.came + minutes(9 + r.day), r.due, r.came, r.at(-400)[1]]),
    ),
    "the terminus": (
        "Date,Train,SchedArr,SchedDep,ActualDep,FinalArr",
        rows(lambda r: [r.due.date(), r.name, *map(clock, (r.due, *r.at(4, r.late), r.at(35 + r.day % 7 // 5)[0]))]),
    ),
    "cancelled, a flag": (PLAIN + ",isCancelled", with_cancelled("FALSCH", "WAHR")),
    "cancelled, a status": (PLAIN + ",status", with_cancelled("arrived", "Cancelled")),
    "cancelled, Swiss": (PLAIN + ",FAELLT_AUS_TF", with_cancelled("false", "true")),
    "cancelled, in no known word": (PLAIN + ",peruttu", with_cancelled("ei", "kyllä")),
}
"""Logs that `fit` reads as `convert` does, each with its header and rows."""
