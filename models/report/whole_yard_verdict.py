"""What a whole yard's solution means, in plain words."""

from models.report.text import count, figure, percent
from models.report.verdict import joined, proof
from models.results.whole_yard import WholeYardSolution

_NOTICEABLE = 0.05  # car-hours


def whole_yard_setting(solution: WholeYardSolution) -> str:
    """The problem that was solved, in one line."""
    cars = sum(own.problem.cars for own in solution.destinations.values())
    horizon = "repeated without end" if solution.yard.horizon == "steady" else "one day from each origin"
    sizes = count(len(solution.destinations), "destination"), count(len(solution.plan.board), "train")
    return f"{sizes[0]}, {figure(cars, 0)} cars a day, {sizes[1]}, {horizon}"


def whole_yard_verdict(solution: WholeYardSolution) -> list[str]:
    """Short paragraphs, the answer first."""
    paragraphs = [
        [_proof(solution), _unavoidable(solution)],
        [_sharing(solution), _against_today(solution), _conflicts(solution)],
        _approximations(solution),
    ]
    return joined(paragraphs)


def _proof(solution: WholeYardSolution) -> str:
    loss, grid = f"{figure(solution.loss)} car-hours a day", f"the {solution.yard.grid_minutes:g}-minute grid"
    if solution.recommended != "exact":
        return f"The {solution.recommended} plan loses {loss}."
    grid += " with these closing trains" if solution.yard.horizon == "day" else ""
    return proof(solution.status, loss, solution.bound, solution.gap, "plan", grid)


def _unavoidable(solution: WholeYardSolution) -> str:
    spare = solution.unavoidable_loss
    if spare < _NOTICEABLE:
        return ""
    rest = figure(solution.loss - spare)
    return f"Of the loss, {figure(spare)} is spare room that no plan can fill; timing decides the other {rest}."


def _sharing(solution: WholeYardSolution) -> str:
    cost = solution.sharing_cost
    if cost is None or not solution.yard.shared:
        return ""
    alone = (
        "each destination planning alone" if solution.alone_is_proven else "the best found for each destination alone"
    )
    if cost < _NOTICEABLE:
        return f"Sharing costs nothing against {alone}."
    return f"Sharing costs {figure(cost)} ({percent(cost / solution.loss)} of the loss) against {alone}."


def _against_today(solution: WholeYardSolution) -> str:
    saving = solution.saving
    if saving is None:
        return ""
    if abs(saving) < _NOTICEABLE:
        return "Today's timetables lose the same."
    if saving < 0:
        return f"Today's timetables lose {figure(-saving)} less, but they are not among the plans allowed here."
    return (
        f"The plan saves {figure(saving)} ({percent(saving / solution.plans['current'].loss)}) on today's timetables."
    )


def _conflicts(solution: WholeYardSolution) -> str:
    today = solution.plans.get("current")
    if today is None or not solution.yard.shared:
        return ""
    if not today.conflicts:
        return "It fits the shared resources at every instant." if today is solution.plan else ""
    conflicts = count(len(today.conflicts), "conflict")
    return (
        f"It has {conflicts}: solve finds a plan with none." if today is solution.plan else f"Today's have {conflicts}."
    )


def _approximations(solution: WholeYardSolution) -> list[str]:
    sentences = []
    for method in ("normal", "mean"):
        plan = solution.plans.get(method)
        if plan and (plan.status.is_cut_short or solution.status.is_cut_short):
            sentences.append(f"The search was cut short, so the {method} approximation is not fairly compared.")
        elif plan and plan.regret is not None:
            cost = "is as good" if plan.regret < _NOTICEABLE else f"costs {figure(plan.regret)} more"
            figures = f"it claims {figure(plan.objective)} and loses {figure(plan.loss)}"
            sentences.append(f"The {method} approximation's plan {cost}: {figures}.")
    return sentences + [f"No plan for {method}: {why}." for method, why in solution.omitted.items()]
