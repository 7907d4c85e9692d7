"""Names for a model's file that both formats allow, that GLPK, CBC and HiGHS all read, and that stay apart."""

import re
import zlib
from typing import Any

_LONGEST = 90  # CBC reads 100 characters, and Pyomo adds five to a constraint's
_LONGEST_PART = 32  # of a label that is too long
# The LP format's own words. HiGHS also takes any name that starts with "inf" or "nan" for a number.
_RESERVED = re.compile(
    r"(?i)\d|inf|nan|(min|max)(imi[sz]e|imum)?$|(st|subject|such|free|end|sos|bin|binary|binaries|gen)$"
    r"|(bound|general|integer|int|semi)s?$"
)


class Labels:
    """departs(東京, 06:30) is departs(u6771u4eac_06_30). A long name keeps its start, and a checksum of the whole."""

    def __init__(self) -> None:
        self._last_number: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        index = component.index() if component.parent_component().is_indexed() else ()
        keys = index if isinstance(index, tuple) else (index,)
        parts = [_plain(str(part)) for part in (component.parent_component().name, *keys)]
        if _RESERVED.match(_label(parts)):
            parts[0] = f"_{parts[0]}"
        if len(_label(parts)) > _LONGEST:
            parts = [_shortened(part, _LONGEST_PART) for part in parts]
        return self._unused(_shortened(_label(parts), _LONGEST))

    def _unused(self, wanted: str) -> str:
        label = wanted
        while label in self._last_number:
            self._last_number[wanted] += 1
            label = f"{wanted}_{self._last_number[wanted]}"
        self._last_number[label] = 1
        return label


def _label(parts: list[str]) -> str:
    name, *keys = parts
    return f"{name}({'_'.join(keys)})" if keys else name


def _plain(text: str) -> str:
    spelt = re.sub(r"[^\x00-\x7f]", lambda letter: f"u{ord(letter[0]):04x}", text)
    return re.sub(r"\W", "_", spelt)


def _shortened(text: str, most: int) -> str:
    checksum = f"_{zlib.crc32(text.encode()):08x}"
    return text if len(text) <= most else text[: most - len(checksum)] + checksum
