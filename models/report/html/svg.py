"""A figure as SVG that can stand inside a page beside others."""

import io
import re
from collections import defaultdict
from math import cos, radians, sin
from typing import Any
from xml.etree import ElementTree

from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from rich.cells import cell_len

from models.report.figures.fonts import lacking

_REFERENCE = re.compile(r"(?<=^#).+|(?<=url\(#)[^)]+")
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")
_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}
_Base: Any = RendererSVG  # it has no type annotations


class _Renderer(_Base):  # type: ignore[misc]
    """Text stays text, so the viewer's fonts draw any script. Matplotlib offers that only as a process-wide setting."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        stand_ins = {ord(character): "n" * cell_len(character) for character in lacking(s)}
        width, height, descent = super().get_text_width_height_descent(s.translate(stand_ins) or " ", prop, False)
        return width, height, descent

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Text | None = None,
    ) -> None:
        # The viewer's font is of another width, so the text is tied to the point by which it was aligned.
        anchor, share = _ANCHORS[mtext.get_horizontalalignment() if mtext else "left"]
        along = share * self.get_text_width_height_descent(s, prop, False)[0]
        x, y = x + along * cos(radians(angle)), y - along * sin(radians(angle))
        style = f"font-size: {prop.get_size_in_points():g}px; text-anchor: {anchor}; fill: {to_hex(gc.get_rgb())}"
        if prop.get_weight() == "bold":
            style += "; font-weight: 700"
        if prop.get_style() == "italic":
            style += "; font-style: italic"
        turn = {"transform": f"rotate({-angle:g} {x:.2f} {y:.2f})"} if angle else {}
        self.writer.element("text", s, {"x": f"{x:.2f}", "y": f"{y:.2f}", "style": style, **turn})


def inline_svg(figure: Figure, prefix: str, description: str) -> str:
    """Ids start with `prefix`, or a figure would borrow clip paths from a hidden one. The page sets the font."""
    file = io.StringIO()
    figure.set_dpi(72)
    figure.patch.set_visible(False)
    renderer = _Renderer(figure.bbox.width, figure.bbox.height, file)
    figure.draw(renderer)
    renderer.finalize()
    root = ElementTree.fromstring(file.getvalue())
    ids: dict[str, str] = defaultdict(lambda: f"{prefix}-{len(ids)}")  # Matplotlib's own are random
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element.tail = None
        if element.tag != "text":
            element.text = None
        for key, value in element.items():
            element.set(key, _tidy(key, _REFERENCE.sub(lambda match: ids[match[0]], value)))
    for element in list(root.iter()):
        element[:] = [child for child in element if child.tag not in ("metadata", "style")]
        if (name := element.attrib.pop("id", None)) in ids:
            element.set("id", ids[name])
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": description}
    return ElementTree.tostring(root, encoding="unicode")


def _tidy(key: str, value: str) -> str:
    return " ".join(_SPARE_DIGITS.sub("", value).split()) if key in ("d", "x", "y") else value
