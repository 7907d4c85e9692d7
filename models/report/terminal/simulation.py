"""`simulate` on the terminal: observed beside predicted, then what that says.

A whole yard has the same tables as one destination, with rows for each destination and for their sum.
"""

from collections import Counter
from collections.abc import Iterator, Mapping

from rich.console import Console

from models.report.terminal.console import say, show_table
from models.report.text import count, figure, listing, percent
from models.results.status import Status
from models.simulation.batches import Estimate
from models.validation.evidence import Checked, Evidence
from models.validation.whole_yard_evidence import WholeYardEvidence
from models.yard.clock import format_clock
from models.yard.days import format_days
from models.yard.problem import Problem
from models.yard.timetable import Timetable

Span = tuple[float, float] | None
Figures = tuple[Estimate | None, float | None, Span]
"""The observed figure, the predicted one and a replay's range by chance."""
AnyEvidence = Evidence | WholeYardEvidence

_MANY_FIGURES = 12
_UNPROVEN = {
    Status.SAMPLED: " (best for the sampled days)",
    Status.FEASIBLE: " (best found, not proven)",
    Status.TIME_LIMIT: " (best found in the time)",
    Status.INTERRUPTED: " (best found before Ctrl-C)",
}


def show_evidence(console: Console, evidence: AnyEvidence) -> None:
    each = destinations_of(evidence)
    first = next(iter(each.values()))
    say(console, first.problem.yard.name if isinstance(evidence, Evidence) else evidence.name, "bold")
    say(console, _run(evidence))
    say(console)
    show_departures(console, evidence)
    per = "a day" if evidence.is_replay or first.problem.horizon.loss_days == 1 else "a cycle"
    labels = ["Timetable"] if "" in each else ["Destination", "Timetable"]
    headers = ["Observed", "95% interval", "Predicted"]
    if evidence.is_replay:
        headers = ["Replayed", "Predicted", "95% range by chance"]
    for title, which, digits in ((f"Loss, in car-hours {per}", 0, 1), ("Mean wait of a car, in hours", 1, 3)):
        rows = [
            [*(["" if index else name] if name else []), method, *_cells(evidence, *figures[which], digits)]
            for name, methods in figures_of(evidence).items()
            for index, (method, figures) in enumerate(methods.items())
        ]
        show_table(console, title, [*labels, *headers], rows, range(len(labels)))
    if len(each) == 1:  # percentiles cannot be added up
        show_table(
            console,
            "Spread of the wait, with the prediction in brackets",
            ["Timetable", "Median, h", "95th percentile, h", "Miss a train"],
            [[name, *_spread(result)] for name, result in first.results.items() if result.observed],
        )
    say(console)
    say(console, " ".join([_agreement(evidence), *_sampled_predictions(evidence), *differences(evidence, per)]))
    if evidence.is_replay:
        say(console)
        say(console, replay_terms(evidence))


def show_departures(console: Console, evidence: AnyEvidence) -> None:
    for destination, own in destinations_of(evidence).items():
        for name, result in own.results.items():
            timetable = result.timetable
            label = ", ".join(filter(None, [destination, name])) + _UNPROVEN.get(result.status, "")
            cancelled = f", less {count(len(timetable.cancelled), 'cancelled run')}" if timetable.cancelled else ""
            say(console, f"{label}: {_times(own.problem, timetable)}{cancelled}")


def _times(problem: Problem, timetable: Timetable) -> str:
    if not problem.horizon.has_weekdays:
        return " ".join(map(problem.clock, timetable.times))
    days: dict[tuple[float, ...], list[int]] = {}
    for group, times in problem.horizon.by_group(timetable.times).items():
        days.setdefault(times, []).extend(group.days)
    return "; ".join(
        f"{format_days(own)} {' '.join(map(format_clock, times)) or 'none'}" for times, own in days.items()
    )


def destinations_of(evidence: AnyEvidence) -> Mapping[str, Evidence]:
    """A sole destination needs no name."""
    return {"": evidence} if isinstance(evidence, Evidence) else evidence.destinations


def figures_of(evidence: AnyEvidence) -> dict[str, dict[str, tuple[Figures, Figures]]]:
    """The loss and the mean wait, by destination and timetable. A whole yard's sums come last."""
    figures = {
        name: {method: (loss_of(result), wait_of(result)) for method, result in own.results.items() if result.observed}
        for name, own in destinations_of(evidence).items()
    }
    if isinstance(evidence, WholeYardEvidence):
        figures["Whole yard" + (" " if "Whole yard" in figures else "")] = {
            method: (
                (own.loss, own.predicted_loss, None),
                (None if own.mean_wait is None else Estimate(own.mean_wait, None), own.predicted_wait, None),
            )
            for method, own in evidence.results.items()
        }
    return figures


def loss_of(result: Checked) -> Figures:
    seen, model = result.observed, result.predicted
    observed = seen.loss if seen else None
    return (observed, model.loss, model.chance.loss) if model else (observed, None, None)


def wait_of(result: Checked) -> Figures:
    seen, model = result.observed, result.predicted
    observed = seen.mean_wait if seen else None
    return (observed, model.mean_wait, model.chance.mean_wait) if model else (observed, None, None)


def span(ends: Span, digits: int) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}" if ends else "-"


def is_inside(value: float, ends: tuple[float, float]) -> bool:
    rounding = 1e-9 * max(abs(value), 1)
    return ends[0] - rounding <= value <= ends[1] + rounding


def differences(evidence: AnyEvidence, per: str) -> Iterator[str]:
    """A sentence on each timetable's loss beside the first's, on the same cars."""
    seen: dict[str, tuple[Estimate | None, Span]]
    if isinstance(evidence, Evidence):
        noun = "timetable"
        seen = {
            name: (result.observed.difference, result.predicted.chance.difference if result.predicted else None)
            for name, result in evidence.results.items()
            if result.observed
        }
    else:
        noun, seen = "plan", {name: (totals.difference, None) for name, totals in evidence.results.items()}
    first = next(iter(seen), "")
    for name, (difference, ends) in seen.items():
        if not difference:
            continue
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


def replay_terms(evidence: AnyEvidence) -> str:
    left: Counter[str] = Counter()
    for own in destinations_of(evidence).values():
        left.update({name: result.observed.left_at_end for name, result in own.results.items() if result.observed})
    each = ", ".join(f"{name} {cars:,}" for name, cars in left.items())
    return (
        "The yard starts empty and is never emptied, so the prediction is the steady state's. Cars on hand when the "
        f"record ends ({each}) take the next timetabled trains: their waits count, and those trains' empty slots do "
        "not."
    )


def _run(evidence: AnyEvidence) -> str:
    each, days = list(destinations_of(evidence).values()), count(evidence.days, "day")
    if evidence.is_replay:
        cars = sum(max(seen.observed.cars if seen.observed else 0 for seen in own.results.values()) for own in each)
        return f"{count(cars, 'recorded car')} over {days}, replayed car by car."
    problem, horizon = each[0].problem, each[0].problem.horizon
    if horizon.repeats:
        warm_up = count(max(own.warm_up_days for own in each), "day")
        how = f"Leftovers carry on from day to day, after a warm-up of {warm_up}."
    elif horizon.has_calendar:
        cycles = f"{count(evidence.days // problem.days, 'cycle')} of {count(problem.days, 'day')}"
        how = f"They make {cycles}, each starting from its opening stock."
    else:
        how = f"Each day starts at {problem.clock(0) if len(each) == 1 else 'the origin'} with an empty yard."
    shared = ", the same for each timetable" if all(len(own.results) > 1 for own in each) else ""
    return f"{days} of random cars (seed {evidence.seed}){shared}. {how}"


def _cells(evidence: AnyEvidence, seen: Estimate | None, model: float | None, chance: Span, digits: int) -> list[str]:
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


def _sampled_predictions(evidence: AnyEvidence) -> Iterator[str]:
    results = (result for own in destinations_of(evidence).values() for result in own.results.values())
    margins = [own.predicted.loss_margin for own in results if own.predicted and own.predicted.loss_margin is not None]
    if margins:
        yield f"With late trains the model's losses are sampled too, each to within {figure(max(margins))}."


def _agreement(evidence: AnyEvidence) -> str:
    inside = {
        f"the {label} of {name}" + (f" for {destination}" if destination else ""): is_inside(
            seen.value if chance else model, ends
        )
        for destination, own in destinations_of(evidence).items()
        for name, result in own.results.items()
        if result.predicted
        for label, (seen, model, chance), doubt in (
            ("loss", loss_of(result), result.predicted.loss_margin),
            ("mean wait", wait_of(result), result.predicted.wait_margin),
        )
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
