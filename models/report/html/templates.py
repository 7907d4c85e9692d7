"""The templates, in which a user's text is always escaped."""

import re
from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup
from rich.cells import cell_len

from models.report.blocks import Chart, TextTable
from models.report.text import printable

_PHONE_CHARACTERS = 60


def template(name: str, svg: Callable[[Chart, bool], Markup] | None = None) -> Template:
    """`svg` draws a chart, across the page or not."""
    environment = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value,
    )
    environment.globals["svg"] = svg
    environment.tests["chart"] = lambda block: isinstance(block, Chart)
    environment.tests["too_wide_for_a_phone"] = _is_too_wide_for_a_phone
    environment.filters["desk_characters"] = _desk_characters
    environment.filters["split_at_underscores"] = lambda text: re.split("(?<=_)", printable(text))
    return environment.get_template(name)


def _desk_characters(table: TextTable) -> int:
    """A table of a few short columns is easier to read across if it does not fill the page."""
    return sum(max(map(cell_len, column)) + 6 for column in zip(table.headers, *table.rows, strict=True))


def _is_too_wide_for_a_phone(table: TextTable) -> bool:
    """Even with its headings and words wrapped. It then scrolls sideways, and says so."""
    columns = zip(table.headers, *table.rows, strict=True)
    longest = (max((cell_len(word) for cell in column for word in cell.split()), default=0) for column in columns)
    return sum(min(width, 12) + 2 for width in longest) > _PHONE_CHARACTERS
