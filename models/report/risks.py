"""What could go wrong with the recommendation, in plain words. A sentence that does not apply is empty."""

from models.report.text import count, figure, percent, plus_minus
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
    if not summary.horizon.is_one_day:
        return ""
    if (loss := summary.recommended.steady_loss) is None:
        return "If leftovers carry on from day to day, the backlog grows without end."
    margin = summary.recommended.steady_margin
    return f"If leftovers carry on from day to day, the loss is {plus_minus(loss, margin)} a day."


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
