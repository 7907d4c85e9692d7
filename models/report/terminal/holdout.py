"""`fit --holdout` on the terminal: how each timetable fared on days that the fit had not seen."""

from collections.abc import Iterator

from rich.console import Console

from models.fitting.holdout import Holdout
from models.report.terminal.console import say, show_table
from models.report.terminal.simulation import (
    differences,
    is_inside,
    loss_of,
    replay_terms,
    show_departures,
    span,
    wait_of,
)
from models.report.text import count, figure, percent
from models.validation.evidence import Evidence


def show_holdout(console: Console, holdout: Holdout) -> None:
    evidence = holdout.evidence
    dates = holdout.first_day + (f" to {holdout.last_day}" if holdout.days.size > 1 else "")
    say(console)
    say(console, f"Held out: {count(evidence.days, 'day')}, {dates}", "bold")
    say(
        console,
        f"From the {count(holdout.fit.days.size, 'day')} before, exact is the best timetable of "
        f"{count(evidence.problem.trains, 'train')} under this fit, and poisson the best under a Poisson fit, which "
        "makes its own prediction.",
    )
    say(console)
    show_departures(console, evidence)
    rows = []
    for name, result in evidence.results.items():
        (loss, claimed_loss, _), (wait, claimed_wait, chance) = loss_of(result), wait_of(result)
        waits = [figure(wait.value if wait else None, 2), figure(claimed_wait, 2), span(chance, 2)]
        rows.append([name, figure(loss.value if loss else None), figure(claimed_loss), *waits])
    headers = ["Timetable", "Loss", "Predicted", "Wait", "Predicted", "95% range by chance"]
    show_table(console, "Replayed loss, in car-hours a day, and mean wait, in hours", headers, rows)
    say(console)
    say(console, " ".join([*_accuracy(evidence), *differences(evidence, "a day")]))
    say(console)
    say(console, replay_terms(evidence))


def _accuracy(evidence: Evidence) -> Iterator[str]:
    for name, model in (("exact", "This fit"), ("poisson", "The Poisson fit")):
        wait, predicted, chance = wait_of(evidence.results[name])
        if not wait or not wait.value or predicted is None:
            continue
        error = predicted / wait.value - 1
        verdict = ""
        if chance:
            verdict = ", which chance can explain" if is_inside(wait.value, chance) else ", more than chance explains"
        yield f"{model} puts the mean wait {percent(abs(error), 0)} too {'high' if error > 0 else 'low'}{verdict}."
