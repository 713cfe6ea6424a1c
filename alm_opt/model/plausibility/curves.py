"""Warnings about a curve whose table says that it is of another kind, or of another thing."""

from collections.abc import Iterator

import numpy as np

from alm_opt.model.description import Description
from alm_opt.model.keys.curves import LoadedCurve
from alm_opt.model.risks.register import label
from alm_opt.tables import CurveTable
from alm_opt.tables.meanings.curve_figures import FACTORS
from alm_opt.tables.units import YEAR_ON_YEAR, says

#: A whole curve this near zero is one of fractions that were taken for percentages.
_LEAST_USUAL_RATE = 0.001
_FEWEST_TO_VARY = 4
_INDEX_LINKED = "real|index linked|tips|tipsy|tipspy"
_INFLATION = "inflation|breakeven|bkeven|break even|rpi|cpih?|hicp"
_NOMINAL = "nominal|yields?|gilts?|treasury|eiopa|ois"
_INSTANT = r"instantaneous|svenf|(^|ym )if(?= \d)"
#: For each key, the words that speak for each of its values. The first value is the default.
_SAID = {
    "kind": {
        "spot": "spot|zero(?! (coupon )?(prices?|forward|discount))|zc",
        "forward": f"forwards?|fwds?|{YEAR_ON_YEAR}|(annual|yearly) (increase|change)s?",
        "par": r"par|py(?= \d)|swaps?",
        "discount": FACTORS,
    },
    "compounding": {
        "yearly": "(?<!semi )annually compounded|(?<!semi )annual compounding",
        "continuous": "continuous(ly)?",
        "semiannual": "semi|semiannual(ly)?",
    },
}
_RATES, _PRICES, _REAL = "nominal interest rates", "inflation", "real interest rates"


def curve_warnings(description: Description) -> Iterator[str]:
    """Yield the warnings about each curve, above all those that came from a table."""
    market, plan = description.market, description.plan
    assumed = f"{plan.key}.assumed_inflation"
    if plan.flows.assumed is not None and plan.flows.assumed.keeps_ultimate_rate:
        yield f"{assumed}.ufr.fixed: it has no effect, as nothing shifts this curve. Remove it."
    stressed = [(f"{label(n)}.curve", _RATES, risk.curve) for n, risk in description.risks.items()]
    for key, wanted, curve in (
        *stressed,
        ("market.rates.curve", _RATES, market.rates and market.rates.curve),
        ("market.inflation.curve", _PRICES, market.inflation and market.inflation.curve),
        (assumed, _PRICES, plan.flows.assumed),
    ):
        if not isinstance(curve, LoadedCurve):
            continue
        table = curve.table
        found = list(_convention_warnings(table))
        yield from found
        yield from _figure_warnings(table, wanted)
        if (subject := _subject(table)) not in (None, wanted):
            yield (
                f"{key}: it was read as {wanted}, but {table.source} says that it holds "
                f"{subject}. Check that it is the right table."
            )
        listed = key == assumed and table.by_year and table.figures.std() > 1e-9
        if listed and not found and "kind" not in table.reference:
            yield (
                f"{table.source}: each figure was read as the average rate up to its year. If it "
                'is that of the year alone, add kind = "forward"; if not, kind = "spot".'
            )


def _subject(table: CurveTable) -> str | None:
    """Return what a table says that its curve is of. A title may be that of several curves."""
    if says(table.heading, _INSTANT):
        return "forward rates for an instant, where spot rates are needed"
    several = says(table.title, _INFLATION) and says(table.title, _NOMINAL)
    several |= says(table.title, "real") and says(table.title, "nominal")
    for words in (table.heading, "" if several else table.title, table.publisher):
        for subject, pattern in ((_PRICES, _INFLATION), (_REAL, _INDEX_LINKED)):
            if says(words, pattern):
                return subject
        if says(words, "nominal|gilts?|treasury|eiopa|ois"):
            return _RATES
    return None


def _convention_warnings(table: CurveTable) -> Iterator[str]:
    """Yield a warning for words that contradict a default, be it ours or a publisher's."""
    said: dict[str, list[tuple[str, str, object]]] = {}
    for key, patterns in _SAID.items():
        applied = table.conventions.get(key, next(iter(patterns)))
        for words in () if key in table.reference else (table.heading, table.title):
            values = [value for value, pattern in patterns.items() if says(words, pattern)]
            # Inflation swaps are zero-coupon.
            values = [value for value in values if value != "par" or not says(words, _INFLATION)]
            if values and applied not in values:
                said.setdefault(words, []).append((key, values[0], applied))
            if values:
                break
    for words, keys in said.items():
        # No kind stands for an instant's forward rates, which have a warning of their own.
        if not says(table.heading, _INSTANT):
            theirs = ", ".join(f'{key} = "{value}"' for key, value, _ in keys)
            ours = ", ".join(f'{key} = "{applied}"' for key, _, applied in keys)
            yield (
                f'{table.source}: it says "{words}", which the reading does not follow. Add '
                f"{theirs}, or {ours} if it is right."
            )


def _figure_warnings(table: CurveTable, wanted: str) -> Iterator[str]:
    figures = table.figures
    if (table.conventions | table.reference).get("percent") and (
        0 < abs(figures).max() < _LEAST_USUAL_RATE
    ):
        remedy = "remove percent" if "percent" in table.reference else "add percent = false"
        yield (
            f"{table.source}: with percent = true no rate is beyond {_LEAST_USUAL_RATE:.1%}. If "
            f"the figures are fractions, {remedy}."
        )
    # No market's curve is flat to the last digit, though an assumption may be.
    quoted = bool(table.publisher) or (wanted == _RATES and not figures.any())
    if quoted and len(figures) >= _FEWEST_TO_VARY and np.ptp(figures) == 0:
        yield (
            f"{table.source}: every figure is {figures[0]:g}, which looks like a placeholder. If "
            "they come from formulas, have the workbook calculated and save it again."
        )
