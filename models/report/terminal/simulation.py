"""`simulate` on the terminal: observed beside predicted, then what that says."""

from collections.abc import Iterator

from rich.console import Console

from models.report.terminal.console import say, show_table
from models.report.text import count, figure, percent
from models.results.solution import Status
from models.simulation.batches import Estimate
from models.validation.evidence import Checked, Evidence

Span = tuple[float, float] | None

_UNPROVEN = {
    Status.FEASIBLE: " (best found, not proven)",
    Status.TIME_LIMIT: " (best found in the time)",
    Status.INTERRUPTED: " (best found before Ctrl-C)",
}


def show_evidence(console: Console, evidence: Evidence) -> None:
    problem, results = evidence.problem, evidence.results
    say(console, problem.yard.name, "bold")
    say(console, _run(evidence))
    say(console)
    show_departures(console, evidence)
    per = "a day" if evidence.is_replay or problem.days == 1 else "a cycle"
    headers = ["Timetable", "Observed", "95% interval", "Predicted"]
    if evidence.is_replay:
        headers = ["Timetable", "Replayed", "Predicted", "95% range by chance"]
    seen = {name: result for name, result in results.items() if result.observed}
    losses = [[name, *_cells(evidence, *loss_of(result), digits=1)] for name, result in seen.items()]
    show_table(console, f"Loss, in car-hours {per}", headers, losses)
    waits = [[name, *_cells(evidence, *wait_of(result), digits=3)] for name, result in seen.items()]
    show_table(console, "Mean wait of a car, in hours", headers, waits)
    show_table(
        console,
        "Spread of the wait, with the prediction in brackets",
        ["Timetable", "Median, h", "95th percentile, h", "Miss a train"],
        [[name, *_spread(result)] for name, result in seen.items()],
    )
    say(console)
    say(console, " ".join([_agreement(evidence), *differences(evidence, per)]))
    if evidence.is_replay:
        say(console)
        say(console, replay_terms(evidence))


def show_departures(console: Console, evidence: Evidence) -> None:
    for name, result in evidence.results.items():
        timetable = result.timetable
        status = _UNPROVEN.get(result.status, "")
        cancelled = f", less {count(len(timetable.cancelled), 'cancelled run')}" if timetable.cancelled else ""
        say(console, f"{name}{status}: {' '.join(map(evidence.problem.clock, timetable.times))}{cancelled}")


def loss_of(result: Checked) -> tuple[Estimate | None, float | None, Span]:
    """The observed figure, the predicted one and a replay's range by chance."""
    seen, model = result.observed, result.predicted
    observed = seen.loss if seen else None
    return (observed, model.loss, model.chance.loss) if model else (observed, None, None)


def wait_of(result: Checked) -> tuple[Estimate | None, float | None, Span]:
    seen, model = result.observed, result.predicted
    observed = seen.mean_wait if seen else None
    return (observed, model.mean_wait, model.chance.mean_wait) if model else (observed, None, None)


def span(ends: Span, digits: int) -> str:
    return f"{figure(ends[0], digits)} to {figure(ends[1], digits)}" if ends else "-"


def is_inside(value: float, ends: tuple[float, float]) -> bool:
    rounding = 1e-9 * max(abs(value), 1)
    return ends[0] - rounding <= value <= ends[1] + rounding


def differences(evidence: Evidence, per: str) -> Iterator[str]:
    """A sentence on each timetable's loss beside the first's, on the same cars."""
    seen = {name: (result.observed, result.predicted) for name, result in evidence.results.items() if result.observed}
    first = next(iter(seen))
    for name, (observed, predicted) in seen.items():
        if not (difference := observed.difference):
            continue
        if not difference.value and not difference.margin:
            yield f"The {name} timetable loses the same as {first}."
            continue
        side = "more" if difference.value > 0 else "less"
        text = f"The {name} timetable loses {figure(abs(difference.value))} car-hours {side} {per} than {first}"
        if difference.margin is not None:
            doubt = ", which this run cannot tell from none" if difference.margin >= abs(difference.value) else ""
            text += f" (give or take {figure(difference.margin)}){doubt}"
        elif predicted and (ends := predicted.chance.difference) and ends[0] < 0 < ends[1]:
            text += f"; over {count(evidence.days, 'day')}, chance alone can put either ahead"
        yield text + "."


def replay_terms(evidence: Evidence) -> str:
    left = [(name, result.observed.left_at_end) for name, result in evidence.results.items() if result.observed]
    return (
        "The yard starts empty and is never emptied, so the prediction is the steady state's. Cars on hand when the "
        f"record ends ({', '.join(f'{name} {cars:,}' for name, cars in left)}) take the next timetabled trains: their "
        "waits count, and those trains' empty slots do not."
    )


def _run(evidence: Evidence) -> str:
    problem, days = evidence.problem, count(evidence.days, "day")
    if evidence.is_replay:
        cars = next(result.observed.cars for result in evidence.results.values() if result.observed)
        return f"{count(cars, 'recorded car')} over {days}, replayed car by car."
    cycles = f"{count(evidence.days // problem.days, 'cycle')} of {count(problem.days, 'day')}"
    horizon = {
        "day": f"Each day starts at {problem.clock(0)} with an empty yard.",
        "cycle": f"They make {cycles}, each starting from its opening stock.",
        "steady": f"Leftovers carry on from day to day, after a warm-up of {count(evidence.warm_up_days, 'day')}.",
    }
    shared = ", the same for each timetable" if len(evidence.results) > 1 else ""
    return f"{days} of random cars (seed {evidence.seed}){shared}. {horizon[problem.horizon.name]}"


def _cells(evidence: Evidence, seen: Estimate | None, model: float | None, chance: Span, digits: int) -> list[str]:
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


def _agreement(evidence: Evidence) -> str:
    inside = {}
    for name, result in evidence.results.items():
        for label, (seen, model, chance) in (("loss", loss_of(result)), ("mean wait", wait_of(result))):
            if seen and model is not None and (ends := chance or seen.interval):
                inside[f"the {label} of {name}"] = is_inside(seen.value if chance else model, ends)
    outside = [label for label, is_in in inside.items() if not is_in]
    if not inside:
        return "There is no interval or range by which to judge the model."
    listed = "every loss and mean wait" if len(outside) == len(inside) else " and ".join(outside)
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
