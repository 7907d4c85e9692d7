"""The templates, in which a user's text is always escaped."""

import re
from collections.abc import Callable

from jinja2 import Environment, PackageLoader, StrictUndefined, Template
from markupsafe import Markup

from models.report.blocks import Chart
from models.report.text import printable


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
    environment.filters["split_at_underscores"] = lambda text: re.split("(?<=_)", printable(text))
    return environment.get_template(name)
