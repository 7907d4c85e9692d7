"""How hard the search tries. Effort is counted, never timed, so that an answer is the same on every machine."""

from dataclasses import dataclass

from solvers.prefixes import search


@dataclass(frozen=True)
class SearchTuning:
    effort: float = 4.0
    """Nominal seconds of evaluations, from which their count follows. An approximation gets a third."""
    least_evaluations: int = 300
    enumerates: bool = True
    """Whether to prove the optimum by evaluating every timetable, where the effort covers them all."""
    few_plans: int = 500
    """A cycle with no more plans starts from them all."""
    few_timetables: int = 300
    """A cycle with no more daily timetables has each bounded on its own."""
    most_cycle_cells: int = 5_000
    """A cycle with more candidate runs is bounded on a coarse grid, since too few cuts would be made in a minute."""
    closing_train_effort: float = 0.2
    """Nominal seconds, for the search behind the warning that the closing train is held at a poor time."""
    descends_counts: bool = True
    """Whether a local search over a week's train counts comes before their proof."""
    prefixes: search.Tuning = search.DEFAULT_TUNING

    def evaluations(self, method: str, seconds_each: float, starts: int = 0) -> int:
        """How many the effort pays for."""
        share = 1 if method == "exact" else 3
        return max(int(self.effort / share / seconds_each), self.least_evaluations // share + starts)


DEFAULT_TUNING = SearchTuning()
ONE_OF_MANY = SearchTuning(prefixes=search.Tuning(effort=5))
"""For one count of trains among several, or one destination of a yard, so that the others have their turn."""
