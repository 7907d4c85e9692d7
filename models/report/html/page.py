"""From a solution's outline to HTML."""

import json
import re
from collections.abc import Callable, Mapping
from itertools import count
from typing import Any

from markupsafe import Markup

from models.report.blocks import Chart
from models.report.figures.canvas import NARROW, WIDE
from models.report.figures.style import lettered
from models.report.html import headline
from models.report.html.pictures import Pictures
from models.report.html.svg import inline_svg
from models.report.html.templates import template
from models.report.outline import outline
from models.report.text import printable
from models.report.topics.decision import cautions, lead
from models.report.topics.inputs import inputs_table
from models.report.topics.verdict import meaning_of_loss, setting
from models.results.solution import YardSolution

_INNERMOST = re.compile(r'([\[{])\n((?:[^\[\]{}"]|"(?:[^"\\]|\\.)*")*)\n *([\]}])')


def render(
    solution: YardSolution, run: Mapping[str, Any], command: str, progress: Callable[[str], None] | None = None
) -> str:
    """`run` is the record of the run in result.json, and `command` repeats it."""
    page = {
        "title": solution.yard.name,
        "setting": setting(solution),
        "lead": lead(solution),
        "cautions": cautions(solution),
        "departures": headline.departures(solution),
        "tiles": list(headline.tiles(solution)),
        "meaning": meaning_of_loss(solution),
        "sections": outline(solution, Pictures(solution)),
        "inputs": inputs_table(solution),
    }
    return laid_out(page, run, command, progress)


def laid_out(
    page: Mapping[str, Any], run: Mapping[str, Any], command: str, progress: Callable[[str], None] | None = None
) -> str:
    """`page` has the keys that `render` gives it."""
    numbers = count(1)

    def svg(chart: Chart, wide: bool) -> Markup:
        if progress:
            progress(f"drawing {chart.title}")
        figure = lettered(chart.draw(WIDE if wide else NARROW))
        return Markup(inline_svg(figure, f"f{next(numbers)}", f"{chart.title}. {chart.caption}"))

    yard = _compact_json(run["yard"])
    return template("report.html.j2", svg).render(page=page, versions=run["versions"], command=command, yard=yard)


def _compact_json(document: Any) -> str:
    """Indented, but with each innermost list or object on one line."""
    text = json.dumps(document, indent=2, ensure_ascii=False)
    text = _INNERMOST.sub(lambda match: match[1] + re.sub(r"\n *", " ", match[2]).strip() + match[3], text)
    # JSON's own escapes for the characters that the page would otherwise rewrite.
    return "".join(char if printable(char) == char else f"\\u{ord(char):04x}" for char in text)
