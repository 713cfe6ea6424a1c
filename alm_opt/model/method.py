"""The method as the user writes it, and what a user is told about each kind."""

import math
from dataclasses import dataclass
from typing import Annotated, ClassVar

from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection
from alm_opt.model.plans.cash_flows import CashFlows

within = v.rate_in(1e-6, 1, "above 0 and at most 100%", bare=0.5)


@dataclass(frozen=True)
class MethodKind:
    """A way to compute the figure. Its `label` may name the `{conditioning}`."""

    #: How it finds the figure, and how that is checked.
    explanation: ClassVar[str]
    #: Whether it is a comonotonic bound, which is what the papers' theorems and top-up are about.
    is_bound: ClassVar[bool] = False
    #: The changes that ask for a more exact method, and a sentence that advises them; if any.
    more_exact: ClassVar[dict[str, object]] = {}
    remedies: ClassVar[tuple[str, ...]] = ()

    label: str

    def advice(self, flows: CashFlows) -> str:
        """Return what to change in a model whose figure fails its checks."""
        raise NotImplementedError


class _BoundMethod(MethodKind):
    explanation = (
        "The figure comes from a formula that approximates the range of outcomes by a bound. "
        "It is checked against a simulation that shares no formula with it."
    )
    is_bound = True
    more_exact: ClassVar[dict[str, object]] = {"method.bound": "exact"}
    remedies = (
        'For the exact figure and its optimum, set method.bound = "exact" '
        "(on the command line, --set method.bound=exact).",
    )

    def advice(self, flows: CashFlows) -> str:
        if flows.lives is not None:
            return (
                "The bound uses expected cash flows and leaves out the risk of deaths: use a "
                "moment goal (mean_deviation, mean or deviation), which counts it exactly."
            )
        return 'Limit the risk or the leverage, or use method.bound = "upper".'


class _ExactMethod(MethodKind):
    explanation = (
        "The figure is that of the true range of outcomes, found by numerical integration, so "
        "it needs no theorem. It is checked against a simulation that shares no formula with it."
    )

    def advice(self, flows: CashFlows) -> str:
        return "Limit the risk or the leverage, lower the confidence, or use a moment goal."


METHODS: dict[str, MethodKind] = {
    "lower": _BoundMethod("The lower bound, {conditioning} conditioning"),
    "upper": _BoundMethod("The upper bound"),
    "exact": _ExactMethod("The exact distribution"),
}


class Method(InputSection):
    """How the figure is approximated and judged.

    Parameters
    ----------
    bound : {"lower", "upper", "exact"}
        By default the lower bound, or with an economy the exact distribution.
    conditioning : {"variance", "taylor"}
        How the lower bound chooses its conditioning variable.
    top_up : {"independent", "published"}
        How a bound joins the years before and after a top-up.
    tolerance : float
        The share by which the chance of failure may exceed the one asked for before a result is
        `unproven`.
    ranges : float, optional
        Also give each weight's range among the allocations within this share of the best figure.
    """

    bound: Annotated[str, *v.one_of(METHODS)] = "lower"
    conditioning: Annotated[str, *v.choice("variance", "taylor")] = "variance"
    top_up: Annotated[str, *v.choice("independent", "published")] = "independent"
    tolerance: Annotated[float, *v.kind(v.rate_in(0, math.inf, "zero or more", 10), v.RATE)] = 0.25
    ranges: Annotated[float | None, *v.kind(within, v.RATE)] = None

    @property
    def kind(self) -> MethodKind:
        """What is known of this method without computing anything."""
        return METHODS[self.bound]
