"""A problem: describe it, change it, solve it."""

import os
import warnings
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

import pyomo.core as pyo

from alm_opt.analytic.formulation import Formulation
from alm_opt.analytic.pyomo_model.export import exported
from alm_opt.base.errors import InputError, Mistakes
from alm_opt.display.progress import solve_progress
from alm_opt.model import method as method_keys
from alm_opt.model.files.model_file import read_model
from alm_opt.model.goals.goal import Goal
from alm_opt.model.hurdles import Hurdle
from alm_opt.model.injections.contribution import Contribution
from alm_opt.model.injections.top_up import TopUp
from alm_opt.model.keys import values
from alm_opt.model.keys.section import shown
from alm_opt.model.markets.market import Market
from alm_opt.model.method import Method
from alm_opt.model.plans.bases import Basis
from alm_opt.model.plans.plan import Plan
from alm_opt.model.risks.keys import Risk
from alm_opt.model.specification import Specification
from alm_opt.model.strategy import Limit, Mix, Strategy
from alm_opt.optimisation import solving
from alm_opt.optimisation.frontier import efficient_frontier
from alm_opt.optimisation.search.ranges import ranges_of
from alm_opt.result import Result
from alm_opt.simulation.sampling import SEED

if TYPE_CHECKING:
    import pandas as pd

_Keys = Mapping[str, object]


class Problem(Specification):
    """A market, a plan and a goal, with what limits the choice of weights.

    Parameters
    ----------
    market : Market
    plan : Savings, Obligations or Policies
    goal : Goal
    strategy, limits, hurdles, top_up, method, contribution : optional
        Each as its class, or as a dict of that class's keys.
    mixes : dict, optional
        Candidates by name, each a `Mix`, to evaluate beside the optimum.
    bases : dict, optional
        Further ways to value the liabilities by name, each a `Basis`.
    risks : dict, optional
        Losses in money by name, each a `Risk`. One with a `max` limits the mix.
    valuation_date : date or str, optional
        Printed with results and reports, and the default date of a curve file.
    title, unit : str, optional
        Labels for results and reports; `unit` is that of money.
    scenarios, sweep : dict, optional
        For `study`: named changes, and lists of values by key, both as `override` takes them.

    Raises
    ------
    InputError
        With every mistake that was found.
    """

    def __init__(
        self,
        market: Market | _Keys,
        plan: Plan,
        goal: Goal | _Keys,
        strategy: Strategy | _Keys | None = None,
        limits: Sequence[Limit | _Keys] = (),
        hurdles: Sequence[Hurdle | _Keys] = (),
        top_up: TopUp | _Keys | None = None,
        method: Method | _Keys | None = None,
        *,
        title: str = "",
        unit: str = "",
        scenarios: Mapping[str, _Keys] | None = None,
        sweep: _Keys | None = None,
        contribution: Contribution | _Keys | None = None,
        mixes: Mapping[str, Mix | _Keys] | None = None,
        bases: Mapping[str, Basis | _Keys] | None = None,
        valuation_date: date | str | None = None,
        risks: Mapping[str, Risk | _Keys] | None = None,
    ) -> None:
        if not isinstance(plan, Plan):
            raise InputError(f"plan: found {shown(plan)}; give Savings, Obligations or Policies.")
        tables = {"market": market, plan.key: plan, "goal": goal, "strategy": strategy}
        rest = {"limit": limits, "hurdle": hurdles, "top_up": top_up, "method": method}
        labels = {"title": title, "unit": unit, "scenario": scenarios, "sweep": sweep}
        more = {"contribution": contribution, "mix": mixes, "basis": bases, "risk": risks}
        given = {**tables, **rest, **labels, **more, "valuation_date": valuation_date}
        super().__init__({key: part for key, part in given.items() if part is not None}, None)

    @solve_progress()
    def solve(
        self, model: pyo.Block | None = None, *, verify: bool = False, seed: int = SEED
    ) -> "Result[Problem]":
        """Find the best weights.

        Parameters
        ----------
        model : ConcreteModel, optional
            From `to_pyomo`, with constraints of your own. It is left holding the solution.
        verify : bool
            Also check the figure by simulation, with this `seed`.
        """
        return Result(**vars(solving.solve(self, _seed(verify, seed), model)))

    def evaluate(
        self, weights: object, hedge: object = None, *, verify: bool = False, seed: int = SEED
    ) -> "Result[Problem]":
        """Return the figures of given weights. A limit or hurdle that they miss is a warning.

        Parameters
        ----------
        weights : dict, Series or DataFrame
            One mix by asset; or one for each year, as `Result.weights` or its JSON has them.
        hedge : dict, optional
            `rates` and `inflation`, as `Result.hedge` has them; by default the strategy's.
        """
        return Result(**vars(solving.evaluate(self, weights, _seed(verify, seed), hedge)))

    def ranges(self, within: float = 0.01) -> "pd.DataFrame":
        """Return how far each weight can move while the figure stays `within` a share of the best.

        A row is an asset, a group or a free hedge, with its `least` and `greatest` weight in the
        first free year. Limits and hurdles hold throughout.
        """
        import pandas as pd

        mistakes = Mistakes()
        with mistakes.caught("within: "):
            within = method_keys.within(within)
        mistakes.refuse()
        best = solving.solve(self, extras=False)
        if best.answer is None:
            raise InputError(
                f"There are no ranges, as the result is {best.status}.", *best.warnings
            )
        if best.status == "unproven":
            warnings.warn(
                "These ranges rest on an unproven figure. " + " ".join(best.warnings), stacklevel=2
            )
        with solve_progress():
            return pd.DataFrame(ranges_of(best.answer, within)).set_index("name")

    @solve_progress()
    def frontier(self, points: int = 21) -> "pd.DataFrame":
        """Return the efficient frontier: the best mean at evenly spaced standard deviations.

        A row has `deviation`, `mean`, `status` and the first free year's weight in each asset.
        Limits apply, and so do hurdles unless they are for obligations without a capital.
        """
        count = values.number_in(2, 10_000, "a whole number of points from 2", whole=True)(points)
        return efficient_frontier(self, int(count))

    def to_pyomo(self) -> pyo.ConcreteModel:
        """Return the problem as a `ConcreteModel`, with the variables `weight[year, asset]`.

        Any solver of smooth problems can take it. Under the exact method it is the analytic model.
        """
        return exported(Formulation(self.description))


def load(path: str | os.PathLike[str]) -> Problem:
    """Read a model file and the tables that it names.

    Raises
    ------
    InputError
        With every mistake that was found, each with its file and its key or row.
    """
    return read_model(path, Problem)


def report(
    problem: Problem, path: str | os.PathLike[str], *, progress: bool | None = None
) -> Result[Problem]:
    """Solve a problem, check it by simulation, and write a report on it.

    Parameters
    ----------
    problem : Problem
    path : path
        Ends in `.html` for one self-contained page, or `.xlsx` for a workbook.
        An existing file is replaced only by a complete one.
    progress : bool, optional
        Whether to show a bar on standard error; by default only on a terminal.

    Returns
    -------
    Result
        Of the base model. The report is written whatever its status.

    Raises
    ------
    InputError
        Before any solving, for another ending, a place that cannot be written, or a scenario
        with a wrong key.
    """
    if not isinstance(problem, Problem):
        found = type(problem).__name__
        raise InputError(f"report: found a {found}; give a Problem, as alm.load returns one.")
    # Imported here, as the charts take long to load.
    from alm_opt.reports.writing import write_report

    return write_report(problem, lambda: problem.solve(verify=True), path, progress)


def _seed(verify: bool, seed: int) -> int | None:
    checked = values.number_in(0, 2**53, "a seed: a whole number from 0", whole=True)
    return int(checked(seed)) if verify else None
