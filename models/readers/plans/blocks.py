"""The names of blocks: how the two tables' spellings are matched, and how one cell lists several."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from math import isnan

from models.readers.tables.cells import is_blank, key, parse_number

_PAIRS = (('"', '"'), ("“", "”"), ("'", "'"), ("‘", "’"), ("[", "]"), ("{", "}"))
_ITEM = re.compile(r"(?:\([^()]*\)|\[[^\[\]]*\]|[^,;|、])+")
_LONGEST_NAME = 4  # in parts between commas
_POSSIBLE_SEPARATOR = re.compile(r" ?[/+&・] ?| and ")
_DRESSING = re.compile(r"^(?:blocks?|(?:cars|wagons) (?:to|for)|to|for)[ :_-]+|[ _(]+(?:cars|wagons|block)\)?$", re.I)
_COUNT_LAST = re.compile(r"(?P<block>.+?)(?: ?[:=(] ?| [x×]?)(?P<cars>\d+(?:\.\d+)?)\)?")
_COUNT_FIRST = re.compile(r"(?P<cars>\d+(?:\.\d+)?) ?[x×]? (?P<block>.+)")


class BlockNames:
    """Gives each block one name, whatever its letter case and stray spaces: the first spelling seen."""

    def __init__(self, same: Mapping[str, Sequence[str]]) -> None:
        self._names = {key(other): name for name, others in same.items() for other in (name, *others)}

    def __call__(self, text: str) -> str:
        return self._names.setdefault(key(text), text)

    def spellings(self, names: Iterable[str]) -> set[str]:
        """The keys of all that the tables may call these blocks."""
        keys = set(map(key, names))
        blocks = {self._names[spelling] for spelling in keys & self._names.keys()}
        return keys | {spelling for spelling, name in self._names.items() if name in blocks}


def headed_block(heading: str, known: Collection[str]) -> str:
    """The block that a column is for.

    >>> headed_block("Cars to East", ()), headed_block("Block 7", {"block 7"})
    ('East', 'Block 7')
    """
    return heading if key(heading) in known else _DRESSING.sub("", heading) or heading


def listed_blocks(cell: str, known: Collection[str]) -> list[str]:
    """`known` are the keys of the other table's blocks. They show whether a space or a slash parts two names.

    >>> listed_blocks("East/West, New Town; A B", {"east", "new town", "a", "b"})
    ['East', 'West', 'New Town', 'A', 'B']
    """
    blocks = []
    for item in _items(cell, known):
        if key(item) not in known:
            item = _unwrapped(item).removeprefix("and ")
        if key(item) not in known:
            item = item.rstrip(".")
        parts, words = _POSSIBLE_SEPARATOR.split(item), item.split()
        if key(item) in known:
            blocks.append(item)
        elif any(key(part) in known for part in parts):
            blocks += parts
        elif key(bare := re.sub(r" ?\(.*\)$", "", _DRESSING.sub("", item))) in known:
            blocks.append(bare)
        elif (found := sum(key(word) in known for word in words)) > 1 or (found and item.isupper()):
            blocks += words
        else:
            blocks.append(item)
    return [block for block in blocks if not is_blank(block)]


def _items(cell: str, known: Collection[str]) -> Iterator[str]:
    """The parts between commas, but for a comma within brackets or within a known name.

    >>> list(_items("[Yard [A, B], Troy, NY, East]", {"troy, ny"}))
    ['Yard [A, B]', 'Troy, NY', 'East']
    """
    cell = cell if key(cell) in known else _unwrapped(cell)
    spans = [match.span() for match in _ITEM.finditer(cell)]
    while spans:
        start = spans[0][0]
        ends = [end for _, end in spans[:_LONGEST_NAME] if key(cell[start:end]) in known] or [spans[0][1]]
        yield cell[start : ends[-1]].strip()
        spans = [span for span in spans if span[0] > ends[-1]]


def _unwrapped(text: str) -> str:
    """Without the quotes or brackets round all of it, or a stray one at its end. Those within a name stay.

    >>> [_unwrapped(text) for text in ("['East']", "Yard [B]", "[A] and [B]", "East”")]
    ['East', 'Yard [B]', '[A] and [B]', 'East']
    """
    for opening, closing in _PAIRS:
        inner = text[1:-1]
        is_one_pair = closing not in inner or -1 < inner.find(opening) < inner.find(closing)
        if text[1:] and text[0] == opening and text[-1] == closing and is_one_pair:
            return _unwrapped(inner.strip())
    for marks in ('"“”', "'‘’", "[]", "{}"):
        if sum(map(text.count, marks)) % 2 and text != text.strip(marks):
            return _unwrapped(text[1:].strip() if text[0] in marks else text[:-1].strip())
    return text


def counted_blocks(cell: str) -> list[tuple[str, float]]:
    """The blocks and cars of a cell that gives both; none where it does not.

    >>> counted_blocks("East 12, West (5)"), counted_blocks("12 East; 5 West"), counted_blocks("East, West")
    ([('East', 12.0), ('West', 5.0)], [('East', 12.0), ('West', 5.0)], [])
    """
    items = [item.strip() for item in _ITEM.findall(cell) if item.strip()]
    for form in (_COUNT_LAST, _COUNT_FIRST):
        found = [match for item in items if (match := form.fullmatch(item))]
        if len(found) == len(items) and all(isnan(parse_number(match["block"])) for match in found):
            return [(match["block"], float(match["cars"])) for match in found]
    return []
