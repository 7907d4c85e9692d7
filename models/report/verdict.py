"""What a summary means, in plain words."""

from collections.abc import Iterator

from models.report.text import count, figure, gap_size, percent, period
from models.results.solution import Status
from models.results.summary import NOTICEABLE, Summary

TERMS = {
    "shortfall": "empty slots",
    "left_behind": "cars left behind",
    "accumulation": "gathering cars",
    "full_train": "full trains standing",
    "quadratic": "squared waits",
    "dispatch": "dispatch fees",
}
_WIDE_GAP = 0.1


def setting(summary: Summary) -> str:
    """The problem that was solved, in one line."""
    cars = f"{figure(summary.cars_per_day).removesuffix('.0')} cars a day"
    trains, origin = count(summary.recommended.trains, "train"), "each origin"
    if sole := summary.sole:
        trains, origin = f"{count(sole.trains, 'train')} of {sole.problem.capacity:,}", sole.origin
    else:
        cars = f"{count(len(summary.destinations), 'destination')}, {cars}"
    if summary.horizon.repeats:
        return f"{cars}, {trains}, repeated without end"
    if summary.horizon.is_one_day:
        return f"{cars}, {trains}, one day from {origin}"
    problems = [own.problem for own in summary.destinations.values()]
    runs, cancelled = sum(own.runs for own in problems), sum(own.cancellations for own in problems)
    days = count(summary.horizon.days, "day")
    return f"{cars}, {trains} a day; {count(runs, 'run')} in {days} from {origin}, {cancelled} cancelled"


def verdict(summary: Summary) -> list[str]:
    """Short paragraphs, the answer first. A sentence that does not apply is empty."""
    paragraphs = [
        [_proof(summary), _unavoidable(summary), _against_today(summary)],
        [_sharing(summary), _conflicts(summary)],
        [*_approximations(summary), *_omissions(summary), _grid(summary)],
        [*_dispatch(summary)],
        [_waits(summary), _day_after_day(summary)],
    ]
    return [text for sentences in paragraphs if (text := " ".join(filter(None, sentences)))]


def noun(summary: Summary) -> str:
    return "timetable" if summary.sole else "plan"


def _scope(summary: Summary) -> str:
    """What the search could choose from."""
    closing = " with these closing trains" * (not summary.sole and summary.horizon.is_one_day)
    return f"on the {summary.yard.grid_minutes:g}-minute grid{closing}"


def _proof(summary: Summary) -> str:
    best = summary.recommended
    loss = f"{figure(best.loss)} car-hours {period(summary.horizon.days)}"
    if best.method != "exact":
        terms = ", ".join(f"{TERMS[name]} {figure(value)}" for name, value in best.parts.items())
        which = "This" if best.method == "current" else f"The {best.method}"
        return f"{which} {noun(summary)} loses {loss}: {terms}."
    if best.status == Status.OPTIMAL:
        return f"Proven: no {noun(summary)} {_scope(summary)} loses less than {loss}."
    lead = {
        Status.TIME_LIMIT: "Not proven: the time limit came first.",
        Status.INTERRUPTED: "Not proven: the search was interrupted.",
    }.get(best.status, "Not proven.")
    found = f"{lead} The best {noun(summary)} found loses {loss}"
    if best.bound is None or best.gap is None:
        return f"{found}, and there is no bound."
    doubt = " The bound is weak for a yard of this kind." * (best.status == Status.FEASIBLE and best.gap > _WIDE_GAP)
    bound = f"{figure(best.bound)}, a gap of {gap_size(best.gap)}"
    return f"{found}; none with as many trains {_scope(summary)} loses less than {bound}.{doubt}"


def _unavoidable(summary: Summary) -> str:
    if (spare := summary.unavoidable_loss) < NOTICEABLE:
        return ""
    return (
        f"Of the loss, {figure(spare)} is spare room that no {noun(summary)} can fill; "
        f"timing decides the other {figure(summary.recommended.loss - spare)}."
    )


def _against_today(summary: Summary) -> str:
    best, today, saving = summary.recommended, summary.today, summary.saving
    if today is None:
        return ""
    counts = ""
    if today.trains != best.trains:
        running = best.running_cost - today.running_cost
        net = f"; with running costs, the saving is {figure(saving - running)}" * bool(running)
        counts = f" That runs {count(today.trains, 'train')}{net}."
    if not saving:
        return f"Today's {noun(summary)} is just as good.{counts}"
    if saving < 0:
        return f"Today's {noun(summary)} loses {figure(-saving)} less, but it is not among those allowed here.{counts}"
    share = percent(saving / today.loss, 0 if saving > today.loss / 20 else 1)
    return f"It saves {figure(saving)} ({share}) on today's {noun(summary)}.{counts}"


def _sharing(summary: Summary) -> str:
    cost, best = summary.sharing_cost, summary.recommended
    if cost is None or not best.resources:
        return ""
    alone = (
        "each destination planning alone" if summary.alone_is_proven else "the best found for each destination alone"
    )
    if cost < NOTICEABLE:
        return f"Sharing costs nothing against {alone}."
    return f"Sharing costs {figure(cost)} ({percent(cost / best.loss)} of the loss) against {alone}."


def _conflicts(summary: Summary) -> str:
    current = summary.methods.get("current")
    if current is None or not current.resources:
        return ""
    if not current.conflicts:
        return "" if summary.today else "It fits the shared resources at every instant."
    cure = "" if summary.today else ": solve finds a plan with none"
    return f"Today's plan has {count(len(current.conflicts), 'conflict')}{cure}."


def _approximations(summary: Summary) -> Iterator[str]:
    best = summary.recommended
    for method in ("normal", "mean"):
        other = summary.methods.get(method)
        if other and (other.status.is_cut_short or best.status.is_cut_short):  # its regret would not be fair
            yield f"The {method} approximation {_error(other.objective, other.loss)}."
        elif other and other.regret is not None:
            cost = f"costs {figure(abs(other.regret), 2)} {'more' if other.regret > 0 else 'less'}"
            cost = "is as good" if abs(other.regret) < NOTICEABLE else cost
            yield f"The {method} approximation {_error(other.objective, other.loss)}, and its {noun(summary)} {cost}."
        elif method in best.estimates and len(summary.methods) == 1:
            yield f"The {method} approximation would claim {figure(best.estimates[method])}."


def _error(claimed: float, true: float) -> str:
    if abs(claimed - true) < max(NOTICEABLE, 0.0005 * true):
        return "states its loss almost exactly"
    by = percent(abs(claimed / true - 1)) if true >= NOTICEABLE else figure(claimed - true, 2)
    return f"{'understates' if claimed < true else 'overstates'} its loss by {by}"


def _omissions(summary: Summary) -> Iterator[str]:
    for reason in dict.fromkeys(summary.omitted.values()):
        methods = [method for method, why in summary.omitted.items() if why == reason]
        named = " or ".join(filter(None, [", ".join(methods[:-1]), methods[-1]]))
        yield f"No result for {named}: {reason[0].lower()}{reason[1:]}."


def _grid(summary: Summary) -> str:
    if (cost := summary.grid_cost) is None:
        return ""
    return (
        "Moving off the grid gains nothing noticeable."
        if cost < NOTICEABLE
        else f"Keeping to the grid costs {figure(cost, 2)}."
    )


def _dispatch(summary: Summary) -> Iterator[str]:
    if not summary.sole or not (rule := summary.sole.problem.yard.dispatch):
        return
    other, loss = summary.sole.alternatives, summary.recommended.loss
    if "no_dispatch" in other:
        yield f"With every train run as planned, this timetable would lose {figure(other['no_dispatch'])}."
    if "myopic" in other:
        yield f"Optimal dispatch saves {figure(other['myopic'] - loss)} over the paper's rule."
    if "no_lead" in other:
        yield f"Deciding {rule.lead_minutes:g} minutes early costs {figure(loss - other['no_lead'])}."


def _waits(summary: Summary) -> str:
    if (hours := summary.recommended.mean_wait_hours) is None:
        return ""
    mean, result = f"A car waits {figure(hours, 2)} hours on average", summary.recommended.sole
    if result is None or result.median_wait_hours is None:
        return f"{mean}."
    return (
        f"{mean} (median {figure(result.median_wait_hours, 2)}, 95th percentile {figure(result.p95_wait_hours, 2)}), "
        f"and {percent(result.missed_share)} miss a train."
    )


def _day_after_day(summary: Summary) -> str:
    if not summary.horizon.is_one_day:
        return ""
    if (loss := summary.recommended.steady_loss) is None:
        return "If leftovers carry on from day to day, the backlog grows without end."
    return f"If leftovers carry on from day to day, the loss is {figure(loss)} a day."
