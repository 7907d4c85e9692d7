"""How a solution shows itself in a notebook."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TIMES = 12


class Displayed:
    """A notebook asks the object itself for its view, so this is the one place that reaches up to the report.

    `self` is either kind of solution. The report loads only when a view is asked for.
    """

    def figures(self: Any) -> dict[str, "Figure"]:
        """The report's figures, by title. They do not belong to pyplot, so none needs closing."""
        from models.report import notebook

        return notebook.figures(self)

    def _repr_html_(self: Any) -> str:
        from models.report import notebook

        return notebook.view(self)


def brief(value: object, *facts: str) -> str:
    return f"<{type(value).__name__}: {', '.join(facts)}>"


def some_times(departures: tuple[str, ...]) -> str:
    """
    >>> some_times(("06:00", "18:00")), some_times(("06:00",) * 13)
    ('at 06:00 18:00', '13 departures')
    """
    return f"at {' '.join(departures)}" if len(departures) <= _MOST_TIMES else f"{len(departures)} departures"
