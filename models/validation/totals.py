"""From each destination's evidence to the yard's."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from models.results.whole_yard.description import merged_warnings
from models.simulation.batches import Estimate, total
from models.simulation.observation import Observation
from models.validation.evidence import Checked, Evidence, Prediction
from models.yard.errors import Notice
from models.yard.spec import WholeYard, Yard

_Amount = TypeVar("_Amount")


def gather(yard: Yard | WholeYard, destinations: Mapping[str, Evidence], seed: int) -> Evidence:
    """A whole yard has a result for each plan that every destination ran."""
    each = [replace(part, warnings=(*part.warnings, *_gaps_in_predictions(part))) for part in destinations.values()]
    if isinstance(yard, Yard):
        return each[0]
    methods = [method for method in each[0].results if all(method in part.observations for part in each)]
    return Evidence(
        name=yard.name,
        problems=tuple(part.problem for part in each),
        results={
            method: Checked(
                tuple(part.results[method].timetable for part in each),
                _observed(each, method, methods[0]),
                _predicted(each, method),
                each[0].results[method].status,
            )
            for method in methods
        },
        is_replay=each[0].is_replay,
        days=min(part.days for part in each),
        warm_up_days=max(part.warm_up_days for part in each),
        seed=seed,
        warnings=tuple(merged_warnings({part.name: part.warnings for part in each})),
        destinations={part.name: part for part in each},
    )


def _observed(each: Sequence[Evidence], method: str, first: str) -> Observation:
    # A late train that feeds several destinations hurts them all on the same day.
    share_delays = any(run.train is not None for part in each for run in part.problem.arrivals.late)
    add, seen = partial(total, independent=not share_delays), [part.observations[method] for part in each]
    # Plans that close the day at different times cannot share their cars, so there the difference is unpaired.
    differences = [
        observed.difference or add([observed.loss, -part.observations[first].loss])
        for observed, part in zip(seen, each, strict=True)
    ]
    wait = _mean((part.mean_wait.value, part.cars) for part in seen if part.mean_wait)
    return Observation(
        loss=add([part.loss for part in seen]),
        parts={term: add(amounts) for term, amounts in _by_term(part.parts for part in seen).items()},
        difference=None if method == first else add(differences),
        cars=sum(part.cars for part in seen),
        mean_wait=None if wait is None else Estimate(wait),
        left_at_end=sum(part.left_at_end or 0 for part in seen) if each[0].is_replay else None,
    )


def _predicted(each: Sequence[Evidence], method: str) -> Prediction | None:
    """None unless every destination has a prediction. The margin is the sum of theirs, which is never too small."""
    models = [(model, part.problem.cars) for part in each if (model := part.results[method].predicted)]
    if len(models) < len(each):
        return None
    margins = [model.loss_margin for model, _ in models if model.loss_margin is not None]
    return Prediction(
        loss=sum(model.loss for model, _ in models),
        parts={term: sum(amounts) for term, amounts in _by_term(model.parts for model, _ in models).items()},
        mean_wait=_mean((model.mean_wait or 0, cars) for model, cars in models),
        loss_margin=sum(margins) if margins else None,
    )


def _by_term(parts: Iterable[Mapping[str, _Amount]]) -> dict[str, list[_Amount]]:
    amounts: dict[str, list[_Amount]] = {}
    for terms in parts:
        for term, amount in terms.items():
            amounts.setdefault(term, []).append(amount)
    return amounts


def _mean(weighted: Iterable[tuple[float, float]]) -> float | None:
    pairs = list(weighted)
    weight = sum(weight for _, weight in pairs)
    return sum(value * weight for value, weight in pairs) / weight if weight else None


def _gaps_in_predictions(evidence: Evidence) -> list[Notice]:
    predictions = [result.predicted for result in evidence.results.values() if result.predicted]
    missing = []
    if any(found.mean_wait is not None and found.median_wait is None for found in predictions):
        missing.append("the spread of the wait")
    if evidence.is_replay and any(found.chance.loss is None for found in predictions):
        missing.append("the range by chance")
    message = f"The prediction leaves out {' and '.join(missing)}: the job is too large, or the time ran out."
    return [Notice("prediction_incomplete", message)] if missing else []
