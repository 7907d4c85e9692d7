"""Two plans side by side, in words and tables: for `compare`, and for a timetable priced beside today's."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from models.loss.intervals import half_width
from models.report.blocks import TextTable, paragraph
from models.report.text import figure, loss_unit, percent, plus_minus
from models.report.topics.verdict import OPTIONAL_TERMS, TERMS
from models.results.sampled import difference_margin
from models.results.solution import NOTICEABLE, YardSolution

Figures = Mapping[str, Any]
"""A plan's figures, under their names in the JSON."""


def proposal_against_today(solution: YardSolution) -> str:
    """The first thing to say of a timetable that was priced in place of today's."""
    own = solution.sole
    margin = difference_margin([own.today], [own.results["current"]]) if own and own.today else None
    return "".join(outcome(a, b, "today's", "It", margin) for a, b in _today_and_proposal(solution))


def beside_today(solution: YardSolution) -> Iterator[TextTable]:
    for a, b in _today_and_proposal(solution):
        yield figures_table(a, b, ("Today", "This timetable", "Difference"), sheet="Beside today")


def _today_and_proposal(solution: YardSolution) -> Iterator[tuple[Figures, Figures]]:
    if (own := solution.sole) and own.today:
        alike = {"horizon": solution.horizon.name, "loss_days": solution.horizon.loss_days}
        a, b = (
            {**one.to_dict(), **alike, "trains": len(one.departures)} for one in (own.today, own.results["current"])
        )
        yield a, b


def outcome(a: Figures, b: Figures, first: str, second: str, margin: float | None) -> str:
    """`margin` is that of the difference between the losses."""
    return paragraph(*_of_losses(a, b, first, second, margin), time_in_yard(a, b))


def _of_losses(a: Figures, b: Figures, first: str, second: str, margin: float | None) -> Iterator[str]:
    days = common_days(a, b)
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


def time_in_yard(a: Figures, b: Figures, *, even_if_same: bool = False) -> str:
    """The dwell where cars are processed, since the wait leaves those hours out."""
    if a["mean_dwell_hours"] or b["mean_dwell_hours"]:
        return hours_change("dwell", _dwell(a), _dwell(b), even_if_same)
    return hours_change("wait", a["mean_wait_hours"], b["mean_wait_hours"], even_if_same)


def hours_change(measure: str, before: float | None, after: float | None, even_if_same: bool = False) -> str:
    if before is None or after is None:
        return ""
    if figure(before, 2) == figure(after, 2):
        return f"A car's mean {measure} stays at {figure(after, 2)} hours." if even_if_same else ""
    way = "falls" if after < before else "rises"
    return f"A car's mean {measure} {way} from {figure(before, 2)} to {figure(after, 2)} hours."


def _dwell(plan: Figures) -> float | None:
    hours: float | None = plan["mean_dwell_hours"] or plan["mean_wait_hours"]
    return hours


def common_days(a: Figures, b: Figures) -> int:
    """Losses over different numbers of days are both shown by the day."""
    return int(a["loss_days"]) if a["loss_days"] == b["loss_days"] else 1


def _interval(own: Figures, days: int) -> list[float]:
    return [end * days / own["loss_days"] for end in own["loss_interval"] or ()]


def figures_table(a: Figures, b: Figures, headers: Sequence[str], sheet: str = "") -> TextTable:
    days = common_days(a, b)
    is_weekly = "week" in (a["horizon"], b["horizon"])
    has_running, has_dwell, has_left_out = (
        a.get(name) or b.get(name) for name in ("running_cost", "mean_dwell_hours", "cars_left_out")
    )

    terms = [
        term
        for term in {**a["parts"], **b["parts"]}
        if term not in OPTIONAL_TERMS or a["parts"].get(term) or b["parts"].get(term)
    ]

    def column(own: Figures) -> dict[str, tuple[float | None, int]]:
        scale, stock, hump = days / own["loss_days"], own.get("cars_in_yard") or {}, own.get("hump") or {}
        parts = {term: own["parts"].get(term, 0.0) for term in terms}
        low, high = _interval(own, days) or (None, None)
        laps = 7 if is_weekly and own["horizon"] != "week" else 1
        return {
            f"Loss, {loss_unit(days)}": (own["loss"] * scale, 1),
            "  its 95% interval, from": (low, 1),
            "  its 95% interval, to": (high, 1),
            **{f"  of which {TERMS.get(term, term)}": (value * scale, 1) for term, value in parts.items()},
            "Cost of running the trains": ((own.get("running_cost") or 0) * scale if has_running else None, 1),
            "Mean dwell, from arrival, hours": (_dwell(own) if has_dwell else None, 2),
            "Cars out within the target, %": (_percentage(own.get("on_target_share")), 1),
            "Cars that make their connection, %": (_percentage(own.get("connection_share")), 1),
            "Cars in the yard, on average": (stock.get("mean"), 0),
            "Cars in the yard, 95th percentile": (stock.get("p95"), 0),
            "Time for which the hump is busy, %": (_percentage(hump.get("busy_share")), 1),
            "Mean queue for the hump, minutes": (hump.get("mean_queue_minutes"), 1),
            "Mean wait, hours": (own["mean_wait_hours"], 2),
            "95th-percentile wait, hours": (own["p95_wait_hours"], 2),
            "Cars that miss a train, %": (_percentage(own["missed_share"]), 1),
            f"Trains a {'week' if is_weekly else 'day'}": (own["trains"] * laps, 0),
            "Cars a day": (own.get("cars_per_day"), 1),
            "Cars a day that no train takes": (own["cars_left_out"] if has_left_out else None, 1),
        }

    rows = []
    for (label, (old, digits)), (new, _) in zip(column(a).items(), column(b).values(), strict=True):
        if old is not None or new is not None:
            change = "" if "interval" in label else difference(old, new, digits)
            rows.append([label, figure(old, digits), figure(new, digits), change])
    return TextTable("Side by side", ["", *headers], rows, sheet=sheet)


def _percentage(share: float | None) -> float | None:
    return None if share is None else 100 * share


def difference(old: float | None, new: float | None, digits: int = 1) -> str:
    return figure(None if old is None or new is None else new - old, digits)
