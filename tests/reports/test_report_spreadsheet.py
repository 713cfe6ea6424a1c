"""The workbook as LibreOffice reads it.

Skipped where there is no LibreOffice, unless ALM_OPT_NEED_BROWSER is set.
"""

import math
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from alm_opt.display.charts.curves import CHOSEN, ChartLine, LineChart
from alm_opt.display.charts.plotter import Scale
from alm_opt.display.charts.timelines import Fan
from alm_opt.reports import workbook
from alm_opt.reports.content import Picture, Section
from tests.reports.scheme import MATCHED

#: A deficit, so that the bands are stacked on a negative base.
BANDS = np.array([[5.0, 5, 5, 5, 5], [-4, -1, 2, 6, 11]])
HARD = [
    Picture("A fan below zero", Fan(np.arange(2.0), BANDS, Scale("=2+2"))),
    Picture(
        "A gap\x07",
        LineChart(
            [ChartLine("=A1", CHOSEN, [1, 2, 3], [4, math.nan, 6], [False, False, True])],
            Scale("x"),
            Scale("y"),
        ),
    ),
]


def attribute(element, name):
    return next((value for key, value in element.items() if key.endswith("}" + name)), None)


def words(element):
    return "".join("".join(each.itertext()) for each in element.findall("{*}p"))


class Shown:
    """A chart as LibreOffice holds it: its kind, its names down, and its numbers by heading."""

    def __init__(self, chart):
        self.kind = attribute(chart, "class").removeprefix("chart:")
        self.axes = [words(title) for title in chart.findall(".//{*}axis/{*}title")]
        head, *rows = (row.findall("{*}table-cell") for row in chart.findall(".//{*}table-row"))
        self.names = [words(row[0]) for row in rows]
        self.columns = {
            words(heading): [float(attribute(row[at], "value")) for row in rows]
            for at, heading in enumerate(head[1:], 1)
        }


@pytest.fixture(scope="module")
def opened(program, model, composed, economy, tmp_path_factory):
    """Return a report, and its workbook as LibreOffice saves it again in flat XML."""
    office, folder = program("soffice", "libreoffice"), tmp_path_factory.mktemp("office")
    made = composed(model("awkward"))
    sections = [*made.report.sections, Section("Hard", "Hard charts", HARD)]
    sections += [each for each in economy.report.sections if each.name not in made.sections]
    workbook.write(made.report._replace(sections=sections), folder / "a.xlsx")
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "fods", "a.xlsx"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=300)
    return made, ElementTree.parse(folder / "a.fods").getroot()


@pytest.fixture(scope="module")
def charts(opened):
    found = opened[1].findall(".//{*}chart/{*}chart")
    return {words(chart.find("{*}title")): Shown(chart) for chart in found}


def test_every_picture_is_a_chart(charts):
    assert {title: chart.kind for title, chart in charts.items()} == {
        "The mixes side by side": "bar",
        "The mix, year by year": "bar",
        "Reserve against confidence": "scatter",
        "The range of outcomes": "area",
        "Payments by year": "bar",
        "Change from the base": "bar",
        "With the mix kept": "bar",
        "The funding ratio under the recommended mix": "area",
        "The funding ratio under the current mix": "area",
        "Where the one-year risk comes from": "bar",
        "Stress tests": "bar",
        "Contribution against the period": "scatter",
        "Today's curves": "scatter",
        "A fan below zero": "area",
        "A gap": "scatter",
    }


def test_the_charts_hold_the_results(opened, charts):
    result = opened[0].result
    for asset, path in result.weights.items():
        assert charts["The mix, year by year"].columns[asset] == pytest.approx(path.tolist())
    assert charts["Payments by year"].columns == {"Paid out": [0] + [10] * 20}
    across, *_ = (curves := charts["Reserve against confidence"].columns).values()
    assert curves["Recommended mix"][across.index(0.9)] == pytest.approx(result.value)
    assert curves["Current mix"][across.index(0.9)] == pytest.approx(result.current.value)
    middle = charts["The range of outcomes"].columns["Middle outcome"]
    assert middle == pytest.approx(result.percentiles([0.5])[0.5].tolist())


def test_the_charts_of_an_economy_hold_its_tables(economy, charts):
    table = economy.table("Risk", "Funding ratio at risk")
    drawn = charts["Where the one-year risk comes from"]
    assert drawn.columns["Current mix"] == pytest.approx(
        [table[name]["Current mix"].value for name in drawn.names]
    )
    middle = charts["The funding ratio under the recommended mix"].columns["Middle outcome"]
    assert middle[0] == pytest.approx(economy.result.funding.ratio)


def test_a_fans_layers_add_up_to_its_percentiles(charts):
    *layers, middle = charts["A fan below zero"].columns.values()
    assert np.cumsum(layers, axis=0).T.tolist() == BANDS[:, [0, 1, 3, 4]].tolist()
    assert middle == [5, 2]


def test_a_missing_point_is_a_gap_and_an_unproven_one_is_marked(charts):
    columns = charts["A gap"].columns
    assert columns["=A1"] == pytest.approx([4, math.nan, 6], nan_ok=True)
    assert columns["Unproven"][0] == 6


def test_text_stays_text(opened, charts):
    made, root = opened
    cells = root.findall(".//{*}spreadsheet/{*}table/{*}table-row/{*}table-cell")
    assert not any(attribute(cell, "formula") for cell in cells)
    shown = set(map(words, cells))
    assert f"{MATCHED}: assets" in shown
    assert {*made.result.problem.assets, made.head.figure.digits} <= shown
    assert set(charts["With the mix kept"].names) == set(made.result.problem.assets)
    assert charts["Change from the base"].names == ["-2% <i>$a$</i>"]
    assert "=2+2" in charts["A fan below zero"].axes
