"""The true losses under a model's risks, and its limits on them as questions."""

from typing import NamedTuple

import numpy as np

from benchmarks.reference import members, total_for
from benchmarks.truth import figures
from benchmarks.truth.curves import Curves, log_growth
from benchmarks.truth.figures import Quantile, Reading

#: A loss is measured against this share of the capital.
SIZE = 0.1


def _at_terms(given, terms):
    if not isinstance(given, dict):
        return given + 0 * terms
    return np.interp(terms, *zip(*sorted(given.items()), strict=True))


class Risks:
    """A model's risks, for a capital that is held in one year's weights and hedges."""

    def __init__(self, law, capital):
        self.law, self.capital, self.model = law, capital, law.model
        self.keys, self.stressed, self.first_years = self.model.get("risk", {}), {}, {}

    def basis(self, keys):
        return self.model["basis"][keys["basis"]] if "basis" in keys else self.law.plan

    def liabilities(self, curves, keys):
        if not (self.law.has_liabilities or "basis" in keys):
            return 0.0
        return curves.value(self.law.flows_on(curves).payments, self.basis(keys)).sum()

    def curves_after(self, keys):
        today, market = self.law.curves, self.model["market"]

        def rates(terms):
            def spot(growth):
                return np.expm1(growth / np.maximum(terms, 1e-9))

            now = (
                log_growth(keys["curve"], terms)
                if "curve" in keys
                else today.growth("rates", terms)
            )
            wanted = spot(now) * _at_terms(keys.get("rates_factor", 1.0), terms)
            wanted += _at_terms(keys.get("rates", 0.0), terms)
            return wanted - spot(today.unshifted().growth("rates", terms))

        def inflation(terms):
            return today.shift("inflation", terms) + _at_terms(keys.get("inflation", 0.0), terms)

        return Curves(market, today.times, {"rates": rates, "inflation": inflation})

    def revalued(self, name):
        """Return each asset's growth, each hedge's gain, and the liabilities before and after."""
        keys, law, market = self.keys[name], self.law, self.model["market"]
        today, after, growth = law.curves, self.curves_after(keys), []
        for asset in law.assets:
            bond = market.get("bonds", {}).get(asset, {"duration": 0.0})
            spread = total_for(market, keys.get("credit_spread", {}), asset)
            moved = after.log_price(bond) - today.log_price(bond) - bond["duration"] * spread
            growth.append(np.exp(moved) * (1 + total_for(market, keys.get("assets", {}), asset)))
        swaps = law.swap_gains(after)
        owed = self.liabilities(after, keys) * (1 + keys.get("liabilities", 0.0))
        return np.array(growth), swaps[: len(law.hedges)], self.liabilities(today, keys), owed

    def stress(self, name, weights):
        """Return the loss in a stress or a collateral test, and the funding ratio after it."""
        if name not in self.stressed:
            self.stressed[name] = self.revalued(name)
        growth, swaps, before, after = self.stressed[name]
        mix, hedge = np.split(weights, [len(growth)])
        amounts, gain = self.capital * mix * growth, hedge @ swaps
        ratio = (amounts.sum() + gain) / after if after > 0 else None
        if posted := self.keys[name].get("collateral"):
            posted = set().union(*(members(self.model["market"], each) for each in posted))
            return -gain - amounts @ [asset in posted for asset in self.law.assets], ratio
        return self.capital - before - (amounts.sum() + gain - after), ratio

    def deficit(self, name, weights):
        """Return the deficit at the end of year 1: the contribution then that would fund it."""
        if name not in self.first_years:
            keys, plan = self.keys[name], self.law.plan | {"capital": self.capital}
            hurdle = {"years": [1, 1], "funding": 1.0, "confidence": 0.5}
            hurdle |= {"basis": keys["basis"]} if "basis" in keys else {}
            model = {key: part for key, part in self.model.items() if key != "top_up"}
            model |= {"obligations": plan, "hurdle": [hurdle], "contribution": {"years": [1, 1]}}
            law = self.first_years[name] = type(self.law)(model)
            del law.horizons[0], getattr(law, "terms", [None])[0]
        law = self.first_years[name]
        return law.sums(np.tile(weights, (law.years, 1)))[0]

    def cases(self, name):
        others = self.keys[name].get("worst_of")
        return [case for each in others for case in self.cases(each)] if others else [name]

    def loss(self, name, weights, deficit_at):
        """Return any loss, given a function for the quantile of a value at risk's `deficit`."""
        keys = self.keys[name]
        if "worst_of" in keys:
            return max(self.loss(each, weights, deficit_at) for each in keys["worst_of"])
        if "combine" in keys:
            losses = np.array([self.loss(each, weights, deficit_at) for each in keys["combine"]])
            losses = losses.clip(min=0)
            return np.sqrt(max(losses @ keys["correlation"] @ losses, 0))
        if "confidence" in keys:
            surplus = self.capital - self.liabilities(self.law.curves, keys)
            return surplus + deficit_at(name, weights)
        return self.stress(name, weights)[0]

    def fine(self, name, weights):
        """Return the reading of a loss. Only one that has a value at risk in it has an error."""
        errors = []

        def deficit_at(own, weights):
            reader = Quantile(self.keys[own]["confidence"])
            reading = figures.fine(self.deficit(own, weights), reader, 2e-5)
            errors.append(reading.error + 1e-300)
            return reading.value

        return Reading(self.loss(name, weights, deficit_at), sum(errors), SIZE * abs(self.capital))

    def questions(self, years):
        """Return a question for each case of each limit, in each of the years that it binds."""
        return [
            RiskQuestion(self, case, year, keys["max"])
            for name, keys in self.keys.items()
            if "max" in keys
            for case in dict.fromkeys(self.cases(name))
            for year in years(all("collateral" in self.keys[each] for each in self.cases(name)))
        ]


class RiskQuestion(NamedTuple):
    """The loss of one year's weights. They take the place of a sum, after the last of those."""

    risks: Risks
    name: str
    year: int
    bar: float
    place: int = -1

    def fine(self, sums, error):
        return self.risks.fine(self.name, sums[self.place][self.year])

    def rough(self, count):
        risks, readers = self.risks, {}

        def read(weights):
            seen = {}

            def deficit_at(name, mix):
                if name not in seen:
                    reader = figures.Rough(Quantile(risks.keys[name]["confidence"]), count)
                    total = risks.deficit(name, mix)
                    seen[name] = total, readers.setdefault(name, reader)(total)
                return seen[name][1].value

            def tangent():
                lines = {name: reading.tangent() for name, (_, reading) in seen.items()}

                def near(name, mix):
                    (total, reading), moved = seen[name], risks.deficit(name, mix)
                    return reading.value + lines[name](moved) - lines[name](total)

                return lambda moved: risks.loss(self.name, moved[self.year], near)

            value = risks.loss(self.name, weights[self.year], deficit_at)
            return Reading(value, 0.0, SIZE * abs(risks.capital), tangent)

        return read
