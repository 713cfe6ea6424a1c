"""The funding ratio in the years ahead, for each mix on the same money."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alm_opt.display.charts.plotter import Scale, round_limits
from alm_opt.display.charts.timelines import BLUES, ORANGES, Fan, HurdleMarks
from alm_opt.maths import Floats
from alm_opt.model.risks.defaults import CONFIDENCE
from alm_opt.reports import hurdles
from alm_opt.reports.assets import BANDS, LEVELS, start_of
from alm_opt.reports.content import (
    Cell,
    Content,
    Number,
    Picture,
    ReportTable,
    Section,
    money,
    percent,
    plain,
    share,
)
from alm_opt.reports.subject import ComparedMix, Subject
from alm_opt.simulation.estimates import percentiles
from alm_opt.simulation.measures import MEASURES
from alm_opt.simulation.sampling import SEED

#: The years in which the chance of being fully funded is given.
YEARS = (5, 10, 20)
#: What stands for a funding ratio where the liabilities are not positive.
NOTHING_OWED = "nothing owed"
AT_RISK = "“At risk” is how far below its middle outcome the ratio ends in one year out of 20."
#: The fan stops when this share of the payments, at today's prices, is made, or after these years
#: of payments.
_PAID, _LONGEST = 0.8, 30
#: The fan's axis stops here, or at twice today's ratio.
_CEILING = 2.5
#: A chance below this would round to nothing.
_RARE = 0.005
#: A ratio that is this close to one is fully funded: a perfect hedge leaves only rounding.
_ROUNDING = 1e-9


class Ratio(NamedTuple):
    """The funding ratio at one year end: its percentiles at `LEVELS`, and its chance of 100%."""

    bands: Floats
    fully_funded: float


def about(chance: float) -> Number:
    """Return a simulated chance in whole percent, and never as a certainty."""
    if min(chance, 1 - chance) < _RARE:
        return Number(chance, f"<{_RARE:.1%}" if chance < _RARE else f">{1 - _RARE:.1%}")
    return percent(chance, 0)


def _last_year(subject: Subject) -> int:
    """Return where the fan stops. With little left to pay, a ratio is a surplus over nothing."""
    flows, description = subject.flows, subject.description
    times = flows.times
    due = np.where(times > 0, flows.gross.amounts, 0).clip(min=0)
    paid = np.cumsum(due * subject.market.valuation(flows).discount)
    first, most = (
        int(np.ceil(times[np.argmax(each)])) for each in (paid > 0, paid >= _PAID * paid[-1])
    )
    years = [min(most, max(first - 1, 0) + _LONGEST), 1]
    years += [each.year for each in subject.result.hurdles]
    years += [each.recovery_year for each in description.injections]
    return min(max(years), flows.years)


def _outlook(subject: Subject, mix: ComparedMix, years: int) -> dict[int, Ratio]:
    fund = replace(mix.answer.fund(), capital=subject.capital, injected=subject.injected)
    found = {
        int(year): Ratio(percentiles(ratios, LEVELS), float(np.mean(ratios >= 1 - _ROUNDING)))
        for year, ratios in zip(
            *MEASURES["funding"].simulated(fund, SEED, years=years), strict=True
        )
    }
    return {year: each for year, each in found.items() if np.isfinite(each.bands[[0, 2]]).all()}


def outlooks(subject: Subject) -> list[dict[int, Ratio]]:
    """Return each mix's ratio by year end, in the years in which something is owed under all."""
    years = max(_last_year(subject), *YEARS)
    found = [_outlook(subject, mix, years) for mix in subject.compared_mixes]
    common = [year for year in found[0] if all(year in each for each in found)]
    return [{year: each[year] for year in common} for each in found]


def ratios_at_risk(subject: Subject) -> list[float]:
    """Return how far below its middle outcome each mix's ratio ends year 1, in one year of 20.

    There are none if nothing is owed by then.
    """
    mixes = subject.compared_mixes if 1 in subject.once(outlooks)[0] else []
    return [
        mix.answer.first_year_ratio(subject.capital, 0.5)
        - mix.answer.first_year_ratio(subject.capital, CONFIDENCE)
        for mix in mixes
    ]


def same_money(subject: Subject, mixes: int) -> str:
    """Return what several mixes are all given, where each would have its own otherwise."""
    injection, capital = subject.description.injection, subject.description.capital
    words = []
    if capital is None:
        words.append(f"starts from {subject.with_unit(money(subject.capital))}")
    if injection is not None:
        amount = subject.with_unit(money(abs(subject.injected)))
        if subject.injected < 0:
            words.append(f"is shown as if it paid out {amount} {injection.when}")
        else:
            words.append(f"gets the {injection.label.lower()} of {amount}")
    who = "each mix" if mixes > 1 else "the fund"
    return f"For the funding ratio, {who} {' and '.join(words)}." if words else ""


def _scale(drawn: Sequence[Floats], marks: Sequence[HurdleMarks]) -> Scale:
    """Return one axis for all the fans, so that they can be compared."""
    bands, levels = np.array(drawn), [level for each in marks for level in each.levels]
    low = min(max(bands.min(), 0.0), 0.9, *levels)
    high = max(min(bands.max(), max(_CEILING, 2 * bands[0, 0, 2])), 1.1, *levels)
    return Scale("Funding ratio", True, *round_limits(float(low), float(high)))


def _pictures(subject: Subject) -> list[Picture]:
    found, last = subject.once(outlooks)[: len(subject.pair)], _last_year(subject)
    years = np.array([year for year in found[0] if year <= last], dtype=float)
    if len(years) < 2:
        return []
    drawn = [np.array([each[int(year)].bands for year in years]) for each in found]
    marks = hurdles.marks(subject, of_funding=True)
    scale = _scale(drawn, marks)
    notes = [BANDS]
    if marks:
        notes.append("Red marks are hurdles.")
    if any(each.basis for each in subject.result.hurdles):
        notes.append("Hurdles on another basis are in the table only.")
    if np.max(drawn) > (scale.high or 0.0):
        notes.append("Outcomes further out run off the chart.")
    if np.min(drawn) < 0:
        notes.append("At 0% the assets have run out.")
    if years[-1] < subject.flows.years - 1:
        notes.append(
            f"The chart stops at year {years[-1]:g}: a ratio means little once few liabilities are "
            "left."
        )
    if np.isinf(drawn).any():
        notes.append("So do those in which the income still to come outweighs the payments.")
        drawn = [np.minimum(bands, 2 * (scale.high or 0.0)) for bands in drawn]
    full = [("Fully funded", np.ones(len(years)))]
    return [
        Picture(
            f"The funding ratio under the {subject.name_throughout(mix).lower()}",
            Fan(years, bands, scale, marks, full, tint, 2.4),
            " ".join(notes) if bands is drawn[-1] else "",
        )
        for mix, bands, tint in zip(subject.pair, drawn, (BLUES, ORANGES), strict=False)
    ]


def picture(subject: Subject) -> Picture | None:
    """Return the fan of the result's own mix, if it has a funding ratio."""
    return next(iter(_pictures(subject)), None) if subject.funding else None


def _cell(ratio: float) -> Cell:
    return percent(ratio) if np.isfinite(ratio) else NOTHING_OWED


def _table(mix: ComparedMix, outlook: dict[int, Ratio]) -> ReportTable:
    rows: list[list[Cell]] = [
        [plain(year), *map(_cell, each.bands.tolist()), about(each.fully_funded)]
        for year, each in outlook.items()
    ]
    header = ["Year", *(f"{share(level)} fall below" for level in LEVELS), "Fully funded"]
    note = "Simulated, so the last digits are not exact."
    return ReportTable(f"The funding ratio by year: {mix.name}", header, rows, note, page_rows=[])


def section(subject: Subject) -> Section | None:
    """Return the section on how the funding ratio may develop."""
    if subject.funding is None:
        return None
    own = subject.market.valuation(subject.flows).discounting
    how = "on that day's curves" if own.needs_curve else f"at {own.words}"
    lead = (
        f"The assets{', with their swaps,' if subject.schedule.hedges else ''} over the "
        f"liabilities at each year end, by simulation. The liabilities are valued {how}."
        f"{start_of(subject)}"
    )
    blocks: list[Content] = [lead, *_pictures(subject), *hurdles.tables(subject)]
    blocks += map(_table, subject.compared_mixes, subject.once(outlooks))
    return Section("Funding", "How the funding ratio may develop", blocks)
