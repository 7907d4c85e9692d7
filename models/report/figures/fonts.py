"""Fonts for users' names. A page leaves that to the browser; a picture needs a font file that has every character."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

FAMILY = "DejaVu Sans"
"""It ships with Matplotlib."""

_LIKED = ("notosanscjk", "notosansjp", "hiragino", "ヒラギノ角", "yugoth", "meiryo", "gothic", "notosans", "sans")


def lacking(text: str) -> frozenset[str]:
    """The characters that the usual font cannot draw."""
    return frozenset(text) - _usual_characters() - {"\n"}


def with_fonts(figure: Figure) -> Figure:
    """Give each text that needs it an installed font in place of the usual one."""
    for text in figure.findobj(Text):
        if lacking(text.get_text()) and (file := best_font_file(frozenset(text.get_text()) - {"\n"})[0]):
            text.set_fontproperties(font_manager.FontProperties(fname=file, size=text.get_fontsize()))
    return figure


def drawable(text: str) -> str:
    """With a mark for each character that no installed font has, at which Matplotlib would warn."""
    missing = best_font_file(frozenset(text) - {"\n"})[1] if lacking(text) else ()
    return "".join("?" if character in missing else character for character in text)


@lru_cache(maxsize=1)
def _usual_characters() -> frozenset[str]:
    file = font_manager.findfont(font_manager.FontProperties(family=[FAMILY]))
    return frozenset(map(chr, FT2Font(str(file)).get_charmap()))


@lru_cache(maxsize=256)
def best_font_file(characters: frozenset[str]) -> tuple[str | None, frozenset[str]]:
    """The font that lacks the fewest, and those that it lacks. None stands for the usual font."""
    best: tuple[str | None, frozenset[str]] = (None, characters - _usual_characters())
    # Matplotlib's own list of fonts is made once, and misses any that was installed later.
    for file in sorted(font_manager.findSystemFonts(), key=_preference):
        with suppress(OSError, RuntimeError):  # unreadable, or only bitmaps
            font = FT2Font(file)
            missing = frozenset(own for own in characters if not font.get_char_index(ord(own)))
            if font.scalable and len(missing) < len(best[1]):
                best = (file, missing)
        if not best[1]:
            break
    return best


def _preference(file: str) -> tuple[int, bool, str]:
    name = Path(file).name.lower()
    rank = next((rank for rank, word in enumerate(_LIKED) if word in name), len(_LIKED))
    return rank, "regular" not in name, name
