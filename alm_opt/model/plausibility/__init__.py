"""Asks whether what was read makes sense.

The readers refuse what cannot be right. What is possible and unlikely comes here: each warning
names the place, the reading and the remedy, and the model is solved as it was given.
"""

from alm_opt.model.description import Description
from alm_opt.model.plausibility.calendars import calendar_warnings
from alm_opt.model.plausibility.choices import choice_warnings
from alm_opt.model.plausibility.curves import curve_warnings
from alm_opt.model.plausibility.income import income_warnings
from alm_opt.model.plausibility.markets import market_warnings
from alm_opt.model.plausibility.plans import plan_warnings
from alm_opt.model.plausibility.risks import risk_warnings
from alm_opt.model.plausibility.trends import trend_warnings


def plausibility_warnings(description: Description) -> list[str]:
    """Return a warning for each input that is more likely a slip than meant, or has no effect."""
    return [
        *market_warnings(description.market),
        *curve_warnings(description),
        *plan_warnings(description.plan),
        *calendar_warnings(description.plan, description.valuation_date),
        *income_warnings(description),
        *risk_warnings(description),
        *trend_warnings(description),
        *choice_warnings(description),
    ]
