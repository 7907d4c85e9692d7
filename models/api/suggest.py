"""`suggest` for Python callers, and for the command."""

from collections.abc import Callable

from models.api.solve import time_budget
from models.planning.suggestions import suggest
from models.readers.yard_file import YardSource, load_yard
from models.results.suggestions import Suggestions
from models.yard.errors import InputError
from models.yard.spec import destinations_in


class ShownSuggestions(Suggestions):
    """A notebook asks the object itself for its view, which only this layer can give."""

    def _repr_html_(self) -> str:
        from models.report import notebook  # the report takes a while to import

        return notebook.suggestions_view(self)


def suggest_yard(
    yard: YardSource,
    *,
    max_shift_minutes: float | None = None,
    time_limit: float = 60,
    progress: Callable[[str], None] | None = None,
) -> Suggestions:
    """The best single change of each kind to each of today's trains, ranked by what it saves.

    A train is tried as far as `max_shift_minutes`, or else the yard's `changes.max_shift_minutes`, or else 3 hours.
    """
    budget = time_budget(time_limit, progress)
    with budget.catching_interrupts():
        yard = load_yard(yard, None if max_shift_minutes is None else {"changes.max_shift_minutes": max_shift_minutes})
        if missing := [destination.name for destination in destinations_in(yard) if destination.timetable is None]:
            raise InputError(
                f'suggest changes today\'s trains, and {", ".join(missing)} has no "timetable". Add one, or find a '
                "timetable from nothing with solve."
            )
        return ShownSuggestions(**vars(suggest(yard, budget)))
