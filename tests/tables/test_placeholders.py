"""Cells that only hold a place are not read as data. All the figures are made up."""

import io
import re
import zipfile

import openpyxl
import pytest

from alm_opt.tables import read_amounts, read_curve
from tests.tables.samples import refusal
from tests.tables.test_central_banks import zipped

PAYMENTS = [["year", "amount"], [1, 100], [2, "=B2*2"], [3, "=B3*2"]]


def with_results(rows, results, *, flagged):
    """Return a workbook that has these saved results, and may ask to be calculated on opening."""
    book, buffer, saved_results = openpyxl.Workbook(), io.BytesIO(), iter(results)
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(
        r"<v ?/>|<v></v>", lambda _: f"<v>{next(saved_results)}</v>", parts[sheet]
    )
    settings = '<calcPr fullCalcOnLoad="1"/>' if flagged else "<calcPr/>"
    parts["xl/workbook.xml"] = re.sub("<calcPr[^>]*>", settings, parts["xl/workbook.xml"])
    return zipped(parts)


def test_zeros_in_place_of_results_are_refused(saved):
    message = refusal(read_amounts, saved(with_results(PAYMENTS, [0, 0], flagged=True)))
    assert 'row 3, column "amount": found "=B2*2"' in message and "and save it" in message


@pytest.mark.parametrize(
    ("results", "flagged", "words"),
    [
        ([200, 400], False, None),
        ([200, 0], False, None),
        ([200, 400], True, "marked as not yet calculated"),
        ([0, 0], False, "every formula has the result 0"),
    ],
)
def test_results_that_may_be_real_are_read(results, flagged, words, saved):
    table = read_amounts(saved(with_results(PAYMENTS, results, flagged=flagged)))
    assert table.amounts.tolist() == [100, *results]
    assert words in table.warnings[0] if words else table.warnings == ()


def test_a_total_that_was_never_calculated_does_no_harm(saved):
    rows = [["year", "amount"], [1, 100], [2, 50], ["Total", "=SUM(B2:B3)"]]
    table = read_amounts(saved(with_results(rows, [0], flagged=True)))
    assert (table.amounts.tolist(), table.warnings) == ([100, 50], ())


def test_eiopas_shock_sheet_whose_headings_are_formulas_too(saved):
    rows = [[None, "Main menu", "=Base!C1"], [None, None, "=Base!C2"]]
    rows += [[None, label, "=Base!C3"] for label in ("Coupon_freq", "LLP", "UFR", 1, 2)]
    file = saved(with_results(rows, [0] * 7, flagged=True), columns={"rate": "Euro"})
    assert "formulas with no saved result" in refusal(read_curve, file).splitlines()[0]


@pytest.mark.parametrize(
    "text",
    [
        "date,1y,5y\n2027-12-30,0.03,0.04\n2027-12-31,0,0.00\n",
        "date,1y,5y\n2027-12-31,0%,\n2027-12-30,3%,4%\n",
        "date,term,rate\n2027-12-30,1,0.03\n2027-12-30,5,0.04\n2027-12-31,1,0\n2027-12-31,5,0\n",
    ],
)
def test_a_holiday_of_zeros_is_passed_over_unless_it_is_asked_for(text, saved):
    table = read_curve(saved(text))
    assert table.figures.tolist() == [0.03, 0.04] and "as on a holiday" in table.warnings[0]
    assert read_curve(saved(text, date="2027-12-30")).warnings == ()
    asked = read_curve(saved(text, date="2027-12-31"))
    assert not asked.figures.any() and "marks a holiday" in asked.warnings[0]


def test_one_rate_of_zero_is_a_rate(saved):
    table = read_curve(saved("date,1y,5y\n2020-12-30,0.001,0.004\n2020-12-31,0,0.003\n"))
    assert (table.figures.tolist(), table.warnings) == ([0, 0.003], ())


def spreadsheet(rows):
    """Return an .ods file. Its reader, like that of .xls, gives an error as an empty cell."""
    cell = '<table:table-cell office:value-type="string" office:string-value="{}"/>'
    cells = ("".join(cell.format(c) if c else "<table:table-cell/>" for c in row) for row in rows)
    body = "".join(f"<table:table-row>{row}</table:table-row>" for row in cells)
    content = (
        '<office:document-content><office:body><office:spreadsheet><table:table table:name="A">'
        f"{body}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<m/>", "content.xml": content})


@pytest.mark.parametrize(
    ("last", "figures", "words"),
    [
        (
            ["2%", "3%", ""],
            [0.02, 0.03],
            'row 3: left out as empty or an error, such as #N/A: column "30y"',
        ),
        (["", "", ""], [0.01, 0.02, 0.03], "row 3 was taken as empty"),
    ],
)
def test_cells_of_a_curve_that_may_be_errors(last, figures, words, saved):
    rows = [["date", "1y", "10y", "30y"], ["2027-12-30", "1%", "2%", "3%"], ["2027-12-31", *last]]
    table = read_curve(saved(spreadsheet(rows)))
    assert table.figures.tolist() == figures and words in table.warnings[0]


def test_an_error_that_can_be_seen_does_not_end_a_curve_in_silence(saved):
    table = read_curve(saved("date,1y,10y,30y\n2027-12-31,0.02,0.03,#N/A\n"))
    assert table.terms.tolist() == [1, 10] and 'column "30y"' in table.warnings[0]
