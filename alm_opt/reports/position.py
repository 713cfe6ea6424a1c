"""Where the fund stands today: on each valuation basis, and against the yield curve."""

from alm_opt.base.records import Funding
from alm_opt.display import sentences
from alm_opt.display.position import side_by_side, still_to_come
from alm_opt.reports.content import (
    Cell,
    Content,
    ReportTable,
    Section,
    fixed,
    money,
    percent,
    plain,
)
from alm_opt.reports.subject import Subject


def cover_in_words(funding: Funding) -> str:
    """Return the shares of rate and inflation risk that are covered; empty if there is neither."""
    shares = {"rate": funding.rates_covered, "inflation": funding.inflation_covered}
    known = [(risk, each) for risk, each in shares.items() if each is not None]
    return " and ".join(f"{percent(each, 0)} of the {risk} risk" for risk, each in known)


def later_cover(subject: Subject) -> str:
    """Return a sentence on the cover of a mix that follows a fixed one; empty if there is none."""
    if not subject.first_free:
        return ""
    words = cover_in_words(subject.balance_sheet(subject.own, subject.first_free).funding(False))
    mix = f"{subject.mix_name.lower()} of year {subject.first_free + 1}"
    return f"If it were held today, the {mix} would cover {words}." if words else ""


def _covered(subject: Subject) -> str:
    found, most = [], 0.0
    for mix in subject.pair[::-1]:
        own = mix.result.funding
        assert own is not None
        if words := cover_in_words(own):
            found.append(f"The {subject.name_today(mix).lower()} covers {words}.")
        most = max(most, own.rates_covered or 0.0, own.inflation_covered or 0.0)
    if found:
        found.append(
            "That is the share of a move in the liabilities that its bonds and swaps would offset."
        )
    if round(most, 2) > round(ratio := subject.balance_sheet(subject.own).ratio, 2):
        found.append(
            f"Covering {percent(ratio, 0)} would hold the funding ratio still. With more, it falls "
            "when rates rise or inflation falls."
        )
    if subject.description.capital is None and subject.today:
        found.append("As no capital is given, each mix holds what it needs itself.")
    return " ".join(filter(None, [*found, later_cover(subject)]))


def _position(subject: Subject, today: Funding) -> ReportTable:
    own, like = subject.market.valuation(subject.flows).discounting, subject.liabilities

    def amount(words: str, value: float) -> list[Cell]:
        return [subject.in_money(words), money(value, like)]

    rows = [amount("Liabilities", like)]
    if today.assets is not None and today.ratio is not None and today.surplus is not None:
        rows = [amount("Assets", today.assets), *rows]
        rows.append(amount("Surplus" if today.surplus >= 0 else "Deficit", abs(today.surplus)))
        rows.append(["Funding ratio", percent(today.ratio)])
    rows += [amount(*each) for each in still_to_come(today)]
    if own.is_market_value:
        note = "on today's curves. That is the price of bonds that match them"
    else:
        note = ("on today's curves with " if own.needs_curve else "at ") + own.short_words
        if today.market_value is not None:
            rows.append(amount("Market value of the liabilities", today.market_value))
            note += ". The market value is the price of bonds that match them"
    rows.append(["Duration of the liabilities, years", fixed(today.duration or 0.0)])
    for words, rise in (("lower rates", today.pv01), ("more inflation", today.ie01)):
        if rise:
            rows.append([subject.in_money(f"Added by 0.01 points {words}"), money(rise, like / 10)])
    notes = [
        f"The liabilities are the payments, valued {note}.",
        "The duration is the average time to a payment, by value.",
        "What is still to come is valued in the same way, and is in neither the assets nor the "
        "liabilities."
        if still_to_come(today)
        else "",
        sentences.due_today(subject.result),
    ]
    return ReportTable("Today's position", ["", "Today"], rows, " ".join(filter(None, notes)))


def _bases(subject: Subject, today: Funding) -> ReportTable:
    found = side_by_side(today, subject.flows)
    like = min((abs(each.liabilities or 0.0) for *_, each in found), default=None)
    rows: list[list[Cell]] = [
        [
            name,
            words,
            money(each.liabilities or 0.0, like),
            "" if each.duration is None else fixed(each.duration),
            "" if each.surplus is None else money(each.surplus, like),
            "" if each.ratio is None else percent(each.ratio),
        ]
        for name, words, each in found
    ]
    header = ["Basis", "Discounted at", subject.in_money("Liabilities"), "Duration, years"]
    header += [subject.in_money("Surplus"), "Funding ratio"]
    note = "Unless it names another, this report uses the obligations' own basis."
    table = ReportTable("The valuation bases", header, rows, note)
    return table.without_empty_columns() if rows else table


def _key_rates(subject: Subject, today: Funding) -> ReportTable:
    like = subject.liabilities / 100
    rows: list[list[Cell]] = [
        [plain(each.term), money(each.liabilities, like), money(each.assets, like)]
        for each in today.key_rates or ()
    ]
    assets = f"{subject.name_today(subject.own)}, with swaps"
    header = ["Term, years", *map(subject.in_money, ("Liabilities", assets))]
    note = "What each gains if the rates near that term fall by 0.01 points."
    return ReportTable("PV01 by key rate", header, rows, note, page_rows=[])


def section(subject: Subject) -> Section | None:
    """Return the section on today's position."""
    if (today := subject.result.funding) is None or not (subject.funding or today.bases):
        return None
    blocks: list[Content] = [_bases(subject, today)]
    if subject.funding is not None:
        lead = filter(None, [_covered(subject)])
        blocks = [*lead, _position(subject, today), *blocks, _key_rates(subject, today)]
    return Section("Today", "Where the fund stands", blocks)
