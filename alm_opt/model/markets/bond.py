"""A bond that an asset is, wholly or in part."""

from typing import Annotated

from pydantic import Field

from alm_opt.base.capacity import MAX_YEARS
from alm_opt.model.keys import values as v
from alm_opt.model.keys.section import InputSection


class Bond(InputSection):
    """A government fund that keeps one term, or the bond that a listed asset is in part.

    Parameters
    ----------
    duration : float
        In years.
    indexed : bool
        Whether it follows prices.
    """

    duration: Annotated[
        float, *v.kind(v.number_in(0, MAX_YEARS, f"from 0 to {MAX_YEARS} years"), v.NUMBER)
    ] = Field(kw_only=False)
    indexed: v.Flag = False
