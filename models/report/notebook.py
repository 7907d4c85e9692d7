"""A solution in a notebook: the decision as HTML, and the report's figures."""

from typing import TYPE_CHECKING

from models.report.blocks import Chart
from models.report.figures.backend import load_matplotlib
from models.report.html.templates import template
from models.report.outline import outline
from models.report.topics.decision import lead
from models.report.topics.suggestions import chapters, opening
from models.report.topics.verdict import setting
from models.results.solution import YardSolution
from models.results.suggestions import Suggestions

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def view(solution: YardSolution) -> str:
    """What the terminal prints, with the detail folded away. It takes the notebook's own colours."""
    return template("notebook.html.j2").render(
        title=solution.yard.name, setting=setting(solution), lead=lead(solution), chapters=outline(solution)
    )


def suggestions_view(found: Suggestions) -> str:
    return template("notebook.html.j2").render(
        title=found.name, setting=setting(found.today), lead=opening(found), chapters=chapters(found)
    )


def figures(solution: YardSolution) -> dict[str, "Figure"]:
    load_matplotlib()
    from models.report.figures.canvas import WIDE
    from models.report.figures.fonts import with_fonts
    from models.report.figures.style import lettered
    from models.report.html.pictures import Pictures

    blocks = (block for chapter in outline(solution, Pictures(solution, folded=False)) for block in chapter.blocks)
    return {block.title: with_fonts(lettered(block.draw(WIDE))) for block in blocks if isinstance(block, Chart)}
