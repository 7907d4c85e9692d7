"""A solution's tables as text. Each heading stands alone, and cannot be read as another."""

from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

from models.loss.intervals import half_width
from models.report.blocks import TextTable, paragraph
from models.report.text import Clock, figure, loss_unit, percent, plus_minus
from models.report.topics.week import Slot, slots
from models.results.result import CardLine, Result, TrainRun
from models.results.solution import DestinationResults, YardSolution
from models.yard.days import parse_days

ACTIONS = ("Cancel", "Run", "One extra", "Two extra")
_CARS = ("Cars aboard", "Empty slots", "Cars left behind")


def departures_table(solution: YardSolution) -> TextTable:
    """One destination's timetable, or a whole yard's board."""
    if sole := solution.sole:
        return timetable_table(sole, solution.recommended.results[sole.name])
    in_week, results = solution.horizon.has_weekdays, solution.recommended.results
    board = [(slot, name) for name, result in results.items() for slot in slots(result)]
    rows = [
        [slot.days, Clock(slot.time), slot.name or "", name, *map(figure, _means(slot)[:3])]
        for slot, name in sorted(board, key=lambda own: (parse_days(own[0].days) if in_week else (), own[0].time))
    ]
    headers = ["Days", "Departs", "Train", "Destination", *_CARS]
    table = TextTable("Departure board (averages)", headers, rows, range(4), sheet="Departures")
    return table.showing({"Days": in_week, "Train": any(slot.name for slot, _ in board)})


def timetable_table(destination: DestinationResults, result: Result) -> TextTable:
    horizon, listed, rows = destination.problem.horizon, slots(result), []
    if horizon.repeats and not horizon.has_weekdays and all(slot.name for slot in listed):
        listed.sort(key=lambda slot: slot.time)  # no number counts from the origin, so start where a planner does
    for slot in listed:
        words, means = [slot.days, slot.name or figure(slot.number, 0), Clock(slot.time)], _means(slot)
        shares = [*means[3:], slot.cancelled_share]
        rows.append([*words, *map(figure, means[:3]), *(percent(share, 0) for share in shares)])
    title = "Timetable" if destination.recommended == "current" else "Recommended timetable"
    title = "Each train" if horizon.has_weekdays else title
    title += " (averages over its runs in the cycle)" if horizon.periods > 1 else " (averages)"
    headers = [
        "Days",
        "Train",
        "Departs",
        *_CARS,
        "Chance it is full",
        "Chance it leaves cars",
        "Days it is cancelled",
    ]
    note = "Each row is a slot, averaged over the days on which it sends no train, one, or more." if result.card else ""
    table = TextTable(title, headers, rows, range(3), note, sheet="Departures")
    return table.showing({"Days": horizon.has_weekdays, "Days it is cancelled": bool(result.card or result.cancelled)})


def _means(slot: Slot) -> Sequence[float | None]:
    """A slot that is cancelled every day has none."""
    return [fmean(values) for values in zip(*map(_train_figures, slot.runs), strict=True)] or [None] * 5


def _train_figures(train: TrainRun) -> tuple[float, ...]:
    return train.load, train.empty_slots, train.left_behind, train.p_full, train.p_left_behind


def calendar_table(destination: DestinationResults, result: Result) -> TextTable:
    """Runs of days that are alike share a row."""
    cancelled = {run["day"]: run["departure"] for run in result.cancelled}
    left = {train.day: train.left_behind for train in result.per_train}
    rows = []
    for departure, alike in groupby(range(1, destination.problem.days + 1), key=cancelled.get):
        days = list(alike)
        span = str(days[0]) if len(days) == 1 else f"{days[0]}-{days[-1]}"
        trains = figure(len(result.departures) - bool(departure), 0)
        rows.append([span, trains, departure or "none", figure(left.get(days[-1]))])
    title = f"Calendar (days count from {destination.origin}; opening stock {result.opening_stock:,})"
    return TextTable(
        title, ["Days", "Trains a day", "Cancelled train", "Cars left at their end"], rows, (0, 2), sheet="Calendar"
    )


def card_table(destination: DestinationResults, result: Result) -> TextTable:
    problem, rows = destination.problem, []
    first_day = result.card[0].day
    for (_, departure, decide_at), slot in groupby(
        (line for line in result.card if line.day == first_day or problem.horizon.has_weekdays),
        key=lambda line: (line.day, line.departure, line.decide_at),
    ):
        lines = list(slot)
        cells = [_card_cell([line for line in lines if line.trains == trains]) for trains in range(len(ACTIONS))]
        rows.append([departure, *([decide_at] if problem.lead else []), *cells])
    headers = ["Slot", *(["Decide"] if problem.lead else []), *ACTIONS]
    note = f"This is day {first_day}; the JSON has every day's card." if problem.horizon.periods > 1 else ""
    return TextTable(
        "Dispatcher's card (cars on hand, and how often)",
        headers,
        rows,
        range(len(headers)),
        note,
        "Dispatcher's card",
        dict.fromkeys(ACTIONS, "cars on hand, and how often"),
    )


def _card_cell(lines: Sequence[CardLine]) -> str:
    if not lines:
        return "-"
    ranges = [f"{line.cars_from}+" if line.cars_to is None else f"{line.cars_from}-{line.cars_to}" for line in lines]
    shown = ranges if len(ranges) <= 3 else [*ranges[:3], "..."]
    share = sum(line.probability for line in lines)
    return f"{', '.join(shown)} ({'<1%' if share < 0.005 else percent(share, 0)})"


def counts_table(destination: DestinationResults) -> TextTable:
    rows = [
        [
            str(count.trains) + (f" ({', '.join(map(str, count.by_group.values()))})" if count.by_group else ""),
            plus_minus(count.loss, half_width(count.loss_interval)),
            *map(figure, (count.running_cost, count.total)),
            count.status,
            "chosen" if count.trains == destination.problem.trains else "",
        ]
        for count in destination.train_counts
    ]
    rule = "cannot keep up" if destination.problem.horizon.repeats else "would pass overflow_risk"
    is_settled = not any(result.status.is_cut_short for result in destination.results.values())
    cheaper = "cheaper" + (" on the sampled days" if destination.problem.is_sampled else "")
    note = f"Other counts cannot be {cheaper}, do not fit the limits, or {rule}." if is_settled else ""
    trains = (
        f"Trains a week ({', '.join(destination.problem.named_counts)})"
        if destination.problem.named_counts
        else "Trains"
    )
    headers = [trains, "Loss", "Running cost", "Total", "Status", ""]
    unit = loss_unit(destination.problem.horizon.loss_days)
    units = dict.fromkeys(headers[1:4], unit)
    return TextTable(f"Train counts tried ({unit})", headers, rows, (0, 4, 5), note, "Counts tried", units)


def comparison_table(solution: YardSolution) -> TextTable:
    rows = [
        [
            f"{method}*" if own.breaches else method,
            *(figure(value, 2) for value in (own.claim, own.loss, own.margin, own.move_cost, own.regret)),
            own.status,
            percent(own.gap, 2),
            figure(own.seconds, 2),
        ]
        for method, own in solution.plans.items()
    ]
    broken = [f"{method}: {own.breaches[0]}" for method, own in solution.plans.items() if own.breaches]
    headers = ["Method", "Claimed loss", "True loss", "±", "Cost of moves", "Regret", "Status", "Gap", "Seconds"]
    is_priced = any(own.move_cost for own in solution.plans.values())
    regret = f"Regret is the true loss{', with the cost of moves,' if is_priced else ''} above exact's."
    note = paragraph(
        regret if "exact" in solution.plans and len(rows) > 1 else "",
        f"* Breaks the limits ({'; '.join(broken)})." if broken else "",
    )
    unit = loss_unit(solution.horizon.loss_days)
    table = TextTable(
        f"Methods compared ({unit})", headers, rows, (0, 6), note, "Methods", dict.fromkeys(headers[1:6], unit)
    )
    return table.showing({"±": solution.is_sampled, "Cost of moves": is_priced})
