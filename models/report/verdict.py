"""What a solution means, in plain words."""

from models.report.tables import period
from models.report.text import count, figure, percent
from models.results.solution import Result, Solution, Status

TERMS = {
    "shortfall": "empty slots",
    "left_behind": "cars left behind",
    "accumulation": "gathering cars",
    "full_train": "full trains standing",
    "quadratic": "squared waits",
    "dispatch": "dispatch fees",
}
_WIDE_GAP = 0.1
_NOTICEABLE = 0.005  # car-hours


def setting(solution: Solution) -> str:
    """The problem that was solved, in one line."""
    problem = solution.problem
    cars = f"{figure(problem.arrivals.cars_per_day).removesuffix('.0')} cars a day"
    trains = f"{count(problem.trains, 'train')} of {problem.capacity:,}"
    if problem.horizon.repeats:
        return f"{cars}, {trains}, repeated without end"
    if problem.horizon.is_one_day:
        return f"{cars}, {trains}, one day from {solution.origin}"
    return (
        f"{cars}, {trains} a day; {count(problem.runs, 'run')} in {count(problem.days, 'day')} "
        f"from {solution.origin}, {problem.cancellations} cancelled"
    )


def verdict(solution: Solution) -> list[str]:
    """Short paragraphs, the answer first."""
    result = solution.results[solution.recommended]
    paragraphs = [
        [_proof(solution, result), _unavoidable(solution, result), _against_today(solution, result)],
        [*_approximations(solution, result), _grid(solution)],
        _dispatch(solution, result),
        [_waits(result), _day_after_day(solution, result)],
    ]
    return joined(paragraphs)


def joined(paragraphs: list[list[str]]) -> list[str]:
    return [text for sentences in paragraphs if (text := " ".join(filter(None, sentences)))]


def _proof(solution: Solution, result: Result) -> str:
    loss = f"{figure(result.loss)} car-hours {period(solution)}"
    grid = f"the {solution.problem.yard.grid_minutes:g}-minute grid"
    if solution.recommended != "exact":
        terms = ", ".join(f"{TERMS[name]} {figure(value)}" for name, value in result.parts.items())
        which = "This" if solution.recommended == "current" else f"The {solution.recommended}"
        return f"{which} timetable loses {loss}: {terms}."
    return proof(result.status, loss, result.bound, result.gap, "timetable", grid)


def proof(status: Status, loss: str, bound: float | None, gap: float | None, noun: str, scope: str) -> str:
    """What is known of the best `noun` on `scope`, which is some grid."""
    if status == Status.OPTIMAL:
        return f"Proven: no {noun} on {scope} loses less than {loss}."
    lead = {
        Status.TIME_LIMIT: "Not proven: the time limit came first.",
        Status.INTERRUPTED: "Not proven: the search was interrupted.",
    }.get(status, "Not proven.")
    found = f"{lead} The best {noun} found loses {loss}"
    if bound is None or gap is None:
        return f"{found}, and there is no bound."
    size = percent(gap, 2) if gap >= 5e-5 else "under 0.01%"
    doubt = " The bound is weak for a yard of this kind." * (status == Status.FEASIBLE and gap > _WIDE_GAP)
    return f"{found}; none with as many trains on {scope} loses less than {figure(bound)}, a gap of {size}.{doubt}"


def _unavoidable(solution: Solution, result: Result) -> str:
    if solution.unavoidable_loss < _NOTICEABLE:
        return ""
    return (
        f"Of the loss, {figure(solution.unavoidable_loss)} is spare room that no timetable can fill; "
        f"timing decides the other {figure(result.loss - solution.unavoidable_loss)}."
    )


def _against_today(solution: Solution, result: Result) -> str:
    today = solution.results.get("current")
    if today is None or today is result:
        return ""
    saving = today.loss - result.loss
    extra = len(result.departures) - len(today.departures)
    running = extra * solution.problem.yard.costs.train_run
    counts = f" That runs {count(len(today.departures), 'train')}" if extra else ""
    counts += f"; with running costs, the saving is {figure(saving - running)}." if running else "." * bool(extra)
    if abs(saving) < _NOTICEABLE:
        return f"Today's timetable is just as good.{counts}"
    if saving < 0:
        return f"Today's timetable loses {figure(-saving)} less, but it is not among those allowed here.{counts}"
    share = percent(saving / today.loss, 0 if saving > today.loss / 20 else 1)
    return f"It saves {figure(saving)} ({share}) on today's timetable.{counts}"


def _approximations(solution: Solution, result: Result) -> list[str]:
    sentences = []
    for method in ("normal", "mean"):
        other = solution.results.get(method)
        if other and (other.status.is_cut_short or result.status.is_cut_short):
            sentences.append(f"The {method} approximation {_error(other.objective, other.loss)}.")
        elif other and other.regret is not None:
            cost = f"costs {figure(abs(other.regret), 2)} {'more' if other.regret > 0 else 'less'}"
            cost = "is as good" if abs(other.regret) < _NOTICEABLE else cost
            sentences.append(
                f"The {method} approximation {_error(other.objective, other.loss)}, and its timetable {cost}."
            )
        elif method in result.estimates and len(solution.results) == 1:
            sentences.append(f"The {method} approximation would claim {figure(result.estimates[method])}.")
    for reason in dict.fromkeys(solution.omitted.values()):
        methods = [method for method, why in solution.omitted.items() if why == reason]
        named = " or ".join(filter(None, [", ".join(methods[:-1]), methods[-1]]))
        sentences.append(f"No result for {named}: {reason[0].lower()}{reason[1:]}.")
    return sentences


def _error(claimed: float, true: float) -> str:
    if abs(claimed - true) < max(_NOTICEABLE, 0.0005 * true):
        return "states its loss almost exactly"
    by = percent(abs(claimed / true - 1)) if true >= _NOTICEABLE else figure(claimed - true, 2)
    return f"{'understates' if claimed < true else 'overstates'} its loss by {by}"


def _grid(solution: Solution) -> str:
    if solution.grid_cost is None:
        return ""
    if solution.grid_cost < _NOTICEABLE:
        return "Moving off the grid found no gain."
    return f"Keeping to the grid costs {figure(solution.grid_cost, 2)}."


def _dispatch(solution: Solution, result: Result) -> list[str]:
    rule, other = solution.problem.yard.dispatch, solution.alternatives
    sentences = []
    if "no_dispatch" in other:
        sentences.append(f"With every train run as planned, this timetable would lose {figure(other['no_dispatch'])}.")
    if "myopic" in other:
        sentences.append(f"Optimal dispatch saves {figure(other['myopic'] - result.loss)} over the paper's rule.")
    if rule and "no_lead" in other:
        sentences.append(
            f"Deciding {rule.lead_minutes:g} minutes early costs {figure(result.loss - other['no_lead'])}."
        )
    return sentences


def _waits(result: Result) -> str:
    if result.mean_wait_hours is None:
        return ""
    mean = f"A car waits {figure(result.mean_wait_hours, 2)} hours on average"
    if result.median_wait_hours is None:
        return f"{mean}."
    return (
        f"{mean} (median {figure(result.median_wait_hours, 2)}, 95th percentile {figure(result.p95_wait_hours, 2)}), "
        f"and {percent(result.missed_share)} miss a train."
    )


def _day_after_day(solution: Solution, result: Result) -> str:
    if not solution.problem.horizon.is_one_day:
        return ""
    if result.steady_loss is None:
        return "If leftovers carry on from day to day, the backlog grows without end."
    return f"If leftovers carry on from day to day, the loss is {figure(result.steady_loss)} a day."
