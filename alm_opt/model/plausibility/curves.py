"""Warnings about a curve whose table says that it is of another kind, or of another thing."""

from collections.abc import Iterator

from alm_opt.model.description import Description
from alm_opt.model.keys.curves import LoadedCurve
from alm_opt.tables import CurveTable
from alm_opt.tables.meanings.curve_figures import FACTORS
from alm_opt.tables.units import says

#: A whole curve this near zero is one of fractions that were taken for percentages.
_LEAST_USUAL_RATE = 0.001
_INFLATION = "inflation|breakeven|break even|rpi|cpih?|hicp"
_NOMINAL = "nominal|yields?|gilts?|treasury|eiopa|ois"
#: For each key: its default, words that confirm that, and words that speak for other values.
_SAID = {
    "kind": (
        "spot",
        "spot|zero(?! (coupon )?prices?)|zc",
        {"forward": "forwards?|fwds?", "par": "par|swaps?", "discount": FACTORS},
    ),
    "compounding": (
        "yearly",
        "(?<!semi )annually compounded",
        {"continuous": "continuous(ly)?", "semiannual": "semi|semiannual(ly)?"},
    ),
}
_RATES, _PRICES, _REAL = "nominal interest rates", "inflation", "real interest rates"


def curve_warnings(description: Description) -> Iterator[str]:
    """Yield the warnings about each curve that came from a table."""
    market, plan = description.market, description.plan
    assumed = f"{plan.key}.assumed_inflation"
    for key, wanted, curve in (
        ("market.rates.curve", _RATES, market.rates and market.rates.curve),
        ("market.inflation.curve", _PRICES, market.inflation and market.inflation.curve),
        (assumed, _PRICES, plan.flows.assumed),
    ):
        if not isinstance(curve, LoadedCurve):
            continue
        table = curve.table
        found = list(_convention_warnings(table))
        yield from found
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
    several = says(table.title, _INFLATION) and says(table.title, _NOMINAL)
    several |= says(table.title, "real") and says(table.title, "nominal")
    for words in (table.heading, "" if several else table.title):
        for subject, pattern in ((_PRICES, _INFLATION), (_REAL, "real|index linked|tips")):
            if says(words, pattern):
                return subject
        if says(words, "nominal|gilts?|treasury|eiopa|ois"):
            return _RATES
    return None


def _convention_warnings(table: CurveTable) -> Iterator[str]:
    for key, (default, confirming, others) in _SAID.items():
        for words in (
            () if key in table.conventions | table.reference else (table.heading, table.title)
        ):
            said = [value for value, pattern in others.items() if says(words, pattern)]
            # Inflation swaps are zero-coupon.
            said = [value for value in said if value != "par" or not says(words, _INFLATION)]
            if says(words, confirming):
                break
            if said:
                yield (
                    f'{table.source}: it says "{words}", which the reading does not follow. Add '
                    f'{key} = "{said[0]}", or {key} = "{default}" if it is right.'
                )
                break
    if table.reference.get("percent") and 0 < abs(table.figures).max() < _LEAST_USUAL_RATE:
        yield (
            f"{table.source}: with percent = true no rate is beyond {_LEAST_USUAL_RATE:.1%}. If "
            "the figures are fractions, remove percent."
        )
