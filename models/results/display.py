"""How a solution shows itself in a notebook."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TIMES = 12


class Displayed:
    """A notebook asks the object itself for its view, so this is the one place that reaches up to the report."""

    def figures(self) -> dict[str, "Figure"]:
        """The report's figures, by title. They do not belong to pyplot, so none needs closing."""
        figures: dict[str, Figure] = _notebook().figures(self)
        return figures

    def _repr_html_(self) -> str:
        return str(_notebook().view(self))


def _notebook() -> Any:
    return import_module("models.report.notebook")


def brief(value: object, *facts: str) -> str:
    return f"<{type(value).__name__}: {', '.join(facts)}>"


def some_times(departures: tuple[str, ...]) -> str:
    """
    >>> some_times(("06:00", "18:00")), some_times(("06:00",) * 13)
    ('at 06:00 18:00', '13 departures')
    """
    return f"at {' '.join(departures)}" if len(departures) <= _MOST_TIMES else f"{len(departures)} departures"
