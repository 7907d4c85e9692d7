"""How hard the search tries. Effort is counted, never timed, so that an answer is the same on every machine."""

from dataclasses import dataclass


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


DEFAULT_TUNING = SearchTuning()
