"""A warning about income that is entered as negative obligations, which lower the liabilities."""

from collections.abc import Iterator

import numpy as np

from alm_opt.base.formatting import amount
from alm_opt.base.records import Funding
from alm_opt.model.description import Description
from alm_opt.model.plans.cash_flows import CashFlows


def income_warnings(description: Description) -> Iterator[str]:
    """Yield a warning with the liabilities and the funding ratio both ways, if there are any."""
    plan, market, capital = description.plan, description.market.model, description.capital
    if not description.hedges or not plan.payments()[0][1:].any():
        return

    def funding(flows: CashFlows) -> Funding:
        cash, unhedged = np.eye(len(market.assets))[0], np.zeros(len(description.hedges))
        found = market.funding(flows, capital or 0.0, cash, unhedged, capital is not None)
        assert found is not None
        return found

    net, gross = funding(description.flows), funding(market.resolved(plan.without_income()))
    if gross.liabilities <= 0:
        return
    without = f"the liabilities are {amount(gross.liabilities)}"
    if net.assets is not None:
        without += f" and the fund is {net.assets / gross.liabilities:.1%} funded"
    yield (
        f"{plan.key}: the negative amounts lower the liabilities, to {amount(net.liabilities)}. If "
        f"they are contributions, which are no part of them, {without}. The funding ratio, funding "
        "hurdles, a buy-out and the swaps all use the net amounts."
    )
