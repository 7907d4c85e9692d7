"""What differs between two yards, by the dotted keys that `--set` takes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from models.yard.spec import ARRIVAL_DEFAULTS, Portion, WholeYard, Yard

_NOT_INPUTS = {"name", "note", "format", "timetable", "cancelled", "opening_stock", "destinations", "assumptions"}
"""Labels; the plan itself; and what is compared apart."""
_LISTED_ENTRIES = 3


@dataclass(frozen=True)
class InputChange:
    key: str
    """Dotted, as `--set` names it."""
    before: Any
    """As the yard file writes it, or None where it is absent; `from` in the JSON."""
    after: Any
    """Likewise; `to` in the JSON."""

    def to_dict(self) -> dict[str, Any]:
        return {"key": self.key, "from": self.before, "to": self.after}


def input_changes(
    first: Yard | WholeYard, second: Yard | WholeYard, pairs: dict[str, tuple[Yard | None, Yard | None]]
) -> tuple[InputChange, ...]:
    """`pairs` are the two yards' destinations. A difference that all of them share is given once."""
    found = []
    if isinstance(first, WholeYard) and isinstance(second, WholeYard):
        found += [own for own in _sections("", first, second) if not own.key.startswith(ARRIVAL_DEFAULTS)]
    each = {name: list(_sections("", old, new)) for name, (old, new) in pairs.items() if old and new}
    for name, (old, new) in pairs.items():
        if name not in each:
            found.append(InputChange(f"destinations.{name}", old and old.name, new and new.name))
        for own in each.get(name, ()):
            if not all(own in others for others in each.values()):
                found.append(InputChange(f"destinations.{name}.{own.key}", own.before, own.after))
            elif own not in found:
                found.append(own)
        found += _of_trains(name, old, new) if old and new else ()
    return tuple(found)


def _of_trains(name: str, old: Yard, new: Yard) -> Iterator[InputChange]:
    """What a train carries, and where it goes on to, are inputs though they stand in the timetable."""
    before = {train.name or train.time: train for train in old.entries}
    for label, train in {train.name or train.time: train for train in new.entries}.items():
        prefix = f"timetable.{label}" if train.name else f"destinations.{name}.timetable.{label}"
        for key in dict.fromkeys([*before[label].own_keys, *train.own_keys]) if label in before else ():
            yield from _values(f"{prefix}.{key}", getattr(before[label], key), getattr(train, key))


def _sections(prefix: str, old: BaseModel, new: BaseModel) -> Iterator[InputChange]:
    """A key that one leaves out is compared at its default."""
    for name, field in type(old).model_fields.items():
        if name not in _NOT_INPUTS or (prefix and name not in ("name", "note")):
            yield from _values(prefix + (field.alias or name), _own(getattr(old, name)), _own(getattr(new, name)))


def _values(key: str, old: Any, new: Any) -> Iterator[InputChange]:
    if old == new:
        return
    if key == "changes":  # no limits are as good as none set, so each limit can have its own line
        old, new = old or type(new)(), new or type(old)()
    if isinstance(old, BaseModel) and type(old) is type(new):
        yield from _sections(f"{key}.", old, new)
        return
    if isinstance(old, tuple) and isinstance(new, tuple):
        old, new = _by_entry(old, new)
    if isinstance(old, dict) and isinstance(new, dict):
        for inner in {**old, **new}:
            yield from _values(f"{key}.{inner}", old.get(inner), new.get(inner))
    else:
        yield InputChange(key, _written(old), _written(new))


def _by_entry(old: Sequence[Any], new: Sequence[Any]) -> tuple[Any, Any]:
    """Two lists as objects, by name, index or time, where that shows their difference more plainly."""
    if by_name := _labelled("name", old, new):
        return by_name
    if len(old) == len(new):
        unequal = [first for first, second in zip(old, new, strict=True) if first != second]
        if isinstance(old[0], BaseModel) or len(unequal) <= min(_LISTED_ENTRIES, len(old) - 1):
            return dict(enumerate(old)), dict(enumerate(new))
    return _labelled("time", old, new) or (old, new)


def _labelled(key: str, old: Sequence[Any], new: Sequence[Any]) -> tuple[dict[Any, Any], dict[Any, Any]] | None:
    first, second = ({getattr(entry, key, None): entry for entry in entries} for entries in (old, new))
    is_distinct = None not in {*first, *second} and (len(first), len(second)) == (len(old), len(new))
    return (first, second) if is_distinct else None


def _own(value: Any) -> Any:
    """A destination's share of the whole yard's trains is compared at the top level."""
    return tuple(entry for entry in value if not isinstance(entry, Portion)) if isinstance(value, tuple) else value


def _written(value: Any) -> Any:
    if isinstance(value, BaseModel):
        value = value.model_dump(mode="json", by_alias=True, exclude_unset=True)
    if isinstance(value, dict):
        return {key: _written(own) for key, own in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_written, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value
