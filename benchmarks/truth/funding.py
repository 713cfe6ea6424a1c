"""Today's balance sheet, and all that is wrong with a result's `funding`."""

from functools import partial

import numpy as np

BASIS_POINT = 1e-4
KEY_TERMS = (2, 5, 10, 20, 30, 50)
#: Nothing here is sampled, so a figure may only differ by rounding: by this share of its size.
ROUNDING = 1e-9


class BalanceSheet:
    """The liabilities against some assets, held in year 1's weights and hedges."""

    def __init__(self, law, assets, weights):
        self.law, self.assets = law, assets
        self.mix, self.hedge = np.split(weights, [len(law.assets)])

    def position(self, basis):
        """Return the figures of one basis. Without a capital there is no ratio or surplus."""
        curves, payments = self.law.curves, self.law.flows.payments
        liabilities, funded = curves.value(payments, basis).sum(), self.law.capital is not None
        return {
            "liabilities": liabilities,
            "ratio": self.assets / liabilities if funded and liabilities > 0 else None,
            "surplus": self.assets - liabilities if funded else None,
            "duration": curves.duration(payments, basis) if liabilities > 0 else None,
        }

    def values(self, curves):
        """Return the liabilities on other curves, and what the bonds and swaps have gained."""
        law, today = self.law, self.law.curves
        payments = law.flows_on(curves).payments
        gain = self.hedge @ law.swap_gains(curves)
        for name, bond in today.market.get("bonds", {}).items():
            growth = np.expm1(curves.log_price(bond) - today.log_price(bond))
            gain += self.assets * self.mix[law.assets.index(name)] * growth
        return np.array([curves.value(payments, law.plan).sum(), gain])

    def sensitivity(self, name, bump, weight=np.ones_like):
        """Return the rise in both `values` from a bump of a curve, as a central difference."""
        up, down = (
            self.values(self.law.curves.bumped(name, lambda term, by=by: by * weight(term)))
            for by in (bump, -bump)
        )
        return (up - down) / 2

    def key_rates(self):
        """Return what each triangle adds to the bump of those before it; they sum to the PV01."""
        rises = [
            self.sensitivity("rates", -BASIS_POINT, partial(np.interp, xp=KEY_TERMS, fp=bumped))
            for bumped in np.tri(len(KEY_TERMS))
        ]
        added = np.diff(rises, axis=0, prepend=0)
        return [
            {"term": term, "liabilities": liabilities, "assets": assets}
            for term, (liabilities, assets) in zip(KEY_TERMS, added, strict=True)
        ]

    def funding(self):
        """Return what a result's `funding` should be."""
        law = self.law
        figures = self.position(law.plan)
        figures["assets"] = law.capital
        bases = law.model.get("basis", {})
        figures["bases"] = [{"name": name} | self.position(each) for name, each in bases.items()]
        if not law.curves.in_economy:
            on_curves = ("market_value", "pv01", "ie01", "rates_covered", "inflation_covered")
            return figures | dict.fromkeys((*on_curves, "key_rates"))
        figures |= {"market_value": law.flows.payments.sum(), "key_rates": self.key_rates()}
        for key, name, sign in (("pv01", "rates", -1), ("ie01", "inflation", 1)):
            rise, gain = self.sensitivity(name, sign * BASIS_POINT)
            moves = abs(rise) > ROUNDING * BASIS_POINT * abs(law.flows.payments).sum()
            figures |= {key: rise, f"{name}_covered": gain / rise if moves else None}
        return figures


def _differences(path, claimed, true, money):
    """Yield each place at which nested figures differ. Only rounding of `money` is near zero."""
    if isinstance(true, dict) and claimed is not None:
        for key, part in true.items():
            yield from _differences(f"{path}.{key}", claimed[key], part, money)
    elif isinstance(true, list) and claimed is not None and len(claimed) == len(true):
        for at, (theirs, part) in enumerate(zip(claimed, true, strict=True)):
            yield from _differences(f"{path}[{at}]", theirs, part, money)
    elif isinstance(true, float) and claimed is not None:
        unit = 1.0 if path.endswith(("ratio", "duration", "covered")) else BASIS_POINT * money
        if not abs(claimed - true) <= ROUNDING * (abs(true) + unit):
            yield f"{path} is {claimed}, not {true}"
    elif claimed != true:
        yield f"{path} is {claimed}, not {true}"


def funding_faults(law, result, weights):
    """Return the faults in a result's `funding`. The fund holds the capital, or the reserve."""
    assets = result.value if law.capital is None else law.capital
    true = BalanceSheet(law, assets, weights).funding() if law.has_liabilities else None
    money = abs(law.flows.payments).sum() + abs(assets or 0)
    return list(_differences("funding", result.to_dict()["funding"], true, money))
