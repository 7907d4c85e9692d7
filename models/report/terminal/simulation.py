"""`simulate` on the terminal: observed beside predicted, then what that says.

A whole yard has the same tables as one destination, with rows for each destination and for their sum.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from rich.console import Console

from models.report.terminal.console import say, show_table
from models.report.text import count, figure, listing, percent
from models.results.status import Status
from models.simulation.batches import Estimate
from models.validation.evidence import Checked, Evidence
from models.yard.clock import format_clock
from models.yard.days import format_days
from models.yard.problem import Problem
from models.yard.timetable import Timetable

Span = tuple[float, float] | None

_MANY_FIGURES = 12
_UNPROVEN = {
    Status.SAMPLED: " (best for the sampled days)",
    Status.FEASIBLE: " (best found, not proven)",
    Status.TIME_LIMIT: " (best found in the time)",
    Status.INTERRUPTED: " (best found before Ctrl-C)",
}


class Figures(NamedTuple):
    """A loss or a mean wait."""

    observed: Estimate | None
    predicted: float | None = None
    chance: Span = None
    """A replay's range by chance."""
    margin: float | None = None
    """Of a prediction that is itself sampled."""


def show_evidence(console: Console, evidence: Evidence) -> None:
    each = list(destinations_of(evidence).values())
    say(console, evidence.name, "bold")
    say(console, _run(evidence))
    say(console)
    show_departures(console, evidence)
    per = "a day" if evidence.is_replay or evidence.problem.horizon.loss_days == 1 else "a cycle"
    _show_figures(console, evidence, f"Loss, in car-hours {per}", loss_of, digits=1)
    _show_figures(console, evidence, "Mean wait of a car, in hours", wait_of, digits=3)
    if len(each) == 1:  # percentiles cannot be added up
        show_table(
            console,
            "Spread of the wait, with the prediction in brackets",
            ["Timetable", "Median, h", "95th percentile, h", "Miss a train"],
            [[name, *_spread(result)] for name, result in each[0].results.items() if result.observed],
        )
    say(console)
    say(console, " ".join([_agreement(evidence), *_sampled_predictions(evidence), *differences(evidence, per)]))
    if evidence.is_replay:
        say(console)
        say(console, replay_terms(evidence))


def _show_figures(
    console: Console, evidence: Evidence, title: str, figures_of: Callable[[Checked], Figures], digits: int
) -> None:
    labels = ["Destination", "Timetable"] if evidence.destinations else ["Timetable"]
    headers = ["Observed", "95% interval", "Predicted"]
    if evidence.is_replay:
        headers = ["Replayed", "Predicted", "95% range by chance"]
    rows = []
    for name, part in [*evidence.destinations.items(), ("Whole yard", evidence)]:
        for index, method in enumerate(part.observations):
            names = ["" if index else name, method] if evidence.destinations else [method]
            rows.append([*names, *_cells(evidence, figures_of(part.results[method]), digits)])
    show_table(console, title, [*labels, *headers], rows, range(len(labels)))


def show_departures(console: Console, evidence: Evidence) -> None:
    for destination, part in destinations_of(evidence).items():
        for name, result in part.results.items():
            timetable = result.timetable
            label = ", ".join(filter(None, [destination, name])) + _UNPROVEN.get(result.status, "")
            cancelled = f", less {count(len(timetable.cancelled), 'cancelled run')}" if timetable.cancelled else ""
            say(console, f"{label}: {_times(part.problem, timetable)}{cancelled}")


def _times(problem: Problem, timetable: Timetable) -> str:
    if not problem.horizon.has_weekdays:
        return " ".join(map(problem.clock, timetable.times))
    days: dict[tuple[float, ...], list[int]] = {}
    for group, times in problem.horizon.by_group(timetable.times).items():
        days.setdefault(times, []).extend(group.days)
    return "; ".join(
        f"{format_days(alike)} {' '.join(map(format_clock, times)) or 'none'}" for times, alike in days.items()
    )


def destinations_of(evidence: Evidence) -> Mapping[str, Evidence]:
    """A sole destination needs no name."""
    return evidence.destinations or {"": evidence}


def loss_of(result: Checked) -> Figures:
    model = result.predicted
    return Figures(result.loss, model.loss, model.chance.loss, model.loss_margin) if model else Figures(result.loss)


def wait_of(result: Checked) -> Figures:
    seen, model = result.observed.mean_wait if result.observed else None, result.predicted
    return Figures(seen, model.mean_wait, model.chance.mean_wait, model.wait_margin) if model else Figures(seen)


def span(ends: Span, digits: int) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}" if ends else "-"


def is_inside(value: float, ends: tuple[float, float]) -> bool:
    rounding = 1e-9 * max(abs(value), 1)
    return ends[0] - rounding <= value <= ends[1] + rounding


def differences(evidence: Evidence, per: str) -> Iterator[str]:
    """A sentence on each timetable's loss beside the first's, on the same cars."""
    noun, first = "plan" if evidence.destinations else "timetable", next(iter(evidence.observations), "")
    for name, result in evidence.results.items():
        if not (difference := result.difference):
            continue
        ends = result.predicted.chance.difference if result.predicted else None
        if not difference.value and not difference.margin:
            yield f"The {name} {noun} loses the same as {first}."
            continue
        side = "more" if difference.value > 0 else "less"
        text = f"The {name} {noun} loses {figure(abs(difference.value))} car-hours {side} {per} than {first}"
        if difference.margin is not None:
            doubt = ", which this run cannot tell from none" if difference.margin >= abs(difference.value) else ""
            text += f" (give or take {figure(difference.margin)}){doubt}"
        elif ends and ends[0] < 0 < ends[1] and is_inside(difference.value, ends):
            text += f"; over {count(evidence.days, 'day')}, chance alone can put either ahead"
        yield text + "."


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


def _sampled_predictions(evidence: Evidence) -> Iterator[str]:
    results = (result for part in destinations_of(evidence).values() for result in part.results.values())
    if margins := [result.predicted_margin for result in results if result.predicted_margin is not None]:
        yield f"With late trains the model's losses are sampled too, each to within {figure(max(margins))}."


def _agreement(evidence: Evidence) -> str:
    inside = {
        f"the {label} of {name}" + (f" for {destination}" if destination else ""): is_inside(
            seen.value if chance else model, ends
        )
        for destination, part in destinations_of(evidence).items()
        for name, result in part.results.items()
        for label, (seen, model, chance, doubt) in (("loss", loss_of(result)), ("mean wait", wait_of(result)))
        if seen and model is not None and (ends := chance or seen.widened(doubt).interval)
    }
    outside = [label for label, is_in in inside.items() if not is_in]
    if not inside:
        return "There is no interval or range by which to judge the model."
    if outside and len(inside) >= _MANY_FIGURES:  # some are then bound to miss
        where = "the range that chance allows" if evidence.is_replay else "their interval"
        share = f"{len(inside) - len(outside)} of {len(inside)} losses and mean waits"
        return f"{share} lie in {where}; if the model is true, 19 in 20 do on average."
    listed = listing(outside) if 0 < len(outside) < len(inside) else "every loss and mean wait"
    if evidence.is_replay and outside:
        return f"The record differs from the model by more than chance usually allows, in {listed}."
    if evidence.is_replay:
        return "The record agrees with the model: every loss and mean wait lies in the range that chance allows."
    if outside:
        return (
            f"The prediction lies outside the interval for {listed}. One interval in 20 misses by chance, and these "
            "share their cars: try another --seed."
        )
    return "The cars agree with the model: every predicted loss and mean wait lies in its interval."
