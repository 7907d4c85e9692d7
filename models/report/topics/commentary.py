"""For the analyst: how the paper's approximations, the grid and the dispatch rules fared."""

from collections.abc import Iterator

from models.report.text import figure, listing, percent
from models.report.topics.verdict import noun
from models.results.solution import NOTICEABLE, YardSolution
from models.results.yard_plan import YardPlan


def approximations(solution: YardSolution) -> Iterator[str]:
    best = solution.recommended
    for method in ("normal", "mean"):
        other = solution.plans.get(method)
        if other and (other.status.is_cut_short or best.status.is_cut_short):  # its regret would not be fair
            yield f"The {method} approximation {_error(other)}."
        elif other and other.regret is not None:
            cost = f"costs {figure(abs(other.regret), 2)} {'more' if other.regret > 0 else 'less'}"
            cost = "is as good" if abs(other.regret) < NOTICEABLE else cost
            yield f"The {method} approximation {_error(other)}, and its {noun(solution)} {cost}."
        elif method in best.estimates and len(solution.plans) == 1:
            yield f"The {method} approximation would claim {figure(best.estimates[method])}."


def _error(method: YardPlan) -> str:
    claimed, true = method.claim, method.loss
    if abs(claimed - true) < max(NOTICEABLE, 0.0005 * true):
        return "states its loss almost exactly"
    by = percent(abs(claimed / true - 1)) if true >= NOTICEABLE else figure(claimed - true, 2)
    return f"{'understates' if claimed < true else 'overstates'} its loss by {by}"


def omissions(solution: YardSolution) -> Iterator[str]:
    for reason in dict.fromkeys(solution.omitted.values()):
        methods = [method for method, why in solution.omitted.items() if why == reason]
        yield f"No result for {listing(methods, 'or')}: {reason[0].lower()}{reason[1:]}."


def grid(solution: YardSolution) -> str:
    if (cost := solution.grid_cost) is None:
        return ""
    return (
        "Moving off the grid gains nothing noticeable."
        if cost < NOTICEABLE
        else f"Keeping to the grid costs {figure(cost, 2)}."
    )


def dispatch(solution: YardSolution) -> Iterator[str]:
    if not solution.sole or not (rule := solution.sole.problem.yard.dispatch):
        return
    other, loss = solution.sole.alternatives, solution.recommended.loss
    if "no_dispatch" in other:
        yield f"With every train run as planned, this timetable would lose {figure(other['no_dispatch'])}."
    if "myopic" in other:
        yield f"Optimal dispatch saves {figure(other['myopic'] - loss)} over the paper's rule."
    if "no_lead" in other:
        yield f"Deciding {rule.lead_minutes:g} minutes early costs {figure(loss - other['no_lead'])}."
