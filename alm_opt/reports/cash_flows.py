"""The money paid in and out, by year."""

import numpy as np

from alm_opt.display.charts import style
from alm_opt.display.charts.timelines import CashFlowChart, Layer
from alm_opt.maths import Floats
from alm_opt.reports.content import Content, Picture, ReportTable, Section, money, plain
from alm_opt.reports.subject import Subject


def _as_given(subject: Subject) -> tuple[str, list[Layer]]:
    plan = subject.description.plan
    paid_in, paid_out = plan.payments()
    lead = plan.payments_are.format(opening=subject.with_unit(money(subject.flows.amounts[0])))
    decimals = money(float(max(paid_in.sum(), paid_out.sum()))).decimals
    totals = [
        f"{subject.with_unit(plain(round(amounts.sum(), decimals)))} is paid {way}"
        for amounts, way in ((paid_in, "in"), (paid_out, "out"))
        if amounts.any()
    ]
    layers = [Layer("Paid in", style.BLUE, paid_in), Layer("Paid out", style.ORANGE, paid_out)]
    return f"{lead}, {' and '.join(totals) or 'nothing is paid'}.", layers


def _split(subject: Subject) -> tuple[str, list[Layer]]:
    """Return the amounts at the breakeven prices: fixed and indexed, future service and income."""
    flows = subject.flows
    years = subject.outcome.year_of(flows.times)

    def by_year(amounts: Floats) -> Floats:
        return np.bincount(years, amounts).astype(float)

    def total(amounts: Floats) -> str:
        return subject.with_unit(money(float(amounts.sum())))

    whole, indexed = by_year(flows.payments.amounts), by_year(flows.payments.indexed)
    fixed = np.where(np.isclose(whole, indexed, rtol=1e-12, atol=0), 0.0, whole - indexed)
    parts = [f"{total(fixed)} is fixed"] if fixed.any() or not indexed.any() else []
    parts += [f"{total(indexed)} follows prices"] if indexed.any() else []
    prices = ", if inflation is as today's curve has it" if flows.is_indexed else ""
    lead = f"The net amounts paid {subject.outcome.direction}"
    if flows.service or flows.income:
        lead = "The payments that are owed today"
    lead += f"{prices}. In all, {' and '.join(parts)}."
    layers = [Layer("Fixed", style.GREY, fixed)]
    if flows.is_indexed:
        layers.append(Layer("Indexed", style.BLUE, indexed))
    if flows.service is not None:
        service = by_year(flows.service.total.amounts)
        layers.append(Layer("Future service", style.ORANGE, service))
        lead += f" Future service adds {total(service)}."
    if flows.income is not None:
        income = by_year(flows.income.amounts)
        layers.append(Layer("Income", style.PALETTE[2], 0.0 - income))
        lead += f" Income of {total(income)} is paid in, and shown as negative."
    return lead, layers


def section(subject: Subject) -> Section:
    """Return the section on the money paid in and out."""
    flows, notes = subject.flows, list(subject.description.plan.notes)
    as_given = not (flows.is_indexed or flows.service or flows.income)
    lead, layers = _as_given(subject) if as_given else _split(subject)
    if flows.per_year > 1:
        notes.append(f"A bar adds up the year that {subject.outcome.year_edge} there.")
    if flows.buyout is not None:
        notes.append(f"The buy-out replaces the payments after year {flows.years}.")
    if (injection := subject.description.injection) is not None:
        notes.append(f"The {injection.label.lower()} is not shown.")
    like = max(float(abs(each.amounts).sum()) for each in layers) / 10
    rows = [
        [plain(at), *(money(float(each.amounts[at]), like) for each in layers)]
        for at in range(len(layers[0].amounts))
    ]
    header = ["Years from now", *(subject.in_money(each.name) for each in layers)]
    if as_given and layers[0].amounts.any():
        layers[1] = layers[1]._replace(amounts=-layers[1].amounts)
    blocks: list[Content] = [
        lead,
        Picture(
            "Payments by year", CashFlowChart(layers, subject.in_money("Amount")), " ".join(notes)
        ),
        ReportTable("Payments by year", header, rows, " ".join(notes), page_rows=[]),
    ]
    return Section("Cash flows", "The cash flows", blocks, appendix=True)
