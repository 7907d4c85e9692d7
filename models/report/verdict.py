"""What a solution means, in plain words."""

from models.planning.result import Result, Solution, Status
from models.report.tables import period
from models.report.text import count, figure, percent

TERMS = {
    "shortfall": "empty slots",
    "left_behind": "cars left behind",
    "accumulation": "gathering cars",
    "full_train": "full trains standing",
    "quadratic": "squared waits",
    "dispatch": "dispatch fees",
}
_NOTICEABLE = 0.005  # car-hours


def setting(solution: Solution) -> str:
    """The problem that was solved, in one line."""
    problem = solution.problem
    cars = f"{figure(problem.arrivals.cars_per_day).removesuffix('.0')} cars a day"
    trains = f"{count(problem.trains, 'train')} of {problem.capacity:,}"
    if problem.horizon == "steady":
        return f"{cars}, {trains}, repeated without end"
    if problem.horizon == "day":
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
    return [text for sentences in paragraphs if (text := " ".join(filter(None, sentences)))]


def _proof(solution: Solution, result: Result) -> str:
    loss = f"{figure(result.loss)} car-hours {period(solution)}"
    grid = f"the {solution.problem.yard.grid_minutes:g}-minute grid"
    if solution.recommended != "exact":
        terms = ", ".join(f"{TERMS[name]} {figure(value)}" for name, value in result.parts.items())
        which = "This" if solution.recommended == "current" else f"The {solution.recommended}"
        return f"{which} timetable loses {loss}: {terms}."
    if result.status == Status.OPTIMAL:
        return f"Proven: no timetable on {grid} loses less than {loss}."
    lead = {
        Status.TIME_LIMIT: "Not proven: the time limit came first.",
        Status.INTERRUPTED: "Not proven: the search was interrupted.",
    }.get(result.status, "Not proven.")
    if result.bound is None:
        return f"{lead} The best timetable found loses {loss}."
    return (
        f"{lead} The best timetable found loses {loss}; none with as many trains on {grid} loses less than "
        f"{figure(result.bound)}, a gap of {percent(result.gap, 2)}."
    )


def _unavoidable(solution: Solution, result: Result) -> str:
    if solution.unavoidable_loss < _NOTICEABLE:
        return ""
    return (
        f"Of that, {figure(solution.unavoidable_loss)} is spare room that no timetable can fill; "
        f"timing decides the other {figure(result.loss - solution.unavoidable_loss)}."
    )


def _against_today(solution: Solution, result: Result) -> str:
    today = solution.results.get("current")
    if today is None or today is result:
        return ""
    saving = today.loss - result.loss
    if abs(saving) < _NOTICEABLE:
        return "Today's timetable is just as good."
    if saving < 0:
        return f"Today's timetable loses {figure(-saving)} less, but it is not among those allowed here."
    return f"It saves {figure(saving)} ({percent(saving / today.loss, 0)}) on today's timetable."


def _approximations(solution: Solution, result: Result) -> list[str]:
    sentences = []
    for method in ("normal", "mean"):
        other = solution.results.get(method)
        if other and other.regret is not None:
            cost = f"costs {figure(abs(other.regret), 2)} {'more' if other.regret > 0 else 'less'}"
            cost = "is as good" if abs(other.regret) < _NOTICEABLE else cost
            sentences.append(
                f"The {method} approximation {_error(other.objective, other.loss)}, and its timetable {cost}."
            )
        elif method in result.estimates and len(solution.results) == 1:
            sentences.append(f"The {method} approximation would claim {figure(result.estimates[method])}.")
    for reason in dict.fromkeys(solution.omitted.values()):
        methods = [method for method, why in solution.omitted.items() if why == reason]
        sentences.append(f"No result for {' or '.join(methods)}: {reason[0].lower()}{reason[1:]}.")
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
    if solution.problem.horizon != "day":
        return ""
    if result.steady_loss is None:
        return "If leftovers carry on from day to day, the backlog grows without end."
    return f"If leftovers carry on from day to day, the loss is {figure(result.steady_loss)} a day."
