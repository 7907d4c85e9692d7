"""`fit --holdout` on the terminal: how each timetable fared on days that the fit had not seen."""

from collections.abc import Iterator
from dataclasses import replace

from rich.console import Console

from models.fitting.holdout.result import Holdout, Volume
from models.fitting.holdout.rivals import HINDSIGHT
from models.report.blocks import paragraph
from models.report.terminal.agreement import Figures, differences, is_inside, loss_of, wait_of
from models.report.terminal.console import say, show_table
from models.report.terminal.simulation import replay_terms, show_departures, span
from models.report.text import count, figure, listing, percent
from models.results.status import Status
from models.validation.evidence import Evidence

_MEANINGS = {
    "daily": "the best one timetable for every day",
    "punctual": "the best if every inbound train were on time",
    "poisson": "the best under a Poisson fit",
}
_FITS = {"exact": "This fit", "punctual": "Without its delays, it", "poisson": "The Poisson fit"}
_OTHER_VOLUME = 0.03  # a smaller change in the cars a day explains little


def show_holdout(console: Console, holdout: Holdout, fitted_days: int) -> None:
    evidence, destinations, results = holdout.evidence, holdout.evidence.destinations, holdout.evidence.results
    dates = holdout.first_day + (f" to {holdout.last_day}" if holdout.days.size > 1 else "")
    say(console)
    say(console, f"Held out: {count(evidence.days, 'day')}, {dates}", "bold")
    say(console, _cast(evidence, fitted_days))
    say(console)
    show_departures(console, _keeping(evidence, ["exact"]) if destinations else evidence)
    rows = [[name, *_cells(loss_of(result), 1)[:2], *_cells(wait_of(result), 2)] for name, result in results.items()]
    headers = ["Timetable", "Loss", "Predicted", "Wait", "Predicted", "95% range by chance"]
    shown = len(headers) - bool(destinations)  # ranges cannot be added up
    title = "Replayed loss, in car-hours a day, and mean wait, in hours"
    show_table(console, title, headers[:shown], [row[:shown] for row in rows])
    if destinations:
        _show_destinations(console, holdout)
    foreseen = _keeping(evidence, [name for name in results if name != HINDSIGHT])
    for text in (
        paragraph(_against_daily(evidence), *differences(foreseen, "a day"), _hindsight(evidence)),
        paragraph(*_accuracy(evidence), _volume(holdout.volume, evidence)),
        replay_terms(evidence),
    ):
        say(console)
        say(console, text)


def _cast(evidence: Evidence, fitted_days: int) -> str:
    trains = count(_trains(evidence, "exact"), "train") + evidence.problem.horizon.per_period
    meanings = [f"{name} {meaning}" for name, meaning in _MEANINGS.items() if name in evidence.results]
    return paragraph(
        f"From the {count(fitted_days, 'day')} before, "
        + listing([f"exact is the best timetable of {trains} under this fit", *meanings])
        + ".",
        "A simpler fit makes its own prediction." if "poisson" in evidence.results else "",
    )


def _trains(evidence: Evidence, name: str) -> int:
    return sum(len(timetable.times) for timetable in evidence.results[name].timetables)


def _keeping(evidence: Evidence, names: list[str]) -> Evidence:
    destinations = {name: _keeping(part, names) for name, part in evidence.destinations.items()}
    return replace(evidence, results={name: evidence.results[name] for name in names}, destinations=destinations)


def _cells(figures: Figures, digits: int) -> list[str]:
    seen, predicted, chance, _ = figures
    return [figure(seen.value if seen else None, digits), figure(predicted, digits), span(chance, digits)]


def _show_destinations(console: Console, holdout: Holdout) -> None:
    rows = []
    for name, part in holdout.evidence.destinations.items():
        best = figure(part.observations[HINDSIGHT].loss.value) if HINDSIGHT in part.results else "-"
        exact, volume = part.results["exact"], holdout.volumes[name]
        cars = [figure(volume.cars_per_day), figure(volume.expected)]
        rows.append([name, *cars, *_cells(loss_of(exact), 1)[:2], best, *_cells(wait_of(exact), 2)[:2]])
    headers = ["Destination", "Cars a day", "Expected", "Loss", "Predicted", "Hindsight", "Wait", "Predicted"]
    show_table(console, "The exact plan, by destination", headers, rows)


def _against_daily(evidence: Evidence) -> str:
    waits = {name: result.mean_wait or 0 for name, result in evidence.results.items()}
    if not waits.get("daily"):
        return ""
    change, trains = waits["exact"] / waits["daily"] - 1, _trains(evidence, "daily")
    amount = f"{percent(abs(change), 0)} {'longer' if change > 0 else 'less'} than"
    amount = amount if abs(change) >= 0.005 else "as long as"
    others = "" if trains == _trains(evidence, "exact") else f", which runs {count(trains, 'train')} a week"
    return f"With a timetable for each group of days, cars wait {amount} with daily{others}."


def _hindsight(evidence: Evidence) -> str:
    if HINDSIGHT not in evidence.results:
        return ""
    exact, best = evidence.observations["exact"].loss, evidence.observations[HINDSIGHT].loss
    gain = exact.value - best.value
    amount = f"{figure(gain)} car-hours a day" + (f" ({percent(gain / exact.value)})" if exact.value else "")
    if evidence.results[HINDSIGHT].status != Status.OPTIMAL:
        return f"The best timetable found with hindsight of these very cars gains {amount} on exact; it is not proven."
    return (
        f"Even with hindsight of these very cars, no timetable on the grid with the trains of exact gains more than "
        f"{amount} on it, and some of that is luck that no fit can foresee."
    )


def _accuracy(evidence: Evidence) -> Iterator[str]:
    for name, model in _FITS.items():
        wait, predicted, chance, _ = wait_of(evidence.results[name]) if name in evidence.results else Figures(None)
        if not wait or not wait.value or predicted is None:
            continue
        error = predicted / wait.value - 1
        verdict = ""
        if chance:
            verdict = ", which chance can explain" if is_inside(wait.value, chance) else ", more than chance explains"
        yield f"{model} puts the mean wait {percent(abs(error), 0)} too {'high' if error > 0 else 'low'}{verdict}."


def _volume(volume: Volume, evidence: Evidence) -> str:
    """A missed forecast is most often a missed number of cars."""
    carried = f"The held-out days carry {figure(volume.cars_per_day)} cars a day"
    if volume.change is None or abs(volume.change) < _OTHER_VOLUME:
        return f"{carried}, {'where it expects none' if volume.change is None else 'about as the fit expects'}."
    side = "more" if volume.change > 0 else "fewer"
    text = f"{carried}, {percent(abs(volume.change), 0)} {side} than the fit expects."
    if not (wait := wait_of(evidence.results["exact"]).observed):
        return text
    if volume.mean_wait is None:
        return f"{text} In the long run, the trains of exact could not keep up with so many."
    return (
        f"{text} Had it known that, it would have predicted a wait of {figure(volume.mean_wait, 2)} hours for exact, "
        f"against the {figure(wait.value, 2)} replayed."
    )
