"""Two plans side by side, in words and tables: for `compare`, and for a timetable priced beside today's."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from models.loss.intervals import half_width
from models.report.blocks import TextTable, paragraph
from models.report.text import count, figure, loss_unit, percent, plus_minus
from models.report.topics.change_list import change_columns
from models.report.topics.verdict import TERMS
from models.results.sampled import difference_margin
from models.results.solution import NOTICEABLE, YardSolution
from models.results.what_if.moves import groups_for, times_on
from models.yard.editing.values import value_text

if TYPE_CHECKING:
    from models.results.what_if.side_by_side import Comparison, Side

Figures = Mapping[str, Any]
"""A plan's figures, under their names in the JSON."""

_SHOWN_CHARACTERS = 120
_SHOWN_INPUTS = 40
_BASES = {
    "given": "its timetable as given",
    "optimal": "its best timetable, proven",
    "sampled": "its best timetable for the sampled days",
}


def comparison_blocks(comparison: "Comparison") -> Iterator[TextTable | str]:
    a, b = (side.to_dict() for side in comparison.sides)
    yield "\n".join(f"{label}: {_basis(side)}" for label, side in zip("AB", comparison.sides, strict=True))
    outcome = _outcome(a, b, "A", "B", half_width(comparison.saving_interval))
    yield paragraph(outcome, _longest_waits(a, b), _same_times(comparison))
    if comparison.inputs:
        yield _inputs_table(comparison)
    elif all(side.yard for side in comparison.sides):
        yield "The inputs are the same."
    yield _figures_table(a, b, ("A", "B", "B less A"))
    if len(comparison.destinations) > 1:
        yield _destinations_table(comparison)
    if comparison.changes:
        yield _changes_table(comparison)
    if rows := list(_plan_rows(comparison)):
        yield TextTable("Plans", ["", "A", "B"], rows, (0, 1, 2))


def proposal_against_today(solution: YardSolution) -> str:
    """The first thing to say of a timetable that was priced in place of today's."""
    own = solution.sole
    margin = difference_margin([own.today], [own.results["current"]]) if own and own.today else None
    return "".join(_outcome(a, b, "today's", "It", margin) for a, b in _today_and_proposal(solution))


def beside_today(solution: YardSolution) -> Iterator[TextTable]:
    for a, b in _today_and_proposal(solution):
        yield _figures_table(a, b, ("Today", "This timetable", "Difference"), sheet="Beside today")


def _today_and_proposal(solution: YardSolution) -> Iterator[tuple[Figures, Figures]]:
    if (own := solution.sole) and own.today:
        alike = {"horizon": solution.horizon.name, "loss_days": solution.horizon.loss_days}
        a, b = (
            {**one.to_dict(), **alike, "trains": len(one.departures)} for one in (own.today, own.results["current"])
        )
        yield a, b


def _basis(side: "Side") -> str:
    saved = side.saved
    plan = _BASES.get(saved.total.status, f"the best timetable found ({saved.total.status})")
    if saved.method not in ("exact", "current"):
        plan = f"the timetable of the method {saved.method}"
    breaks = saved.has_conflicts or any(own.plan.breaks_limits for own in saved.destinations.values())
    edits = " ".join(f"{key}={value_text(value)}" for key, value in side.overrides.items())
    return f"{side.source}{f' with {edits}' if edits else ''}, {plan}{', which breaks the limits' if breaks else ''}"


def _outcome(a: Figures, b: Figures, first: str, second: str, margin: float | None) -> str:
    """`margin` is that of the difference between the losses."""
    return paragraph(*_of_losses(a, b, first, second, margin), wait_change(a["mean_wait_hours"], b["mean_wait_hours"]))


def _of_losses(a: Figures, b: Figures, first: str, second: str, margin: float | None) -> Iterator[str]:
    days = _common_days(a, b)
    old, new = (own["loss"] * days / own["loss_days"] for own in (a, b))
    if abs(new - old) < NOTICEABLE:
        yield f"{second} loses the same as {first}: {figure(new)} {loss_unit(days)}."
        return
    share = f" ({percent(abs(new - old) / old)})" if old else ""
    way = f"{plus_minus(abs(new - old), margin)} {loss_unit(days)}{share} {'less' if new < old else 'more'}"
    yield f"{second} loses {way} than {first}: {figure(new)} against {figure(old)}."
    if margin is None:  # as where the horizons differ
        margin = sum(half_width(_interval(own, days) or None) or 0 for own in (a, b))
    if abs(new - old) <= margin:
        yield "The sampled days cannot tell that difference from chance."


def wait_change(before: float | None, after: float | None) -> str:
    if before is None or after is None or figure(before, 2) == figure(after, 2):
        return ""
    way = "falls" if after < before else "rises"
    return f"A car's mean wait {way} from {figure(before, 2)} to {figure(after, 2)} hours."


def _longest_waits(a: Figures, b: Figures) -> str:
    before, after = a["p95_wait_hours"], b["p95_wait_hours"]
    if before and after and after > 1.01 * before:
        return f"The longest waits get worse: 1 car in 20 waits over {figure(after, 2)} hours, not {figure(before, 2)}."
    return ""


def _common_days(a: Figures, b: Figures) -> int:
    """Losses over different numbers of days are both shown by the day."""
    return int(a["loss_days"]) if a["loss_days"] == b["loss_days"] else 1


def _interval(own: Figures, days: int) -> list[float]:
    return [end * days / own["loss_days"] for end in own["loss_interval"] or ()]


def _same_times(comparison: "Comparison") -> str:
    if comparison.changes:
        return ""
    if comparison.inputs and comparison.sides[1].saved.method == "current":
        return "The departure times are the same. Add --solve to compare the best timetable for each."
    return "The departure times are the same."


def _inputs_table(comparison: "Comparison") -> TextTable:
    rows = [(own.key, _value(own.before), _value(own.after)) for own in comparison.inputs]
    more = len(rows) - _SHOWN_INPUTS
    note = f"--json also lists {count(more, 'other key')}." if more > 0 else ""
    return TextTable("Inputs that differ", ["Key", "A", "B"], rows[:_SHOWN_INPUTS], (0, 1, 2), note)


def _value(value: Any) -> str:
    rounded = json.loads(json.dumps(value), parse_float=lambda text: float(f"{float(text):.10g}"))
    text = "none" if value is None else value if isinstance(value, str) else json.dumps(rounded, ensure_ascii=False)
    return text if len(text) <= _SHOWN_CHARACTERS else f"{text[: _SHOWN_CHARACTERS - 1]}…"


def _figures_table(a: Figures, b: Figures, headers: Sequence[str], sheet: str = "") -> TextTable:
    days = _common_days(a, b)
    is_weekly = "week" in (a["horizon"], b["horizon"])

    def column(own: Figures) -> dict[str, tuple[float | None, int]]:
        scale, missed = days / own["loss_days"], own["missed_share"]
        parts = {term: own["parts"].get(term, 0.0) for term in {**a["parts"], **b["parts"]}}
        low, high = _interval(own, days) or (None, None)
        laps = 7 if is_weekly and own["horizon"] != "week" else 1
        return {
            f"Loss, {loss_unit(days)}": (own["loss"] * scale, 1),
            "  its 95% interval, from": (low, 1),
            "  its 95% interval, to": (high, 1),
            **{f"  of which {TERMS.get(term, term)}": (value * scale, 1) for term, value in parts.items()},
            "Mean wait, hours": (own["mean_wait_hours"], 2),
            "95th-percentile wait, hours": (own["p95_wait_hours"], 2),
            "Cars that miss a train, %": (None if missed is None else 100 * missed, 1),
            f"Trains a {'week' if is_weekly else 'day'}": (own["trains"] * laps, 0),
            "Cars a day": (own.get("cars_per_day"), 1),
        }

    rows = []
    for (label, (old, digits)), (new, _) in zip(column(a).items(), column(b).values(), strict=True):
        if old is not None or new is not None:
            change = "" if "interval" in label else _difference(old, new, digits)
            rows.append([label, figure(old, digits), figure(new, digits), change])
    return TextTable("Side by side", ["", *headers], rows, sheet=sheet)


def _difference(old: float | None, new: float | None, digits: int = 1) -> str:
    return figure(None if old is None or new is None else new - old, digits)


def _destinations_table(comparison: "Comparison") -> TextTable:
    rows = []
    for name, pair in comparison.destinations.items():
        old, new = (own.plan.loss if own else None for own in pair)
        waits = (figure(own.plan.mean_wait_hours if own else None, 2) for own in pair)
        rows.append([name, figure(old), figure(new), _difference(old, new), *waits])
    headers = ["Destination", "Loss in A", "Loss in B", "B less A", "Mean wait in A", "Mean wait in B"]
    return TextTable("By destination (losses in car-hours, waits in hours)", headers, rows)


def _changes_table(comparison: "Comparison") -> TextTable:
    changes, is_whole = comparison.changes, len(comparison.destinations) > 1
    places = [own.destination if is_whole else "" for own in changes]
    words, numbers = change_columns(changes, places, ("In A", "In B"))
    note = f"A saving is what B would lose, in {loss_unit(comparison.sides[1].saved.loss_days)}, if that train "
    note += "alone stayed as it is in A."
    if all(change.saving is None for change in changes):
        note = ""
        del numbers["Saving"]
    columns = words | numbers
    return TextTable("Trains that differ", [*columns], [*zip(*columns.values(), strict=True)], range(len(words)), note)


def _plan_rows(comparison: "Comparison") -> Iterator[list[str]]:
    """Each timetable that differs, in full, and likewise a cycle's calendar."""
    for name, pair in comparison.destinations.items():
        place = name if len(comparison.destinations) > 1 else ""
        rows = {
            paragraph(place, group.title) or "Departures": [" ".join(times_on(own, group.days[0])) for own in pair]
            for group in groups_for(*pair)
        }
        plans = [own.plan for own in pair if own]
        if len(plans) == len(pair):
            runs = [", ".join(f"day {run.day} {run.departure}" for run in own.cancelled) for own in plans]
            rows |= {"Cancelled": runs, "Opening stock": [str(own.opening_stock) for own in plans]}
        yield from ([label, old or "none", new or "none"] for label, (old, new) in rows.items() if old != new)
