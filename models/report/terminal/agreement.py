"""Observed figures beside predicted ones, and the sentences that say whether they agree."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from models.report.text import count, figure, listing
from models.simulation.batches import Estimate
from models.validation.evidence import Checked, Evidence, Prediction

Span = tuple[float, float] | None

_MANY_FIGURES = 12


class Figures(NamedTuple):
    """A loss, a mean wait or a share."""

    observed: Estimate | None
    predicted: float | None = None
    chance: Span = None
    """A replay's range by chance."""
    margin: float | None = None
    """Of a prediction that is itself sampled."""


def is_real(evidence: Evidence) -> bool:
    return any("hump" in seen.parts for seen in evidence.observations.values())


def destinations_of(evidence: Evidence) -> Mapping[str, Evidence]:
    """A sole destination needs no name."""
    return evidence.destinations or {"": evidence}


def loss_of(result: Checked) -> Figures:
    model = result.predicted
    return Figures(result.loss, model.loss, model.chance.loss, model.loss_margin) if model else Figures(result.loss)


def wait_of(result: Checked) -> Figures:
    seen, model = result.observed.mean_wait if result.observed else None, result.predicted
    return Figures(seen, model.mean_wait, model.chance.mean_wait, model.wait_margin) if model else Figures(seen)


def shares_of(result: Checked) -> dict[str, Figures]:
    """A real yard's two measures of service, in percent."""
    seen, model = result.observed, result.predicted or Prediction(0, {}, None)
    if not seen or not seen.on_target_share or not seen.connection_share:
        return {}
    shares = {
        "cars on target": (seen.on_target_share, model.on_target_share, model.on_target_margin),
        "connections made": (seen.connection_share, model.connection_share, model.connection_margin),
    }
    return {
        name: Figures(Estimate(100 * share.value, _percent(share.margin)), _percent(predicted), None, _percent(margin))
        for name, (share, predicted, margin) in shares.items()
    }


def _percent(share: float | None) -> float | None:
    return None if share is None else 100 * share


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
        if is_real(evidence) and result.predicted and (base := evidence.results[first].predicted):
            more = result.predicted.loss - base.loss
            text += f"; the model says {figure(abs(more))} {'more' if more > 0 else 'less'}"
        yield text + "."


def sampled_predictions(evidence: Evidence) -> Iterator[str]:
    parts = [*destinations_of(evidence).values(), *([evidence] if is_real(evidence) else [])]
    results = (result for part in parts for result in part.results.values())
    if margins := [result.predicted_margin for result in results if result.predicted_margin is not None]:
        cause = "In a real yard" if is_real(evidence) else "With late trains"
        yield f"{cause} the model's losses are sampled too, each to within {figure(max(margins))}."


def _judged(evidence: Evidence) -> Iterator[tuple[str, Figures]]:
    """The figures by which the model is judged, each with its name."""
    for destination, part in destinations_of(evidence).items():
        for name, result in part.results.items():
            whose = name + (f" for {destination}" if destination else "")
            loss, wait = loss_of(result), wait_of(result)
            yield f"the loss of {whose}", loss
            if wait.chance or loss.margin is None or wait.margin is not None:  # a sampled wait needs its margin
                yield f"the mean wait of {whose}", wait
    for name, result in evidence.results.items() if is_real(evidence) else ():
        yield f"the whole yard's loss under {name}", loss_of(result)
        yield from ((f"the {share} under {name}", figures) for share, figures in shares_of(result).items())


def agreement(evidence: Evidence) -> str:
    inside = {
        label: is_inside(seen.value if chance else model, ends)
        for label, (seen, model, chance, doubt) in _judged(evidence)
        if seen and model is not None and (ends := chance or seen.widened(doubt).interval)
    }
    one, many = ("loss and share", "figures") if is_real(evidence) else ("loss and mean wait", "losses and mean waits")
    outside = [label for label, is_in in inside.items() if not is_in]
    if not inside:
        return "There is no interval or range by which to judge the model."
    if outside and len(inside) >= _MANY_FIGURES:  # some are then bound to miss
        where = "the range that chance allows" if evidence.is_replay else "their interval"
        share = f"{len(inside) - len(outside)} of {len(inside)} {many}"
        return f"{share} lie in {where}; if the model is true, 19 in 20 do on average."
    listed = listing(outside) if 0 < len(outside) < len(inside) else f"every {one}"
    if evidence.is_replay and outside:
        return f"The record differs from the model by more than chance usually allows, in {listed}."
    if evidence.is_replay:
        return f"The record agrees with the model: every {one} lies in the range that chance allows."
    if outside:
        return (
            f"The prediction lies outside the interval for {listed}. One interval in 20 misses by chance, and these "
            "share their cars: try another --seed."
        )
    return f"The cars agree with the model: every predicted {one} lies in its interval."
