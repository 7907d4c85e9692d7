"""What is known of a sampled loss, which connections are at risk, and what assuming punctuality would do."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from models.report.blocks import TextTable, paragraph
from models.report.text import Clock, count, figure, gap_size, percent, plus_minus
from models.results.connections import Connection
from models.results.solution import NOTICEABLE, YardSolution
from models.results.yard_plan import YardPlan
from models.yard.days import DayGroup, parse_days

OFTEN = 0.1
"""Of days: a cancellation, an extra train or a missed connection that the first lines must mention."""
_MOST_CONNECTIONS = 20


def on_fresh_days(solution: YardSolution, loss: str) -> str:
    best, found = solution.recommended, f"On fresh days this one loses {loss}."
    if best.bound is None or best.gap is None:
        return f"{found} There is no bound."
    bound = f"{figure(best.bound)}, a gap of {gap_size(best.gap)}"
    return f"{found} With 95% confidence, none loses less than {bound}."


def meaning_of_margin(solution: YardSolution) -> str:
    if not solution.is_sampled:
        return ""
    cause = "Losses" if solution.is_real else "Inbound trains run late, so losses"
    return paragraph(
        f"{cause} come from sampled days: ± gives a 95% interval for that alone, and takes the inputs to be right.",
        "daiya suggest prices single changes under other assumptions." if solution.sole and solution.changes else "",
    )


def punctual_plan(solution: YardSolution, noun: str) -> str:
    best, rival = solution.recommended, solution.plans.get("punctual")
    if not solution.has_late_trains:
        return ""
    if rival is None or (rival.status.is_cut_short and rival is not best):  # it may not have left its start
        if not any("punctual" in result.estimates for result in best.results.values()):
            return ""
        claim = sum(own.estimates.get("punctual", own.loss) for own in best.results.values())
        return f"If every inbound train were on time, this {noun} would lose {figure(claim)}."
    told = (
        f"A {noun} that assumed punctual trains would claim a loss of {figure(rival.claim)} "
        f"and really lose {plus_minus(rival.loss, rival.margin)}"
    )
    if rival is best:
        return f"{told}."
    if abs(extra := rival.loss - best.loss) < max(NOTICEABLE, rival.margin_against(best) or 0):
        return f"{told}, as this one does."
    return f"{told}, which is {figure(abs(extra))} {'more' if extra > 0 else 'less'} than this one."


def connections_table(solution: YardSolution) -> Iterator[TextTable | str]:
    if not solution.has_late_trains or (solution.is_real and not solution.recommended.connections):
        return
    if not (days := by_clock(solution.recommended.connections)):
        yield "No connection is at risk: whatever its delay, each inbound train is in time for the same departure."
        return
    connections, is_week = list(days), solution.horizon.has_weekdays
    today = list(by_clock(solution.today.connections)) if solution.today else []
    rows = [
        [
            own.inbound or "-",
            DayGroup.of(days[own]).title if is_week else "",
            Clock(own.due),
            own.destination,
            Clock(own.departure),
            figure(own.slack_minutes, 0),
            _chance(own.miss_chance),
            _chance_today(own, today),
            figure(own.cars),
            Clock(own.next_departure),
        ]
        for own in connections[:_MOST_CONNECTIONS]
    ]
    words = ["Inbound train", "Days", "Due", "Destination", "Meant for"]
    note = "Slack is how late the train may be, after processing."
    if solution.today:
        note += " The chance today is that the same cars miss the train that they are meant for now."
    if rest := connections[_MOST_CONNECTIONS:]:
        note += f" The JSON also lists {count(len(rest), 'smaller risk')}."
    headers = [*words, "Slack in minutes", "Chance of a miss", "Chance today", "Cars at stake", "Next train"]
    table = TextTable("Connections at risk", headers, rows, (*range(len(words)), len(headers) - 1), note, "Connections")
    is_named = any(own.inbound for own in connections)
    yield table.showing(
        {
            "Inbound train": is_named,
            "Days": is_week,
            "Destination": not solution.sole,
            "Chance today": bool(solution.today),
        }
    )


def _chance(share: float) -> str:
    return percent(share, 0 if not share or 0.005 < share < 0.995 else 1)


def _chance_today(risk: Connection, today: Iterable[Connection]) -> str:
    """That the same cars miss the train that they are meant for today."""
    cars = risk.destination, risk.inbound or risk.due  # a train that has a name may have been moved
    return _chance(
        max((old.miss_chance for old in today if (old.destination, old.inbound or old.due) == cars), default=0)
    )


def often_missed(plan: YardPlan) -> int:
    """The connections, however many days of a week each is on."""
    risks = by_clock(risk for risk in plan.connections if risk.miss_chance >= OFTEN)
    return len({(risk.destination, risk.inbound, risk.due, risk.departure) for risk in risks})


def by_clock(connections: Iterable[Connection]) -> dict[Connection, list[int]]:
    """In a week, those that are alike on several days become one, with the days on which its train is due."""
    days: dict[Connection, list[int]] = {}
    for own in connections:
        (day, _, due), departure, following = own.due.rpartition(" "), own.departure, own.next_departure
        alike = replace(own, due=due, departure=departure.split()[-1], next_departure=following.split()[-1])
        days.setdefault(alike, []).extend(parse_days(day) if day else ())
    return days
