"""Today's balance sheet, as tables of text."""

from alm_opt.base.formatting import amount
from alm_opt.base.records import BasisEntry, Funding
from alm_opt.display.text_table import NO_TABLE, TextTable, percent
from alm_opt.model.plans.cash_flows import CashFlows
from alm_opt.optimisation.solution import Solution

#: What the obligations' own basis is called beside the named ones.
OWN_BASIS = "Own basis"


def today(result: Solution) -> TextTable:
    """Return the position on the obligations' own basis."""
    description = result.problem.description
    if (funding := result.funding) is None or (own := description.flows.basis(None)) is None:
        return NO_TABLE
    rows, like = [], funding.liabilities
    if funding.market_value is not None:
        rows.append(["Market value of the liabilities", amount(funding.market_value)])
    if not own.is_market_value:
        rows.append([f"Liabilities, at {own.short_words}", amount(funding.liabilities)])
    paid_today = funding.assets != description.capital
    if paid_today:
        rows.append(["Assets, after the payments at time 0", amount(funding.assets)])
    if funding.ratio is not None:
        name = f"Funding ratio ({'assets' if paid_today else 'capital'} over liabilities)"
        rows.append([name, percent(funding.ratio)])
    if funding.surplus is not None:
        name = "Surplus" if funding.surplus >= 0 else "Deficit"
        rows.append([name, amount(abs(funding.surplus), like)])
    rows += [[name, amount(value, like)] for name, value in still_to_come(funding)]
    if funding.duration is not None:
        rows.append(["Duration, years", f"{funding.duration:.1f}"])
    current = None if result.current is None else result.current.funding
    mixes = [funding] if current is None else [funding, current]
    if funding.pv01:
        rows.append(["Rate risk covered", *(percent(each.rates_covered) for each in mixes)])
    if funding.ie01:
        rows.append(["Inflation risk covered", *(percent(e.inflation_covered) for e in mixes)])
    header = [result.problem.unit, todays_mix(result), "Current mix"][: max(map(len, rows))]
    return TextTable("Today", header, [row + [""] * (len(header) - len(row)) for row in rows])


def todays_mix(result: Solution) -> str:
    """Return the heading of the mix that a result holds today."""
    changes = result.by_year is not None and (result.by_year != result.by_year[0]).any()
    return "Mix of year 1" if changes else "This mix"


def still_to_come(funding: Funding) -> list[tuple[str, float]]:
    """Return the values that are in neither the assets nor the liabilities."""
    values = {
        "Value of the income to come": funding.income,
        "Value of future service": funding.future_service,
    }
    return [(name, value) for name, value in values.items() if value is not None]


def side_by_side(funding: Funding, flows: CashFlows) -> list[tuple[str, str, Funding | BasisEntry]]:
    """Return each basis's name, rate in words and position; none unless some basis is named."""
    found: dict[str | None, Funding | BasisEntry] = {each.name: each for each in funding.bases}
    return [
        (OWN_BASIS if name is None else name, basis.words, found.get(name, funding))
        for name, basis in flows.bases.items()
        if funding.bases
    ]


def bases(result: Solution) -> TextTable:
    """Return the position on each valuation basis."""
    if (funding := result.funding) is None:
        return NO_TABLE
    found = side_by_side(funding, result.problem.description.flows)
    like = min((abs(each.liabilities or 0.0) for *_, each in found), default=None)
    header = ["Basis", "Discounted at", "Liabilities", "Duration", "Surplus", "Funding ratio"]
    rows = [
        [
            name,
            words,
            amount(each.liabilities, like),
            "n/a" if each.duration is None else f"{each.duration:.1f}",
            amount(each.surplus, like),
            percent(each.ratio),
        ]
        for name, words, each in found
    ]
    shown = slice(4 if funding.assets is None else None)
    return TextTable("Valuation bases", header[shown], [row[shown] for row in rows], prose=(0, 1))
