"""A chart as SVG that can stand inside a page beside others."""

import io
import re
from xml.etree import ElementTree

from matplotlib.backend_bases import FigureCanvasBase, GraphicsContextBase
from matplotlib.backends.backend_svg import RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from alm_opt.display.charts.style import WIDTH, Chart

_ANCHORS = {"left": ("start", 0.0), "center": ("middle", 0.5), "right": ("end", 1.0)}
_POINTS = 72


class _Renderer(RendererSVG):
    """Writes text as text, so that the browser finds a font for any script.

    Matplotlib's own switch for that is a global setting, which is not ours to change.
    """

    #: How the lines of wrapped texts align; Matplotlib passes that on for single lines only.
    alignments: dict[str, str]

    def get_text_width_height_descent(
        self, s: str, prop: FontProperties, ismath: bool | str
    ) -> tuple[float, float, float]:
        # This font ships with Matplotlib, and is wider than those that the page asks for.
        wide = FontProperties(family="DejaVu Sans", size=prop.get_size_in_points())
        font = get_font(findfont(wide))
        known = "".join(letter if font.get_char_index(ord(letter)) else "W" for letter in s)
        return text_to_path.get_text_width_height_descent(known, wide, False)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: bool | str = False,
        mtext: Text | None = None,
    ) -> None:
        side = mtext.get_horizontalalignment() if mtext else self.alignments.get(s, "left")
        anchor, part = _ANCHORS[side]
        width = self.get_text_width_height_descent(s, prop, False)[0]
        attributes = {
            "transform": f"translate({x:.2f} {y:.2f}) rotate({-angle:g})",
            "x": f"{width * part:.2f}",
            "text-anchor": anchor,
            "font-size": f"{prop.get_size_in_points():g}",
            "fill": to_hex(gc.get_rgb()),
        }
        self.writer.element("text", s, attrib=attributes)  # type: ignore[no-untyped-call]

    def draw_tex(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        *,
        mtext: Text | None = None,
    ) -> None:
        self.draw_text(gc, x, y, s, prop, angle, mtext=mtext)


class _Canvas(FigureCanvasBase):
    renderer: _Renderer

    def get_renderer(self) -> _Renderer:
        """Return the renderer with which the layout measures text."""
        return self.renderer


def inline_svg(chart: Chart, prefix: str, description: str) -> str:
    """Return an `<svg>` element whose ids start with `prefix`, described for screen readers."""
    figure = Figure((WIDTH, chart.height), _POINTS, facecolor="white", layout="constrained")
    canvas, stream = _Canvas(figure), io.StringIO()
    renderer = _Renderer(WIDTH * _POINTS, chart.height * _POINTS, stream)  # type: ignore[no-untyped-call]
    canvas.renderer = renderer
    chart.draw(figure.add_subplot())
    renderer.alignments = {
        line: text.get_horizontalalignment()
        for text in figure.findobj(Text)
        for line in text.get_text().split("\n")
    }
    figure.draw(renderer)
    renderer.finalize()  # type: ignore[no-untyped-call]
    root = _for_a_page(ElementTree.fromstring(stream.getvalue()), prefix)
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": description}
    return ElementTree.tostring(root, encoding="unicode")


def _for_a_page(root: ElementTree.Element, prefix: str) -> ElementTree.Element:
    """Drop namespaces and the style sheet, which would reach the whole page; renumber the ids."""
    ids: dict[str, str] = {}

    def renamed(old: str) -> str:
        return ids.setdefault(old, f"{prefix}-{len(ids)}")

    for element in root.iter():
        element.tag, element.tail = element.tag.rpartition("}")[2], None
        element[:] = [each for each in element if not each.tag.endswith(("}metadata", "}style"))]
        element.text = element.text if element.tag == "text" else None
        given, element.attrib = element.attrib, {}
        for key, value in given.items():
            if key.endswith("href"):
                element.set("href", "#" + renamed(value[1:]))
            elif key != "id":
                element.set(key, re.sub(r"(?<=url\(#)[^)]+", lambda old: renamed(old[0]), value))
            elif element.tag != "g":
                element.set(key, renamed(value))
    return root
