"""Asks whether what was read makes sense.

The readers refuse what cannot be right. What is possible and unlikely comes here: each doubt names
the place, the reading and the remedy, and the model is solved as it was given.
"""

from alm_opt.model.description import Description
from alm_opt.model.plausibility.choices import choice_doubts
from alm_opt.model.plausibility.curves import curve_doubts
from alm_opt.model.plausibility.markets import market_doubts
from alm_opt.model.plausibility.plans import plan_doubts


def plausibility_warnings(description: Description) -> list[str]:
    """Return a warning for each input that is more likely a slip than meant, or has no effect."""
    return [
        *market_doubts(description.market),
        *curve_doubts(description),
        *plan_doubts(description.plan),
        *choice_doubts(description),
    ]
