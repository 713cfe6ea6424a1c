"""Swaps: the shares of each payment that are hedged against rates and against inflation."""

from collections.abc import Mapping
from typing import Annotated

from alm_opt.base.errors import InputError, Mistakes
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection

#: What each hedge is called beside the assets, in a limit's coefficients.
HEDGES = {"rates": "rates hedge", "inflation": "inflation hedge"}
_share = v.rate_in(0, 2, "from 0 to 200%", bare=2)
_Share = Annotated[float, *v.kind(_share, v.RATE)]


class Span(InputSection):
    """The range within which the optimiser chooses a hedge."""

    min: _Share = 0.0
    max: _Share

    def _check(self, mistakes: Mistakes) -> None:
        if self.min > self.max:
            mistakes.add(f"min: found {self.min:g}, which is above the max of {self.max:g}.")


def _choice(value: object) -> float | Span:
    if v.is_list(value):
        raise InputError("found a list; write a number, or { min = 0, max = 1 }.")
    return Span.of(value) if isinstance(value, Mapping | Span) else _share(value)


_Choice = Annotated[float | Span, *v.kind(_choice, v.any_of(v.RATE, v.schema_of("Span")))]


class Hedge(InputSection):
    """Given shares of each payment that are swapped today."""

    rates: _Share | None = None
    inflation: _Share | None = None

    def completed(
        self, spans: Mapping[str, tuple[float, float]]
    ) -> tuple[dict[str, float], list[str]]:
        """Return the shares, by default the least of each span, and a warning if that was open."""
        given = {name: getattr(self, name) for name in spans}
        shares = {name: spans[name][0] if share is None else share for name, share in given.items()}
        return shares, [
            f"No {name} hedge was given, so it is {least:g}, the least that strategy.hedge allows."
            for name, (least, most) in spans.items()
            if given[name] is None and least < most
        ]


class HedgeChoice(InputSection):
    """The shares that are swapped today: each a number, or a `Span` to choose from."""

    rates: _Choice = 0.0
    inflation: _Choice = 0.0

    def spans(self) -> dict[str, tuple[float, float]]:
        """Return each hedge's least and greatest value."""
        each = {name: getattr(self, name) for name in HEDGES}
        return {n: (s.min, s.max) if isinstance(s, Span) else (s, s) for n, s in each.items()}


NO_HEDGE = HedgeChoice()
GivenHedge = Annotated[Hedge | None, *v.kind(Hedge.of, v.schema_of("Hedge"))]
