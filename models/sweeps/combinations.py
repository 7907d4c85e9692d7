"""Every combination of the varied values, and the yard that each one makes."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from models.yard.editing.edits import Edits
from models.yard.editing.values import plain_overrides, plain_values
from models.yard.errors import InputError
from models.yard.parsing import parse_yard
from models.yard.spec import WholeYard, Yard

MAX_COMBINATIONS = 20_000


class Combinations:
    """Each combination is the yard file with its values typed in, and with `overrides`, which all of them share."""

    def __init__(
        self, document: Mapping[str, Any], vary: Mapping[str, Iterable[Any]], overrides: Mapping[str, Any] | None = None
    ) -> None:
        if not isinstance(vary, Mapping) or not vary:
            raise InputError('There is nothing to vary: give keys and their values, such as {"capacity": [40, 50]}.')
        self.values = {str(key): plain_values(key, values) for key, values in vary.items()}
        self._overrides = plain_overrides(overrides)
        self._edits = Edits(document, {**dict.fromkeys(self._overrides, "set"), **dict.fromkeys(self.values, "vary")})
        self.notices = self._edits.notices
        if both := self._overrides.keys() & self.values:
            raise InputError(f"{min(both)} is both set and varied: keep one of the two.")
        if (total := prod(map(len, self.values.values()))) > MAX_COMBINATIONS:
            raise InputError(f"The sweep has {total:,} combinations: the limit is {MAX_COMBINATIONS:,}. Split it.")

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """The last key changes fastest."""
        return (dict(zip(self.values, values, strict=True)) for values in product(*self.values.values()))

    def yard(self, inputs: Mapping[str, Any]) -> Yard | WholeYard:
        """One combination's validated yard."""
        return parse_yard(self._edits.apply({**self._overrides, **inputs}))
