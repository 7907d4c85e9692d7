"""What could go wrong with the recommendation, in plain words. A sentence that does not apply is empty."""

from math import inf

from models.report.text import count, figure, percent, period, plus_minus
from models.results.summary import NOTICEABLE, Summary


def dwell(summary: Summary) -> str:
    if (hours := summary.recommended.mean_dwell_hours) is None:
        return ""
    today = f", against {figure(summary.today.mean_dwell_hours, 2)} today" if summary.today else ""
    return f"Counted from its arrival, with processing, a car's dwell is {figure(hours, 2)} hours{today}."


def waits(summary: Summary) -> str:
    if (hours := summary.recommended.mean_wait_hours) is None:
        return ""
    mean, result = f"A car waits {figure(hours, 2)} hours on average", summary.recommended.sole
    if result is None or result.median_wait_hours is None:
        return f"{mean}."
    return (
        f"{mean} (median {figure(result.median_wait_hours, 2)}, 95th percentile {figure(result.p95_wait_hours, 2)}), "
        f"and {percent(result.missed_share)} miss a train."
    )


def repeated(summary: Summary) -> str:
    """A day or a cycle ends at its closing train, but a real yard goes on."""
    if summary.horizon.repeats:
        return ""
    loss, is_cycle = summary.repeated_loss, summary.horizon.has_calendar
    lead = f"If leftovers carry on from {'cycle to cycle' if is_cycle else 'day to day'}"
    if loss is None:
        return f"{lead}, they wait too. What that costs is not worked out for this yard; the steady state counts it."
    if loss == inf:
        return f"{lead}, the backlog grows without end."
    days = period(summary.horizon.loss_days)
    return f"{lead}, the loss is {plus_minus(loss, summary.recommended.steady_margin)} {days}."


def sharing(summary: Summary) -> str:
    cost, best = summary.sharing_cost, summary.recommended
    if cost is None or not best.resources:
        return ""
    alone = (
        "each destination planning alone" if summary.alone_is_proven else "the best found for each destination alone"
    )
    if cost < NOTICEABLE:
        return f"Sharing costs nothing against {alone}."
    return f"Sharing costs {figure(cost)} ({percent(cost / best.loss)} of the loss) against {alone}."


def conflicts(summary: Summary) -> str:
    current = summary.methods.get("current")
    if current is None or not current.resources:
        return ""
    if not current.conflicts:
        return "" if summary.today else "It fits the shared resources at every instant."
    cure = "" if summary.today else ": solve finds a plan with none"
    return f"Today's plan has {count(len(current.conflicts), 'conflict')}{cure}."
