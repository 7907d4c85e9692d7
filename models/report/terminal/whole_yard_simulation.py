"""`simulate` for a whole yard on the terminal: observed beside predicted, by destination and in all."""

from collections.abc import Iterator

from rich.console import Console

from models.report.terminal.console import say, show_table
from models.report.terminal.simulation import is_inside, loss_of, span, wait_of
from models.report.text import count, figure
from models.results.solution import Status
from models.validation.whole_yard_evidence import WholeYardEvidence


def show_whole_yard_evidence(console: Console, evidence: WholeYardEvidence) -> None:
    say(console, evidence.name, "bold")
    days = count(evidence.days, "day")
    cars = "of recorded cars, replayed car by car" if evidence.is_replay else f"of random cars, seed {evidence.seed}"
    say(console, f"{count(len(evidence.destinations), 'destination')}, {days} {cars}.")
    observed, spread = ("Replayed", "95% range") if evidence.is_replay else ("Observed", "95% interval")
    headers = ["Destination", observed, "Predicted", spread, "Wait, h", "Predicted"]
    for method in dict.fromkeys(method for own in evidence.destinations.values() for method in own.results):
        totals = evidence.results.get(method)
        note = ", not proven" if totals and totals.status not in (Status.OPTIMAL, Status.GIVEN) else ""
        show_table(console, f"The {method} plan{note} (losses in car-hours a day)", headers, _rows(evidence, method))
    say(console)
    say(console, " ".join([_agreement(evidence), *_differences(evidence)]))
    if evidence.is_replay:
        say(console)
        say(console, "The yard starts empty and is never emptied, so the prediction is the steady state's.")


def _rows(evidence: WholeYardEvidence, method: str) -> Iterator[list[str]]:
    for name, own in evidence.destinations.items():
        if method in own.results:
            (loss, model, chance), (wait, model_wait, _) = loss_of(own.results[method]), wait_of(own.results[method])
            ends = chance or (loss.interval if loss else None)
            waits = figure(wait.value if wait else None, 2), figure(model_wait, 2)
            yield [name, figure(loss.value if loss else None), figure(model), span(ends, 1), *waits]
    if totals := evidence.results.get(method):
        losses = figure(totals.loss.value), figure(totals.predicted_loss), span(totals.loss.interval, 1)
        yield ["Whole yard", *losses, figure(totals.mean_wait, 2), figure(totals.predicted_wait, 2)]


def _agreement(evidence: WholeYardEvidence) -> str:
    inside = [
        is_inside(seen.value if chance else model, ends)
        for own in evidence.destinations.values()
        for seen, model, chance in map(loss_of, own.results.values())
        if seen and model is not None and (ends := chance or seen.interval)
    ]
    if not inside:
        return "There is no interval or range by which to judge the model."
    what = (
        "replayed losses lie in the range that chance allows"
        if evidence.is_replay
        else "predicted losses lie in their interval"
    )
    return f"{sum(inside)} of {len(inside)} {what}; if the model is true, 19 in 20 do on average."


def _differences(evidence: WholeYardEvidence) -> Iterator[str]:
    results = evidence.results
    for method, totals in results.items():
        if difference := totals.difference:
            side = "more" if difference.value >= 0 else "less"
            doubt = "" if difference.margin is None else f" (give or take {figure(difference.margin)})"
            amount = f"{figure(abs(difference.value))} car-hours {side} a day"
            yield f"The {method} plan loses {amount} than the {next(iter(results))} plan{doubt}."
