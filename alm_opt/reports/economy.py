"""Today's curves, and the return and volatility that an economy implies for each asset."""

import numpy as np

from alm_opt.display.charts import style
from alm_opt.display.charts.curves import ChartLine, LineChart
from alm_opt.display.charts.plotter import Scale, TraceStyle
from alm_opt.reports.content import Cell, Content, Picture, ReportTable, Section, percent, plain
from alm_opt.reports.subject import Subject

_TRACE_STYLES = TraceStyle(style.BLUE, 1.8), TraceStyle(style.ORANGE, 1.8, dashed=True)
_FEWEST_TERMS = 10


def _implied(subject: Subject) -> ReportTable:
    market, assets = subject.market, subject.problem.assets
    rows: list[list[Cell]] = [
        [asset, nature, *(percent(each, 2) for each in market.years_return(alone, 0)[1:])]
        for asset, nature, alone in zip(
            assets, subject.market_view.asset_descriptions(), np.eye(len(assets)), strict=True
        )
    ]
    header = ["Asset", "In the model", "Expected return", "Volatility"]
    note = "The average and the standard deviation of the return in year 1, with cash's included."
    return ReportTable("What the model implies for each asset", header, rows, note)


def section(subject: Subject) -> Section | None:
    """Return the section on the economy, if there is one."""
    if not (curves := subject.market.curves()):
        return None
    flows = subject.flows
    terms = np.arange(1.0, max((len(flows.amounts) - 1) // flows.per_year, _FEWEST_TERMS) + 1)
    rates = {
        f"{name.capitalize()} curve": np.expm1(curve.log_growth(terms) / terms).tolist()
        for name, curve in curves.items()
    }
    lines = [
        ChartLine(name, trace_style, terms.tolist(), own)
        for (name, own), trace_style in zip(rates.items(), _TRACE_STYLES, strict=False)
    ]
    chart = LineChart(
        lines, Scale("Term, years", low=0), Scale("Yearly spot rate", True), height=2.1
    )
    rows = [
        [plain(term), *(percent(own[at], 3) for own in rates.values())]
        for at, term in enumerate(terms.tolist())
    ]
    blocks: list[Content] = [
        Picture("Today's curves", chart, " ".join(dict.fromkeys(subject.market.notes(flows)))),
        _implied(subject),
    ]
    if subject.funding is not None:
        blocks.append(
            "Funding ratios and their chances are simulated in this economy. The ratio at risk is "
            "shared out in proportion to each source's covariance with the ratio, for small moves "
            "from today's position."
        )
    blocks.append(ReportTable("Yearly spot rates", ["Term, years", *rates], rows, page_rows=[]))
    return Section("Economy", "The economy", blocks, appendix=True)
