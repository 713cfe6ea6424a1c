"""What the figures of a curve are: spot rates, forward rates, par yields or discount factors."""

from typing import Protocol

import numpy as np

from alm_opt.maths import Floats
from alm_opt.maths import curves as formulas
from alm_opt.model.keys.section import KeyedError

#: No discount factors imply a spot rate beyond this; rates that are taken for them do.
_HIGHEST_SPOT_RATE = 1.0


class _Kind(Protocol):
    """What the figures of a curve are."""

    def words(self, compounding: str) -> str:
        """Return the convention, for a note."""

    def growth(self, terms: Floats, figures: Floats, per_year: int | None) -> Floats:
        """Return the log growth to each term."""

    def bonds(self, terms: Floats, figures: Floats, per_year: int | None) -> formulas.Bonds:
        """Return the bonds whose prices the figures give."""
        return formulas.Bonds.zero_coupon(terms, self.growth(terms, figures, per_year))


class _Spot(_Kind):
    def words(self, compounding: str) -> str:
        return f"spot rates with {compounding} compounding"

    def growth(self, terms: Floats, figures: Floats, per_year: int | None) -> Floats:
        return formulas.growth_of_spots(terms, figures, per_year)


class _Forward(_Kind):
    def words(self, compounding: str) -> str:
        return f"forward rates for the year that ends at each term, with {compounding} compounding"

    def growth(self, terms: Floats, figures: Floats, per_year: int | None) -> Floats:
        return formulas.growth_of_forwards(terms, figures, per_year)


class _Par(_Kind):
    def words(self, compounding: str) -> str:
        return f"par yields of bonds with {compounding} coupons"

    def growth(self, terms: Floats, figures: Floats, per_year: int | None) -> Floats:
        return formulas.bootstrap(terms, self.bonds(terms, figures, per_year))

    def bonds(self, terms: Floats, figures: Floats, per_year: int | None) -> formulas.Bonds:
        if per_year is None:
            raise KeyedError(
                'compounding: found "continuous"; for par yields it says how often coupons are '
                'paid, so write "yearly" or "semiannual".'
            )
        return formulas.Bonds.at_par(terms, figures, per_year)


class _Discount(_Kind):
    def words(self, compounding: str) -> str:
        return "discount factors"

    def growth(self, terms: Floats, figures: Floats, per_year: int | None) -> Floats:
        growth = -np.log(figures)
        return np.where(abs(growth) <= _HIGHEST_SPOT_RATE * terms, growth, np.nan)


KINDS: dict[str, _Kind] = {
    "spot": _Spot(),
    "forward": _Forward(),
    "par": _Par(),
    "discount": _Discount(),
}
