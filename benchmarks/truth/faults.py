"""All that is wrong with an exact result, judged by the truth."""

import json
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from benchmarks.random_models import problem_of
from benchmarks.rival import Rival
from benchmarks.truth.figures import Chance, Quantile
from benchmarks.truth.funding import ROUNDING, funding_faults
from benchmarks.truth.questions import Question, Truth
from benchmarks.truth.risks import SIZE, Risks
from benchmarks.truth.search import Search

#: The error that a figure may have: in ordinary cases, and in hedged or mixed-sign ones.
ORDINARY, HEDGED = 2e-4, 1e-3
#: The most by which an independent search may do better.
BETTER = 5e-4
#: The standard errors of the truth that are put down to it. Its replicates are only eight.
DOUBT = 3.5
#: The chances for which the accuracy is promised in money. Beyond them it is that of the chance.
LEAST, MOST = 0.001, 0.999
#: A limit is moved by this much to see what it is worth, and its price may be off by this share.
NUDGE, PRICE = 0.01, 0.05
#: The error that a value at risk may have, as a share of the capital.
AT_RISK = 1e-4


@dataclass
class Verdict:
    """A model's status, seconds and faults, and what was measured as shares of its figure."""

    status: str
    seconds: float = 0.0
    faults: list = field(default_factory=list)
    measured: dict = field(default_factory=dict)


def weights_of(result, law):
    """Return a result's weights by year, with its hedges as the last columns."""
    return result.weights.assign(**{name: result.hedge[name] for name in law.hedges}).to_numpy()


def allowed_error(model, total):
    """Return the error promised for a sum. Bonds hedge, and deaths and top-ups mix signs."""
    signs = np.sign(total.amounts[total.amounts != 0])
    plain = len(set(signs)) < 2 and total.deaths is None and total.paid is None
    hedged = model["market"].get("bonds") or model["strategy"].get("hedge")
    return ORDINARY if plain and not hedged else HEDGED


class Trial:
    """One model, the package's result for it, and the truth."""

    def __init__(self, model, result=None, verify=False):
        self.model, self.truth = model, Truth(model)
        self.law, self.rival = self.truth.law, Rival(self.truth.law)
        self.result = result = result or problem_of(model).solve(verify=verify)
        self.verdict = Verdict(result.status, result.solver.seconds)
        self.fault, self.measured = self.verdict.faults.append, self.verdict.measured
        self.in_chance = model["goal"]["objective"] == "probability"
        claimed = result.value if self.in_chance and result.value is not None else 0.5
        self.extreme = not LEAST <= claimed <= MOST
        self.questions = self.truth.questions(float(np.clip(claimed, LEAST, MOST)))
        self.risks = Risks(self.law, self.law.capital)
        self.questions += self.risks.questions(self.rival.years_of_risks)
        self.search = Search(self.truth, self.rival, self.questions)

    def read(self, weights):
        """Return each question's true reading, and the error that the package is allowed in it."""
        sums = self.truth.sums(weights)
        allowed = [
            HEDGED if each.place < 0 else allowed_error(self.model, sums[each.place])
            for each in self.questions
        ]
        pairs = zip(self.questions, allowed, strict=True)
        return [each.fine(sums, min(error, BETTER) / 8) for each, error in pairs], allowed

    def figure(self, readings):
        """Return the reading that is the goal's figure: the largest of those that are minimised."""
        pairs = zip(readings, self.questions, strict=True)
        return max(reading for reading, each in pairs if each.bar is None)

    def surely_feasible(self, readings):
        pairs = zip(readings, self.questions, strict=True)
        return all(each.bar is None or r.value + 2 * r.error <= each.bar for r, each in pairs)

    def chance(self, weights):
        reader = Chance(self.questions[0].reader.confidence, self.truth.target)
        return Question(0, reader).fine(self.law.sums(weights), ORDINARY / 8)

    def judge(self, random):
        result = self.result
        json.dumps(result.to_dict(), allow_nan=False)
        if result.status == "failed":
            self.fault(result.warnings[-1])
        elif result.status == "unbounded" and not self.model["strategy"].get("short_selling"):
            self.fault("unbounded without short selling")
        elif result.status == "infeasible":
            self.check_conflict(random)
        elif result.weights is not None:
            self.weights = weights_of(result, self.law)
            self.check_limits()
            self.verdict.faults.extend(funding_faults(self.law, result, self.weights[0]))
            self.check_risks()
            if result.status != "unproven":
                self.readings, self.allowed = self.read(self.weights)
                self.check_figures()
                self.check_simulation()
            if result.status == "optimal":
                self.check_optimum(random)
                self.check_prices(random)
                self.check_market_value()
        return self.verdict

    def check_conflict(self, random):
        if not self.result.conflict:
            self.fault("no conflict is named")
        found = self.search.from_afar(random)
        likely = found is not None and self.search.merit(found)[0] == 0
        if likely and self.surely_feasible(self.read(self.rival.weights(found))[0]):
            self.fault("the rival found a feasible mix")
        for remedy in self.result.remedies:
            if remedy.name.startswith("risk."):
                self.check_remedy(remedy, random)

    def check_remedy(self, remedy, random):
        """Hold a risk's remedy to be enough for its conflict, and a clearly lower cap not to be."""
        enough = problem_of(self.moved(remedy.name, "max", remedy.needed - remedy.given)).solve()
        if enough.status == "failed" or enough.conflict == self.result.conflict:
            self.fault(f"{remedy} leaves the model {enough.status}")
        less = remedy.needed - remedy.given - NUDGE * SIZE * self.law.capital
        trial = Trial(self.moved(remedy.name, "max", less), replace(self.result, remedies=()))
        trial.check_conflict(random)
        self.verdict.faults += [f"below {remedy}: {each}" for each in trial.verdict.faults]

    def check_risks(self):
        """Hold today's losses to the truth's, and each loss that is not sampled to its cap."""
        mix, capital = self.weights[0], abs(self.law.capital or 0.0)
        if [each.name for each in self.result.risks] != [*self.risks.keys]:
            self.fault("the risks are not the model's")
        for each in self.result.risks:
            keys, true = self.risks.keys[each.name], self.risks.fine(each.name, mix)
            error = abs(each.loss - true.value)
            if "confidence" in keys:
                self.measured["a value at risk's error, of the capital"] = error / capital
            if not error <= (AT_RISK if true.error else ROUNDING) * capital + DOUBT * true.error:
                self.fault(f"the loss in {each.name} is {each.loss}, not {true[:2]}")
            stress = not keys.keys() & {"confidence", "combine", "worst_of"}
            ratio = self.risks.stress(each.name, mix)[1] if stress else None
            if (ratio is None) != (each.ratio is None) or abs(
                (ratio or 0) - (each.ratio or 0)
            ) > 1e-8:
                self.fault(f"the ratio after {each.name} is {each.ratio}, not {ratio}")
            if (
                each.max is not None
                and self.rival.free[0]
                and each.loss > each.max + 1e-8 * capital
            ):
                self.fault(f"{each} is above its max")

    def check_limits(self):
        x = self.rival.variables(self.weights)
        if not (self.rival.allows(x, 1e-8) and np.allclose(self.rival.weights(x), self.weights)):
            self.fault("a limit is missed")

    def check_figures(self):
        result, truth = self.result, self.figure(self.readings)
        allowed = self.allowed[self.readings.index(truth)]
        claimed = self.truth.target if self.in_chance else self.truth.sign * result.value
        if self.extreme:
            claimed, truth, allowed = result.value, self.chance(self.weights), ORDINARY
        error = (claimed - truth.value) / truth.size
        if isinstance(self.questions[0].reader, Quantile) or truth.error:
            kind = "ordinary" if allowed == ORDINARY else "hedged or mixed"
            self.measured[f"error, {kind}"] = abs(error)
            self.measured[f"the truth's standard error, {kind}"] = truth.error / truth.size
        if not abs(error) <= allowed + DOUBT * truth.error / truth.size:
            self.fault(f"the figure is off by {error:.3%}: {claimed} against {truth[:2]}")
        for each, reading, allowed in zip(self.questions, self.readings, self.allowed, strict=True):
            slack = allowed * reading.size + DOUBT * reading.error
            if each.bar is not None and not reading.value <= each.bar + slack:
                miss = (reading.value - each.bar) / reading.size
                self.fault(f"a hurdle or a risk limit is missed by {miss:.3%}")
        total = self.law.sums(self.weights)[0]
        if total.paid is None:
            gross = abs(total.amounts) @ np.exp(total.mean)
            ours = self.law.side * result.mean, result.deviation
            if not np.allclose(total.moments(), ours, 1e-6, 1e-6 * gross):
                self.fault(f"the moments are {ours}, and the truth's {total.moments()}")

    def check_simulation(self):
        """Hold a verified figure to the result's, which the truth has just judged."""
        if (verified := self.result.verified) is not None:
            value, size = self.result.value, self.figure(self.readings).size
            slack = verified.high - verified.low + HEDGED * (1.0 if self.in_chance else size)
            if not verified.low - slack <= value <= verified.high + slack:
                self.fault(f"the value is {value}, and the package's simulation gives {verified}")

    def check_optimum(self, random):
        ours, start = self.figure(self.readings), self.rival.variables(self.weights)
        far = self.search.from_afar(random)
        # Where the truth needed more points, so does the last part of a search.
        if ours.count > self.search.count and not self.law.lives:
            self.search.count = 4096
            far = far if far is None else self.search.descend(far, steps=8)[1]
        near = self.search.descend(start)[1]
        rough, gains = self.search.merit(start)[1], [0.0]
        for x in (near, far) if far is not None else (near,):
            miss, figure = self.search.merit(x)
            if x is far and miss == 0 and not self.extreme:
                self.measured["the rival's shortfall from afar"] = (figure - rough) / ours.size
            if miss > 0 or figure > rough - BETTER / 5 * ours.size:
                continue
            readings = self.read(weights := self.rival.weights(x))[0]
            was, theirs = ours, self.figure(readings)
            gain = (was.value - theirs.value) / was.size
            if self.extreme:
                was, theirs = self.chance(self.weights), self.chance(weights)
                gain = theirs.value - was.value
            if self.surely_feasible(readings):
                gains.append(gain)
                if gain > BETTER + DOUBT * np.hypot(was.error, theirs.error) / was.size:
                    self.fault(f"the rival is better by {gain:.3%}, at {x.round(3).tolist()}")
        self.measured["the rival's gain"] = max(gains)

    def check_market_value(self):
        """Hold the reserve below the market value, if all can be hedged at no cost."""
        unhedged = {"buyout", "income", "indexed_income", "accrual", "longevity"} & {*self.law.plan}
        if not self.law.hedges or unhedged or "fee" in self.model["market"] or self.risks.keys:
            return
        worth, size = self.law.flows.payments.sum(), abs(self.law.flows.payments).sum()
        matched = np.zeros(self.weights.shape)
        matched[:, [0, -2, -1]] = 1, 1, "inflation" in self.model["market"]
        x = self.rival.variables(matched)
        allowed = self.rival.allows(x) and np.array_equal(self.rival.weights(x), matched)
        if allowed and self.law.sets_reserve and not self.law.hurdles:
            self.measured["a hedged reserve's excess"] = (self.result.value - worth) / size
            if self.result.value > worth + 1e-7 * size:
                self.fault(f"the reserve is {self.result.value}, above the market value {worth}")

    def check_prices(self, random):
        """Hold one binding side's shadow price between the slopes that two more solves give."""
        result = self.result
        sides = [(each.name, *side) for each in result.limits for side in each.sides.items()]
        if not sides:
            return
        name, side, price = sides[random.integers(len(sides))]
        slopes, step = [], NUDGE * (SIZE * self.law.capital if name.startswith("risk.") else 1)
        for nudge in (step, -step):
            if (moved := self.moved(name, side, nudge)) is not None:
                again = problem_of(moved).solve()
                slopes += (
                    [(again.value - result.value) / nudge] if again.status == "optimal" else []
                )
        if len(slopes) < 2:
            return
        size = 1.0 if self.in_chance else self.figure(self.readings).size
        noise = (1e-5 * size + 2 * (result.accuracy or 0.0)) / step
        outside = max(min(slopes) - price, price - max(slopes), 0.0)
        self.measured["a price's distance from its re-solves"] = outside / (abs(price) + noise)
        if outside > PRICE * abs(price) + noise:
            self.fault(f"the price of {name} ({side}) is {price}, and re-solves give {slopes}")

    def moved(self, name, side, nudge):
        """Return the model with one side of a limit moved; None if it cannot be."""
        model = deepcopy(self.model)
        if side == "trend":
            return None
        if name.startswith("risk."):
            model["risk"][name.removeprefix("risk.")]["max"] += nudge
            return model
        if "turnover" in name:
            model["strategy"]["max_turnover"] += nudge
            return model
        if name.startswith("strategy.hedge."):
            span = model["strategy"]["hedge"][name.rpartition(".")[2]]
            span[side] += nudge
            return model if span[side] >= 0 else None
        for limit in model.get("limit", ()):
            if limit["name"] == name:
                for key in ("min", "max") if side == "exact" else (side,):
                    limit[key] += nudge
                weighted = isinstance(limit.get("assets"), dict) or limit.get("min", 0) < 0
                low, high = limit.get("min", -np.inf), limit.get("max", np.inf)
                return model if low <= high and (weighted or limit[key] <= 1) else None
        return None
