"""A week as a railway prints it, with a column for each group of days."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from models.report.blocks import TextTable
from models.report.text import Clock, count, figure, percent, plus_minus
from models.report.topics.verdict import noun
from models.results.result import Result, TrainRun
from models.results.solution import NOTICEABLE, YardSolution
from models.results.status import Status
from models.yard.days import EVERY_DAY, DayGroup, common_groups, parse_days, short_name


@dataclass(frozen=True)
class Slot:
    """One time of a timetable, with its runs."""

    days: str
    """Its group's heading. Empty outside a week."""
    number: int
    """From 1, within the day."""
    time: str
    name: str | None
    runs: Sequence[TrainRun]
    cancelled_share: float
    """Of its days: in advance in a cycle, or on the day by the dispatcher."""


def slots(result: Result) -> list[Slot]:
    """Group after group."""
    runs, names = defaultdict(list), dict(zip(result.departures, result.names, strict=True))
    for run in result.per_train:
        runs[run.departure].append(run)
    in_advance, on_the_day = Counter(run["departure"] for run in result.cancelled), defaultdict[str, float](float)
    for line in result.card:
        if not line.trains:
            on_the_day[line.departure] += line.probability

    def cancelled(*times: str) -> float:
        planned = sum(len(runs[time]) + in_advance[time] for time in times)
        return sum(in_advance[time] + on_the_day[time] for time in times) / planned

    if not result.timetables:
        return [
            Slot("", number, time, names[time], runs[time], cancelled(time))
            for number, time in enumerate(result.departures, 1)
        ]
    found = []
    for group, times in result.timetables.items():
        for number, time in enumerate(times, 1):
            own = [run for day in parse_days(group) for run in runs[f"{short_name(day)} {time}"]]
            found.append(
                Slot(group.title(), number, time, own[0].name, own, cancelled(*(run.departure for run in own)))
            )
    return found


def times_by_days(result: Result) -> dict[str, tuple[str, ...]]:
    """Under each group's heading. The days that are in no group come last, with no times."""
    idle = set(EVERY_DAY).difference(*map(parse_days, result.timetables))
    rest: dict[str, tuple[str, ...]] = {DayGroup.of(idle).title: ()} if idle else {}
    return {group.title(): times for group, times in result.timetables.items()} | rest


def week_table(solution: YardSolution) -> Iterator[TextTable]:
    """One destination's trains by the hour; or a whole yard's, a destination at a time."""
    if not solution.horizon.has_weekdays:
        return
    each = {name: times_by_days(result) for name, result in solution.recommended.results.items()}
    # Today's timetables may group their days differently, so a column is the days that are alike everywhere.
    columns = common_groups(group for own in each.values() for group in own)
    cells = {
        name: [next(own[group] for group in own if column.days[0] in parse_days(group)) for column in columns]
        for name, own in each.items()
    }
    named = {name: _by_name(result, columns) for name, result in solution.recommended.results.items()}
    if all(named.values()):
        labels = ["Train"] if solution.sole else ["Destination", "Train"]
        rows = [
            row if solution.sole else ["" if number else name, *row]
            for name, own in named.items()
            for number, row in enumerate(own)
        ]
    elif solution.sole:
        labels, rows = ["Hour"], _by_hour(cells[solution.sole.name])
    else:
        labels, rows = ["Destination"], [row for name, own in cells.items() for row in _stacked(name, own)]
    totals = [sum(len(own[column]) for own in cells.values()) for column in range(len(columns))]
    rows.append(["Trains", *[""] * (len(labels) - 1), *(figure(total, 0) for total in totals)])
    title = "The week's timetable" if solution.sole else "The week's timetables"
    headers = [*labels, *(column.title for column in columns)]
    yield TextTable(title, headers, rows, range(len(labels)), sheet="Week", has_total=True)


def against_daily(solution: YardSolution) -> str:
    best, daily = solution.recommended, solution.plans.get("daily")
    if daily is None or best is daily:
        return ""
    saving, found = daily.loss - best.loss, (" found" if daily.status != Status.OPTIMAL else "")
    rival = f"the best single {noun(solution)}{found} for every day"
    if daily.trains != best.trains:
        rival += f", which runs {count(daily.trains, 'train')} a week"
        running = daily.running_cost - best.running_cost
        if running:
            rival += f" at a running cost {figure(abs(running))} {'higher' if running > 0 else 'lower'}"
    if abs(saving) < max(NOTICEABLE, (margin := daily.margin_against(best)) or 0):
        return f"It loses the same as {rival}."
    if saving < 0:
        return f"It loses {figure(-saving)} car-hours a day more than {rival}."
    theirs, ours = figure(daily.mean_wait_hours, 2), figure(best.mean_wait_hours, 2)
    waits = f" With that, a car would wait {theirs} hours and not {ours}." if theirs != ours else ""
    saved = plus_minus(saving, margin)
    return f"Against {rival}, it saves {saved} car-hours a day ({percent(saving / daily.loss)}).{waits}"


def _by_name(result: Result, columns: Sequence[DayGroup]) -> list[list[str]]:
    """A row for each train, in clock order. There are none unless names tell all of a day's trains apart."""
    times: dict[str, dict[int, str]] = defaultdict(dict)
    for slot in sorted(slots(result), key=lambda slot: slot.time):
        days = parse_days(slot.days)
        if not slot.name or times[slot.name].keys() & days:
            return []
        times[slot.name] |= dict.fromkeys(days, Clock(slot.time))
    return [[name, *(own.get(column.days[0], "") for column in columns)] for name, own in times.items()]


def _by_hour(columns: Sequence[Sequence[str]]) -> list[list[str]]:
    hours = sorted({time[:2] for times in columns for time in times})
    return [row for hour in hours for row in _stacked(hour, [[t for t in times if t[:2] == hour] for times in columns])]


def _stacked(label: str, columns: Sequence[Sequence[str]]) -> list[list[str]]:
    rows = zip_longest(*(map(Clock, times) for times in columns), fillvalue="")
    return [["" if number else label, *row] for number, row in enumerate(rows)]
