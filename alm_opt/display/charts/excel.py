"""Charts that a spreadsheet draws itself, from cells that its user can see and change."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from openpyxl.chart import AreaChart, BarChart, LineChart, ScatterChart
from openpyxl.chart.axis import ChartLines, NumericAxis, TextAxis
from openpyxl.chart.data_source import AxDataSource, NumDataSource, NumFmt, NumRef, StrRef
from openpyxl.chart.label import DataLabelList
from openpyxl.chart.legend import Legend, LegendEntry
from openpyxl.chart.marker import Marker
from openpyxl.chart.series import Series, SeriesLabel
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.chart.text import RichText, Text
from openpyxl.chart.title import Title
from openpyxl.drawing.line import LineProperties
from openpyxl.drawing.text import (
    CharacterProperties,
    Paragraph,
    ParagraphProperties,
    RegularTextRun,
)

from alm_opt.display.charts import style
from alm_opt.display.charts.plotter import Column, Scale, Trace

NativeChart = AreaChart | BarChart | ScatterChart
_EMU_PER_POINT = 12_700
_MARKERS: dict[str, Literal["circle", "diamond", "square", "triangle", "x"]] = {
    "o": "circle",
    "D": "diamond",
    "s": "square",
    "^": "triangle",
    "v": "triangle",
    "x": "x",
}


class ColumnAddress(NamedTuple):
    """The addresses of a column's heading and of its values."""

    heading: str
    values: str


def _font(points: int, bold: bool = False) -> CharacterProperties:
    return CharacterProperties(sz=100 * points, b=bold, solidFill=style.INK[1:])


def _small_text() -> RichText:
    return RichText(p=[Paragraph(ParagraphProperties(defRPr=_font(style.SIZE)), r=[])])


def _title(text: str, points: int = style.SIZE, bold: bool = False) -> Title | None:
    run = RegularTextRun(_font(points, bold), style.printable(text))
    return Title(Text(rich=RichText(p=[Paragraph(r=[run])])), overlay=False) if text else None


def _stroke(colour: str, points: float, dashed: bool = False) -> GraphicalProperties:
    line = LineProperties(w=round(points * _EMU_PER_POINT), prstDash="dash" if dashed else "solid")
    line.solidFill, line.noFill = (colour[1:], None) if points else (None, True)
    return GraphicalProperties(ln=line)


def _format_axis(axis: NumericAxis | TextAxis, name: str) -> None:
    axis.title, axis.txPr, axis.delete, axis.tickLblPos = _title(name), _small_text(), False, "low"
    axis.spPr, axis.majorGridlines = _stroke(style.GREY, 0.75), None


def _format_numeric_axis(axis: NumericAxis | TextAxis, scale: Scale) -> None:
    _format_axis(axis, scale.name)
    axis.numFmt = NumFmt("0.0%" if scale.percent else "General", sourceLinked=False)
    axis.majorGridlines = ChartLines(_stroke(style.RULE, 0.5))
    axis.scaling.min, axis.scaling.max = scale.low, scale.high


class ExcelPlotter:
    """Makes native charts under one title. `store` puts a column in the workbook."""

    def __init__(self, title: str, store: Callable[[Column], ColumnAddress]) -> None:
        self.charts: list[NativeChart] = []
        self._title, self._store = title, store

    def bars(self, names: Column, bars: Sequence[Trace], scale: Scale) -> None:
        """Add a row of labelled bars for each name."""
        chart = BarChart(barDir="bar", gapWidth=50)
        chart.series = self._filled(self._categories(names), bars)
        for series in chart.series:
            series.dLbls = DataLabelList(txPr=_small_text(), showVal=True)
            for part in ("LegendKey", "CatName", "SerName", "Percent", "BubbleSize"):
                setattr(series.dLbls, f"show{part}", False)
        self._add_chart(chart, "", scale, len(bars))
        chart.x_axis.scaling.orientation, chart.y_axis.crosses = "maxMin", "max"
        chart.x_axis.axPos, chart.y_axis.axPos, chart.y_axis.tickLblPos = "l", "b", "high"

    def columns(self, years: Column, layers: Sequence[Trace], scale: Scale, gap: int) -> None:
        """Add a stack for each year, with `gap` percent of its width between two."""
        chart = BarChart(barDir="col", grouping="stacked", overlap=100, gapWidth=gap)
        chart.series = self._filled(self._categories(years), layers)
        self._add_chart(chart, years.heading, scale, len(layers))
        self._thin_ticks(chart.x_axis, years)

    def bands(
        self, years: Column, layers: Sequence[Trace], lines: Sequence[Trace], scale: Scale
    ) -> None:
        """Add stacked areas with lines over them. The legend has the areas of each colour once."""
        chart, over = AreaChart(grouping="stacked"), LineChart()
        categories = self._categories(years)
        chart.series = self._filled(categories, layers)
        over.series = [self._line(line, at) for at, line in enumerate(lines, len(layers))]
        for series in over.series:
            series.cat = categories
        legend = self._add_chart(chart, years.heading, scale, len(layers))
        colours = ["", *(layer.look.colour for layer in layers)]
        legend.legendEntry = [
            LegendEntry(at, delete=True)
            for at, colour in enumerate(colours[1:])
            if colour in colours[: at + 1]
        ]
        self._thin_ticks(chart.x_axis, years)
        chart.y_axis.crossBetween = "midCat"
        chart += over

    def points(self, lines: Sequence[tuple[Column, Trace]], x_scale: Scale, y_scale: Scale) -> None:
        """Add lines or single points, each with its own x values."""
        chart = ScatterChart(scatterStyle="lineMarker", varyColors=False)
        for at, (x_column, line) in enumerate(lines):
            x_values = AxDataSource(NumRef(self._store(x_column).values))
            series = self._line(line, at)
            series.xVal, series.yVal, series.val = x_values, series.val, None
            chart.series.append(series)
        self._add_chart(chart, "", y_scale, len(lines))
        _format_numeric_axis(chart.x_axis, x_scale)

    def _categories(self, names: Column) -> AxDataSource:
        address = self._store(names).values
        words = any(isinstance(each, str) for each in names.values)
        return AxDataSource(strRef=StrRef(address)) if words else AxDataSource(NumRef(address))

    def _series(self, trace: Trace, place: int) -> Series:
        heading, values = self._store(trace.column)
        return Series(place, place, SeriesLabel(StrRef(heading)), val=NumDataSource(NumRef(values)))

    def _filled(self, categories: AxDataSource, traces: Sequence[Trace]) -> list[Series]:
        made = [self._series(trace, at) for at, trace in enumerate(traces)]
        for series, (_, look) in zip(made, traces, strict=True):
            series.cat, series.invertIfNegative = categories, False
            series.spPr = GraphicalProperties(
                noFill=not look.colour,
                solidFill=look.colour[1:] or None,
                ln=LineProperties(noFill=True),
            )
        return made

    def _line(self, trace: Trace, place: int) -> Series:
        series, look = self._series(trace, place), trace.look
        series.spPr, series.smooth = _stroke(look.colour, look.width, look.dashed), False
        paint = _stroke(look.colour, 1.25)
        # A cross is drawn inside its square, and a fill would hide it.
        paint.solidFill, paint.noFill = (
            (None, True) if look.marker == "x" else (look.colour[1:], None)
        )
        series.marker = Marker(_MARKERS.get(look.marker, "none"), round(look.size) + 1, paint)
        return series

    def _add_chart(self, chart: NativeChart, x_label: str, y_scale: Scale, traces: int) -> Legend:
        legend = Legend("b", overlay=False, txPr=_small_text())
        chart.title, chart.legend = _title(self._title, 12, True), legend if traces > 1 else None
        chart.roundedCorners, chart.varyColors, chart.x_axis.axPos = False, False, "b"
        _format_axis(chart.x_axis, x_label)
        _format_numeric_axis(chart.y_axis, y_scale)
        self.charts.append(chart)
        return legend

    @staticmethod
    def _thin_ticks(axis: TextAxis, years: Column) -> None:
        axis.tickLblSkip = axis.tickMarkSkip = style.stride(len(years.values), 16)
