"""The best single change of each kind to each train: what `suggest` returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from models.results.changes import Change
from models.results.result import plain
from models.results.service import StressCase
from models.results.solution import YardSolution
from models.version import RESULT_FORMAT
from models.yard.errors import Notice

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Suggestions:
    """Each is priced alone, against today's plan, so their savings do not add up."""

    suggestions: tuple[Change, ...]
    """The largest saving first. One that would lose has a negative saving."""
    today: YardSolution = field(repr=False)
    """Today's plan, priced."""
    max_shift_minutes: float
    """The furthest that any train was tried."""
    stress: tuple[StressCase, ...] = ()
    """Their `changes` are in the order of `suggestions`. They have no `saving` of their own."""
    warnings: tuple[Notice, ...] = ()
    is_cut_short: bool = False
    """Whether the time limit or Ctrl-C left some changes untried."""
    interrupted: bool = False

    def __repr__(self) -> str:
        return f"<Suggestions: {self.name!r}, {len(self.suggestions)} suggestions>"

    @property
    def name(self) -> str:
        return self.today.yard.name

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        today = self.today.recommended
        return {
            "format": RESULT_FORMAT,
            "name": self.name,
            "loss": today.loss,
            "loss_interval": plain(today.loss_interval),
            **{
                key: plain(getattr(self, key)) for key in ("max_shift_minutes", "is_cut_short", "suggestions", "stress")
            },
            "warnings": plain(self.warnings),
            "yard": self.today.yard.to_dict(),
        }

    def table(self) -> "pd.DataFrame":
        """One row a suggestion."""
        import pandas as pd

        return pd.DataFrame(change.to_dict() for change in self.suggestions).drop(columns="reasons", errors="ignore")
