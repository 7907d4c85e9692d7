"""What was solved, what is known of the answer, and what was held fixed to know it."""

from collections.abc import Iterator

from models.report.blocks import paragraph
from models.report.text import count, figure, gap_size, listing, loss_unit, plus_minus
from models.report.topics.change_list import limits_on_change
from models.report.topics.late_trains import on_fresh_days
from models.results.solution import NOTICEABLE, YardSolution
from models.results.status import Status
from models.yard.clock import MINUTE
from models.yard.spec import WholeYard

TERMS = {
    "shortfall": "empty slots",
    "left_behind": "cars left behind",
    "accumulation": "gathering cars",
    "full_train": "full trains standing",
    "quadratic": "squared waits",
    "dispatch": "dispatch fees",
    "hump": "the hump",
    "onward": "the next yard",
    "moves": "the cost of moves",
    "train_runs": "running costs",
}
OPTIONAL_TERMS = ("hump", "onward")
"""A yard that lacks these is not shown their zeros."""
_WIDE_GAP = 0.1


def setting(solution: YardSolution) -> str:
    """The problem that was solved, in one line."""
    cars = f"{figure(solution.cars_per_day).removesuffix('.0')} cars a day"
    running, origin = trains(solution, solution.recommended.trains), "each origin"
    if sole := solution.sole:
        capacity = sole.problem.capacity
        running += f", each of {count(capacity, 'car')}" if solution.horizon.has_weekdays else f" of {capacity:,}"
        origin = sole.origin
    else:
        cars = f"{count(len(solution.destinations), 'destination')}, {cars}"
    if solution.replayed_days:
        return f"{cars}, {running}, on {count(solution.replayed_days, 'recorded day')}"
    if solution.horizon.repeats:
        return f"{cars}, {running}, repeated without end"
    if solution.horizon.is_one_day:
        return f"{cars}, {running}, one day from {origin}"
    problems = [own.problem for own in solution.destinations.values()]
    runs, cancelled = sum(own.runs for own in problems), sum(own.cancellations for own in problems)
    days = count(solution.horizon.days, "day")
    return f"{cars}, {running} a day; {count(runs, 'run')} in {days} from {origin}, {cancelled} cancelled"


def trains(solution: YardSolution, number: int) -> str:
    return count(number, "train") + solution.horizon.per_period


def noun(solution: YardSolution) -> str:
    return "timetable" if solution.sole else "plan"


def proof(solution: YardSolution) -> str:
    best = solution.recommended
    loss = f"{plus_minus(best.loss, best.margin)} {loss_unit(solution.horizon.loss_days)}"
    held = paragraph(f"Held fixed: {listing(list(_held_fixed(solution)))}.", limits_on_change(solution))
    if best.method != "exact":
        terms = ", ".join(
            f"{TERMS[name]} {figure(value)}"
            for name, value in best.parts.items()
            if value or name not in OPTIONAL_TERMS
        )
        if best.method == "current":
            return f"This {noun(solution)} loses {loss}: {terms}."
        return f"The {best.method} {noun(solution)} loses {loss}: {terms}. {held}"
    if solution.is_part:
        return f"This is one destination's part of a whole yard's plan, and loses {loss}. See the yard for the proof."
    grid = f"on the {solution.yard.grid_minutes:g}-minute grid"
    if best.move_cost:
        loss = f"{plus_minus(best.objective, best.margin)} {loss_unit(solution.horizon.loss_days)}"
        loss += f", counting {figure(best.move_cost)} for its {'changes' if solution.may_add_or_drop else 'moves'}"
    if solution.replayed_days:
        loss += " on the log's cars"
    if best.status == Status.OPTIMAL:
        return f"Proven: no {noun(solution)} {grid} loses less than {loss}. {held}"
    rival = f"{noun(solution)} {grid}"
    lead = {
        Status.SAMPLED: f"Sampled, not proven: no {rival} does better on the days that the search drew.",
        Status.TIME_LIMIT: "Not proven: the time limit came first.",
        Status.INTERRUPTED: "Not proven: the search was interrupted.",
    }.get(best.status, "Not proven.")
    if solution.is_sampled:
        return f"{lead} {on_fresh_days(solution, loss)} {held}"
    found = f"{lead} The best {noun(solution)} found loses {loss}"
    if best.bound is None or best.gap is None:
        return f"{found}, and there is no bound. {held}"
    is_weak = best.status == Status.FEASIBLE and best.gap > _WIDE_GAP
    doubt = " The bound is weak for a yard of this kind." if is_weak else ""
    return f"{found}; none {grid} loses less than {figure(best.bound)}, a gap of {gap_size(best.gap)}.{doubt} {held}"


def _held_fixed(solution: YardSolution) -> Iterator[str]:
    """All that the search could not change. A better timetable may lie beyond any of them."""
    sole, yards = solution.sole, [own.problem.yard for own in solution.destinations.values()]
    per_week = " a week" if any(yard.trains_per_week for yard in yards) else ""
    if not solution.may_add_or_drop:
        yield ("the number of trains" if sole else "each destination's number of trains") + per_week
    if isinstance(solution.yard, WholeYard):
        yield from _held_in_whole_yard(solution.yard)
    if solution.horizon.has_weekdays:
        yield "the groups of days"
    if solution.horizon.held:
        yield f"the closing train at {sole.origin}" if sole else "each closing train"
    if solution.horizon.is_one_day:
        yield "an empty yard at the start"
    if fixed := [
        own.problem.clock(time) for own in solution.destinations.values() for time in own.problem.limits.fixed
    ]:
        yield f"the {fixed[0]} train" if len(fixed) == 1 else count(len(fixed), "fixed departure")
    if any(own.problem.limits.headway for own in solution.destinations.values()):
        yield f"the {sole.problem.limits.headway / MINUTE:g}-minute headway" if sole else "the headways"
    if any(own.problem.limits.closed for own in solution.destinations.values()):
        yield "the closed hours"
    if sole and (rule := sole.problem.yard.dispatch) and rule.rule == "myopic":
        yield "the paper's dispatch rule"
    if solution.recommended.resources:
        yield "the shared resources"


def _held_in_whole_yard(yard: WholeYard) -> Iterator[str]:
    may_move = yard.changes.inbound if yard.changes else False
    if yard.inbound and may_move is not True:
        yield "the other inbound trains' times" if may_move else "the inbound trains' times"
    if yard.inbound:
        yield "what each train carries"
    if yard.hump:
        yield "humping in order of arrival"
    if any(
        destination.onward or any(entry.onward for entry in destination.entries) for destination in yard.destinations
    ):
        yield "the next yards' departures"


def meaning_of_loss(solution: YardSolution) -> str:
    """What a car-hour of loss is, with this yard's own prices."""
    problems = [own.problem for own in solution.destinations.values()]
    low, high = (f"{pick(own.slot_cost for own in problems):,g}" for pick in (min, max))
    counted = [f"{low if low == high else f'{low} to {high}'} more for each empty slot on a train"]
    if any(own.yard.dispatch for own in problems):
        counted.append("the fees for cancelled and extra trains")
    if any(own.yard.waiting == "quadratic" for own in problems):
        counted.insert(0, "the square of each car's wait")
    elif any((own.yard.weights.left_behind, own.yard.weights.accumulation) != (1, 1) for own in problems):
        counted.insert(0, "those hours by the yard file's weights")
    else:
        counted.insert(0, "all those hours")
    parts, yard = solution.recommended.parts, solution.yard
    places = [words for term, words in (("hump", "at the hump"), ("onward", "at the next yard")) if parts.get(term)]
    also = f" Hours {listing(places)} count too." if places else ""
    if isinstance(yard, WholeYard) and any(kind.worth not in (None, 1) for kind in yard.block_types.values()):
        also += " Each hour is multiplied by its block's worth."
    return f"A car-hour is one car waiting for one hour. The loss adds up {listing(counted)}.{also}"


def unavoidable(solution: YardSolution) -> str:
    if (spare := solution.unavoidable_loss) < NOTICEABLE or solution.may_add_or_drop:
        return ""
    return (
        f"Of the loss, {figure(spare)} is spare room that no {noun(solution)} can fill; "
        f"timing decides the other {figure(solution.recommended.loss - spare)}."
    )
