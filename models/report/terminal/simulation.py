"""`simulate` on the terminal: observed beside predicted, then what that says.

A whole yard has the same tables as one destination, with rows for each destination and for their sum.
"""

from collections.abc import Callable

from rich.console import Console

from models.report.terminal.agreement import (
    Figures,
    Span,
    agreement,
    destinations_of,
    differences,
    is_real,
    loss_of,
    sampled_predictions,
    shares_of,
    wait_of,
)
from models.report.terminal.console import say, show_table
from models.report.text import count, figure, percent
from models.results.status import Status
from models.validation.evidence import Checked, Evidence
from models.yard.clock import format_clock
from models.yard.days import format_days
from models.yard.problem import Problem
from models.yard.timetable import Timetable

_UNPROVEN = {
    Status.SAMPLED: " (best for the sampled days)",
    Status.FEASIBLE: " (best found, not proven)",
    Status.TIME_LIMIT: " (best found in the time)",
    Status.INTERRUPTED: " (best found before Ctrl-C)",
}


def show_evidence(console: Console, evidence: Evidence) -> None:
    each = list(destinations_of(evidence).values())
    say(console, evidence.name, "bold")
    say(console, _run(evidence))
    say(console)
    show_departures(console, evidence)
    per = "a day" if evidence.is_replay or evidence.problem.horizon.loss_days == 1 else "a cycle"
    _show_figures(console, evidence, f"Loss, in car-hours {per}", loss_of, digits=1)
    _show_figures(console, evidence, "Mean wait of a car, in hours", wait_of, digits=3)
    if is_real(evidence):
        _show_real_yard(console, evidence)
    if len(each) == 1:  # percentiles cannot be added up
        show_table(
            console,
            "Spread of the wait, with the prediction in brackets",
            ["Timetable", "Median, h", "95th percentile, h", "Miss a train"],
            [[name, *_spread(result)] for name, result in each[0].results.items() if result.observed],
        )
    say(console)
    say(console, " ".join([agreement(evidence), *sampled_predictions(evidence), *differences(evidence, per)]))
    if evidence.is_replay:
        say(console)
        say(console, replay_terms(evidence))


def _show_figures(
    console: Console, evidence: Evidence, title: str, figures_of: Callable[[Checked], Figures], digits: int
) -> None:
    labels = ["Destination", "Timetable"] if evidence.destinations else ["Timetable"]
    rows = []
    for name, part in [*evidence.destinations.items(), ("Whole yard", evidence)]:
        for index, method in enumerate(part.observations):
            names = ["" if index else name, method] if evidence.destinations else [method]
            rows.append([*names, *_cells(evidence, figures_of(part.results[method]), digits)])
    show_table(console, title, [*labels, *_headers(evidence)], rows, range(len(labels)))


def _show_real_yard(console: Console, evidence: Evidence) -> None:
    rows = []
    for method, seen in evidence.observations.items():
        result = evidence.results[method]
        predicted = result.predicted.parts if result.predicted else {}
        figures = {
            part.replace("_", " "): Figures(estimate, predicted.get(part))
            for part, estimate in seen.parts.items()
            if estimate.value or predicted.get(part)
        } | {f"{name}, %": in_percent for name, in_percent in shares_of(result).items()}
        for index, (name, found) in enumerate(figures.items()):
            rows.append(["" if index else method, name, *_cells(evidence, found, 1)])
    title = "The whole yard's loss by term, and its service"
    show_table(console, title, ["Timetable", "Figure", *_headers(evidence)], rows, range(2))


def _headers(evidence: Evidence) -> list[str]:
    if evidence.is_replay:
        return ["Replayed", "Predicted", "95% range by chance"]
    return ["Observed", "95% interval", "Predicted"]


def show_departures(console: Console, evidence: Evidence) -> None:
    for destination, part in destinations_of(evidence).items():
        for name, result in part.results.items():
            timetable = result.timetable
            label = ", ".join(filter(None, [destination, name])) + _UNPROVEN.get(result.status, "")
            cancelled = f", less {count(len(timetable.cancelled), 'cancelled run')}" if timetable.cancelled else ""
            say(console, f"{label}: {_times(part.problem, timetable)}{cancelled}")
    for name, result in evidence.results.items():
        moves = [f"{move.train or 'the train'} from {move.before} to {move.after}" for move in result.inbound]
        if moves:
            say(console, f"Inbound, {name}: {', '.join(moves)}")


def _times(problem: Problem, timetable: Timetable) -> str:
    if not problem.horizon.has_weekdays:
        return " ".join(map(problem.clock, timetable.times)) or "none"
    days: dict[tuple[float, ...], list[int]] = {}
    for group, times in problem.horizon.by_group(timetable.times).items():
        days.setdefault(times, []).extend(group.days)
    return "; ".join(
        f"{format_days(alike)} {' '.join(map(format_clock, times)) or 'none'}" for times, alike in days.items()
    )


def span(ends: Span, digits: int) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}" if ends else "-"


def replay_terms(evidence: Evidence) -> str:
    each = ", ".join(f"{name} {seen.left_at_end:,}" for name, seen in evidence.observations.items())
    return (
        "The yard starts empty and is never emptied, so the prediction is the steady state's. Cars on hand when the "
        f"record ends ({each}) take the next timetabled trains: their waits count, and those trains' empty slots do "
        "not."
    )


def _run(evidence: Evidence) -> str:
    each, days = list(destinations_of(evidence).values()), count(evidence.days, "day")
    if evidence.is_replay:
        cars = sum(max(seen.cars for seen in part.observations.values()) for part in each)
        return f"{count(cars, 'recorded car')} over {days}, replayed car by car."
    problem, horizon = evidence.problem, evidence.problem.horizon
    if horizon.repeats:
        how = f"Leftovers carry on from day to day, after a warm-up of {count(evidence.warm_up_days, 'day')}."
    elif horizon.has_calendar:
        cycles = f"{count(evidence.days // problem.days, 'cycle')} of {count(problem.days, 'day')}"
        how = f"They make {cycles}, each starting from its opening stock."
    else:
        how = f"Each day starts at {problem.clock(0) if len(each) == 1 else 'the origin'} with an empty yard."
    shared = ", the same for each timetable" if all(len(part.results) > 1 for part in each) else ""
    return f"{days} of random cars (seed {evidence.seed}){shared}. {how}"


def _cells(evidence: Evidence, figures: Figures, digits: int) -> list[str]:
    seen, model, chance, _ = figures
    observed, predicted = figure(seen.value if seen else None, digits), figure(model, digits)
    if evidence.is_replay:
        return [observed, predicted, span(chance, digits)]
    return [observed, span(seen.interval if seen else None, digits), predicted]


def _spread(result: Checked) -> list[str]:
    seen, model = result.observed, result.predicted
    assert seen
    median, p95, missed = (model.median_wait, model.p95_wait, model.missed_share) if model else (None, None, None)
    return [
        f"{figure(seen.median_wait, 2)} ({figure(median, 2)})",
        f"{figure(seen.p95_wait, 2)} ({figure(p95, 2)})",
        f"{percent(seen.missed_share.value if seen.missed_share else None)} ({percent(missed)})",
    ]
