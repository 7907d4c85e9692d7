"""What could go wrong with the recommendation, in plain words. A sentence that does not apply is empty."""

from math import inf

from models.report.text import count, figure, percent, period, plus_minus
from models.results.solution import NOTICEABLE, YardSolution


def dwell(solution: YardSolution) -> str:
    if (hours := solution.recommended.mean_dwell_hours) is None:
        return ""
    today = f", against {figure(solution.today.mean_dwell_hours, 2)} today" if solution.today else ""
    return f"Counted from its arrival, with processing, a car's dwell is {figure(hours, 2)} hours{today}."


def waits(solution: YardSolution) -> str:
    if (hours := solution.recommended.mean_wait_hours) is None:
        return ""
    mean, result = f"A car waits {figure(hours, 2)} hours on average", solution.recommended.sole
    if result is None or result.median_wait_hours is None:
        return f"{mean}."
    return (
        f"{mean} (median {figure(result.median_wait_hours, 2)}, 95th percentile {figure(result.p95_wait_hours, 2)}), "
        f"and {percent(result.missed_share)} miss a train."
    )


def repeated(solution: YardSolution) -> str:
    """A day or a cycle ends at its closing train, but a real yard goes on."""
    if solution.horizon.repeats:
        return ""
    loss, is_cycle = solution.repeated_loss, solution.horizon.has_calendar
    lead = f"If leftovers carry on from {'cycle to cycle' if is_cycle else 'day to day'}"
    if loss is None:
        return f"{lead}, they wait too. What that costs is not worked out for this yard; the steady state counts it."
    if loss == inf:
        return f"{lead}, the backlog grows without end."
    days = period(solution.horizon.loss_days)
    return f"{lead}, the loss is {plus_minus(loss, solution.recommended.steady_margin)} {days}."


def sharing(solution: YardSolution) -> str:
    cost, best = solution.sharing_cost, solution.recommended
    if cost is None or not best.resources:
        return ""
    alone = (
        "each destination planning alone" if solution.alone_is_proven else "the best found for each destination alone"
    )
    if cost < NOTICEABLE:
        return f"Sharing costs nothing against {alone}."
    return f"Sharing costs {figure(cost)} ({percent(cost / best.loss)} of the loss) against {alone}."


def conflicts(solution: YardSolution) -> str:
    current = solution.plans.get("current")
    if current is None or not current.resources:
        return ""
    if not current.conflicts:
        return "" if solution.today else "It fits the shared resources at every instant."
    cure = "" if solution.today else ": solve finds a plan with none"
    return f"Today's plan has {count(len(current.conflicts), 'conflict')}{cure}."
