"""A figure as SVG that can stand inside a page beside others."""

import io
import re
from xml.etree import ElementTree

from matplotlib.figure import Figure

_REFERENCE = re.compile(r"(?<=^#).+|(?<=url\(#)[^)]+")
_FONT_FAMILY = re.compile(r"font-family:[^;]*;?\s*")
_SPARE_DIGITS = re.compile(r"(?<=\.\d\d)\d+")


def inline_svg(figure: Figure, prefix: str, description: str) -> str:
    """Ids start with `prefix`, or a figure would borrow clip paths from a hidden one. The page sets the font."""
    file = io.BytesIO()
    figure.savefig(file, format="svg", transparent=True)
    root = ElementTree.fromstring(file.getvalue())
    used = set()
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {key.rpartition("}")[2]: value for key, value in element.items()}
        element.tail = None
        if element.tag != "text":
            element.text = None
        for key, value in element.items():
            used.update(_REFERENCE.findall(value))
            element.set(key, _tidy(key, _REFERENCE.sub(lambda match: f"{prefix}-{match[0]}", value)))
    for element in list(root.iter()):
        element[:] = [child for child in element if child.tag not in ("metadata", "style")]
        if (name := element.attrib.pop("id", None)) in used:
            element.set("id", f"{prefix}-{name}")
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": description}
    return ElementTree.tostring(root, encoding="unicode")


def _tidy(key: str, value: str) -> str:
    if key in ("d", "x", "y"):
        return " ".join(_SPARE_DIGITS.sub("", value).split())
    return _FONT_FAMILY.sub("", value) if key == "style" else value
