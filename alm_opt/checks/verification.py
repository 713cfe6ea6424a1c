"""The check of an answer by Monte Carlo simulation."""

from dataclasses import replace
from itertools import islice, starmap
from operator import methodcaller

import numpy as np

from alm_opt.base.records import Interval, Verified
from alm_opt.checks.answer import Answer
from alm_opt.checks.claims import Claims, QuantileTest
from alm_opt.maths import Floats
from alm_opt.model.goals.metrics import AGREEMENT
from alm_opt.model.plans.cash_flows import Horizon
from alm_opt.simulation.estimates import Estimate, Replicate, estimate, interval
from alm_opt.simulation.sampling import REPLICATES, Loss, Sampler
from alm_opt.simulation.scenarios import Scenarios

#: Paths to a replicate; and for a hurdle that does not set the value.
_PATHS, _HURDLE_PATHS = 4096, 512
#: The half-width aimed at, as a share of the figure.
_PRECISION = 0.0015
#: The most steps, and normals to a path, for which more paths are worth their time.
_FEW_STEPS, _FEW_DIMENSIONS = 150, 300
#: A hurdle that is missed by this share of the plan's size is cleared but for rounding.
_ROUNDING = 1e-11


def _as_probability(estimated: Estimate) -> Estimate:
    return estimated.clipped(lambda value: min(max(value, 0.0), 1.0))


class Verification:
    """Seeded simulation of one answer."""

    def __init__(self, answer: Answer, seed: int) -> None:
        self.answer, self.description, self.fund = answer, answer.description, answer.fund()
        self.flows, self.objective = self.description.flows, self.description.question.objective()
        per_year = self.flows.per_year
        self._horizons = [each.horizon(per_year) for each in self.description.hurdle_years]
        self._random = np.random.default_rng(seed)

    def verify(self) -> tuple[Verified, Claims]:
        """Return the result's `verified`, and the answer's claims with simulated chances."""
        goal, claims = self.objective, self.answer.claims
        test = claims.goal
        score = test.score if test and (goal.at_one_level or goal.score is not None) else None
        replicates = self._replicates(None, score, self._enough_paths(score))
        figure = estimate(replicates, goal.figure)
        if test is not None:
            claims = replace(claims, goal=self._retested(test, replicates))
            if not (goal.at_one_level or test.exact):
                claims = replace(claims, missed_risk=self._missed_risk(figure))
        if claims.failure_at_value is not None:
            failure = estimate(replicates, methodcaller("failure", self.answer.value))
            claims = replace(claims, failure_at_value=_as_probability(failure).value)
        figure, hurdles = self._with_hurdles(figure)
        figure = figure.clipped(self.description.metric.clipped)
        together = Interval(**self._all_hurdles()._asdict()) if hurdles else None
        return Verified(**figure._asdict(), all_hurdles=together), replace(claims, hurdles=hurdles)

    def _replicates(self, hurdle: int | None, score: float | None, paths: int) -> list[Replicate]:
        """Simulate the goal's loss or a hurdle's, around a score or else over all that counts."""
        horizon = self.flows.end if hurdle is None else self._horizons[hurdle]
        counts_injection = hurdle is None or self.description.question.hurdles_raise
        of_injection = counts_injection and self.description.injection is not None
        sampler, loss = self.fund.sampler(horizon.step), self.fund.loss(horizon, of_injection)
        score = None if score is None else float(np.clip(score, -8, 8))
        direction, gradient = sampler.steepest(loss, score or 0.0)
        if score is None:
            shifts = self._shifts_over_tail(sampler, loss, direction)
        else:
            shifts = self._shifts_to_score(sampler, loss, score, gradient)

        def replicate(scenarios: Scenarios, weights: Floats) -> Replicate:
            return Replicate(loss(scenarios), weights, self.flows.loss_sign, (score or 0.0) < 0)

        # A loop's variable would keep each set of scenarios while the next is drawn.
        return [*starmap(replicate, sampler.replicates(direction, shifts, paths, self._random))]

    def _shifts_to_score(
        self, sampler: Sampler, loss: Loss, score: float, gradient: float
    ) -> Floats:
        """Return importance sampling's shifts, which gather the paths around one quantile."""
        if sampler.deaths is None:
            # A claim of near certainty may be far off, so then the way there is sampled too.
            usual = score * np.array(sampler.generator.shifts)
            return usual if abs(score) < 4 else np.linspace(np.sign(score), score, 4)
        # Only the market's share of the way to the tail can be shifted.
        median_market = np.zeros((sampler.generator.dimensions, 256))
        of_deaths = np.std(loss(sampler.scenarios(median_market, self._random)))
        shift = score * gradient / (np.hypot(gradient, of_deaths) or 1.0)
        return np.array([0.0, shift, shift, shift])

    def _shifts_over_tail(self, sampler: Sampler, loss: Loss, direction: Floats) -> Floats:
        """Return shifts that reach as far along the direction as the goal's integrand does."""
        line = np.linspace(-15, 30, 181)
        size = np.log(abs(loss(sampler.scenarios(np.outer(direction, line)))) + 1e-300)
        mass = np.nan_to_num(self.objective.log_mass(size, line), nan=-np.inf, posinf=-np.inf)
        counts = line[mass >= mass.max() - 4]
        return np.linspace(min(counts[0], -1.5), max(counts[-1], 2.0), 8)

    def _retested(self, test: QuantileTest, replicates: list[Replicate]) -> QuantileTest:
        """Return a test with its chance of failure as simulated."""
        if test.exact:
            return test
        failure = _as_probability(estimate(replicates, methodcaller("failure", test.threshold)))
        retested = replace(test, failure=failure.value, simulated=True)
        # Too few paths in the tail to tell, or none at all: the estimate stands.
        risky = retested.too_risky(self.description.method.tolerance)
        undecided = risky and failure.low <= test.asked
        unseen = failure.value == 0 and test.failure < 1 / (REPLICATES * _HURDLE_PATHS)
        return test if undecided or unseen else retested

    def _enough_paths(self, score: float | None) -> int:
        """Return the paths to a replicate that should bring a quantile within `_PRECISION`.

        A pilot decides, and is then thrown away: stopping when the interval looks narrow would
        make it cover less often than it claims.
        """
        goal, flows, paths = self.objective, self.flows, _PATHS
        is_quantile = goal.at_one_level and goal.score is not None
        if not is_quantile or flows.lives is not None or flows.steps > _FEW_STEPS:
            return paths
        if self.fund.sampler(flows.steps).generator.dimensions <= _FEW_DIMENSIONS:
            pilot = estimate(self._replicates(None, score, _PATHS // 4), goal.figure)
            wanted = _PATHS / 4 * (pilot.high - pilot.value) ** 2
            while paths < 4 * _PATHS and paths * (_PRECISION * pilot.value) ** 2 < wanted:
                paths *= 2
        return paths

    def _missed_risk(self, simulated: Estimate) -> float:
        """Return by what share the figure's distance from the mean is surely too short."""
        figure, mean = self.answer.goal_value, self.answer.moments[0]
        unsafe = min(self.flows.loss_sign * (end - figure) for end in simulated[1:])
        if unsafe <= AGREEMENT * abs(figure):
            return 0.0
        return unsafe / max(abs(figure - mean), 0.01 * unsafe)

    def _with_hurdles(self, figure: Estimate) -> tuple[Estimate, list[QuantileTest]]:
        """Return the figure, raised by the hurdles that raise it, and each hurdle retested."""
        raises, needs = self.description.question.hurdles_raise, [figure]
        tests = list(self.answer.claims.hurdles)
        highest = np.argsort([-test.threshold for test in tests])[: 3 if raises else 0]
        for index, test in enumerate(tests):
            if test.exact:
                needs.append(Estimate(test.threshold, test.threshold, test.threshold))
                continue
            # A hurdle's reserve that comes near the value gets all the paths that the goal had.
            for paths in (_PATHS,) if index in highest else (_HURDLE_PATHS, _PATHS):
                replicates = self._replicates(index, test.score, paths)
                need = estimate(replicates, methodcaller("quantile", test.score))
                if not raises or need.low <= max(max(needs).high, self.answer.value):
                    break
            tests[index] = self._retested(test, replicates)
            if paths == _PATHS:
                needs.append(need)
        return max(needs) if raises else figure, tests

    def _all_hurdles(self) -> Estimate:
        """Return the chance of clearing every year of every hurdle."""
        by_time: dict[int, list[Horizon]] = {}
        for horizon in self._horizons:
            by_time.setdefault(horizon.step, []).append(horizon)
        least, last, shares = -_ROUNDING * self.description.size, max(by_time), []
        for states in self.fund.replicates(self.flows.steps, _PATHS, self._random):
            cleared = [
                self.fund.surplus(state, horizon) >= least
                for state in islice(states, last + 1)
                for horizon in by_time.get(state.time, ())
            ]
            shares.append(np.all(cleared, axis=0).mean())
        return _as_probability(interval(np.array(shares)))


def disagreement(answer: Answer, verified: Verified) -> list[str]:
    """Return a warning if the value is outside the simulated interval and more than 1% off."""
    description, value = answer.description, answer.value
    exact = description.goal.kind.by_moments and not answer.raised_by_hurdle
    if exact or verified.low <= value <= verified.high:
        return []
    if (found := description.metric.disagreement(value, verified, description.size)) is None:
        return []
    optimistic = description.metric.improves(value - verified.value)
    side = "unsafe side: go by the simulated figure" if optimistic else "safe side"
    return [f"Simulation {found}. The formula errs on the {side}."]
