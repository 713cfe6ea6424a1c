"""A risk as the user writes it."""

from collections.abc import Callable, Mapping
from typing import Annotated

from alm_opt.base.errors import InputError, Mistakes, fold, in_a_sentence
from alm_opt.model.keys import correlation as matrices
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curves import CURVE, Curve, parse_curve
from alm_opt.model.keys.section import InputSection, KeyedError, shown
from alm_opt.tables.terms import HOW_TO_WRITE_TERM, term_items, term_of

#: The keys that take a number or `{ term = value }`.
BY_TERM = ("rates", "inflation", "rates_factor")
MOVES = (*BY_TERM, "curve", "credit_spread", "assets", "liabilities")
STRESS, VALUE_AT_RISK = "a stress", "a value at risk"
COMBINATION, WORST = "a combination", "the worst of others"
_KEYS = {
    STRESS: (*MOVES, "collateral"),
    VALUE_AT_RISK: ("confidence",),
    COMBINATION: ("combine", "correlation"),
    WORST: ("worst_of",),
}


def _by_term(one: Callable[[object], float]) -> v.Parser:
    """Return a reader of one number, or of `{ term = value }`."""

    def parse(value: object) -> float | dict[float, float]:
        if v.is_list(value):
            raise InputError("found a list; give each value its term, as in { 1 = ..., 20 = ... }.")
        if not v.is_labelled(value):
            return one(value)
        found: dict[float, float] = {}
        for key, figure in v.by_name(one)(dict(term_items(value))).items():
            if (term := term_of(key)) is None:
                raise KeyedError(f"{key}: this is no term. {HOW_TO_WRITE_TERM}")
            if term in found:
                raise KeyedError(f"{key}: this term is given twice. Keep one.")
            found[term] = figure
        if not found:
            raise InputError("found no terms; write a number, or { 1 = ..., 20 = ... }.")
        return dict(sorted(found.items()))

    return parse


def _change_in_value(value: object) -> float:
    if not isinstance(value, str) and 1 < (size := abs(v.number(value))) <= 100:
        raise InputError(
            f"found {shown(value)}, but a change is a fraction. For a fall of {size:g}% write "
            f'{-size / 100:g} or "-{size:g}%".'
        )
    return v.rate_in(-1, 10, "from -100% to 1000%")(value)


def _spread(value: object) -> float:
    if not isinstance(value, str) and abs(points := v.number(value)) > 20:
        raise InputError(
            f"found {points:g}, but a spread is a fraction. For {points:g} basis points write "
            f"{points / 1e4:g}."
        )
    return v.rate_in(-0.2, 1, "from -20% to 100%", 0.2)(value)


def _named(value: object) -> tuple[str, ...]:
    names = v.names(value)
    if not names:
        raise InputError("found nothing; give at least one name.")
    for at, name in enumerate(names):
        if fold(name) in map(fold, names[:at]):
            raise InputError(f'"{name}" is listed twice. Keep one.')
    return names


def _by_asset(one: Callable[[object], float]) -> v.Parser:
    def parse(value: object) -> dict[str, float]:
        found = v.by_name(one)(value)
        _named([*found])
        return found

    return parse


_factor = v.rate_in(0, 10, "from 0 to 10: 1.7 raises rates by 70%, and 0.25 lowers them by 75%", 10)
_TERMS = v.any_of(v.RATE, v.table_of(v.any_of(v.RATE, v.table_of(v.RATE))))
_Terms = float | Mapping[float, float] | None
_Shift = Annotated[_Terms, *v.kind(_by_term(v.rate_in(-0.2, 0.2, "from -20% to 20%", 0.1)), _TERMS)]
_Names = Annotated[tuple[str, ...] | None, *v.kind(_named, v.any_of(v.TEXT, v.list_of(v.TEXT)))]


class Risk(InputSection):
    """A loss of surplus, in money. Give the keys of one kind.

    A stress has any of `rates` to `liabilities`, and a collateral test has `collateral` too.
    A value at risk has `confidence`. The others have `combine` or `worst_of`.

    Parameters
    ----------
    rates, inflation : float or dict
        Added to the yearly spot rates. With `{term: value}` it is linear between the terms given,
        and flat beyond them.
    rates_factor : float or dict
        Multiplies the yearly spot rates, before `rates` is added.
    curve : float, dict or table
        A nominal curve in place of today's.
    credit_spread : dict
        By asset or group: a rise in the yield, which acts through the asset's duration.
    assets : dict
        By asset or group: a change in value, such as -0.39.
    liabilities : float
        A change in all the payments, such as 0.03.
    collateral : list of str
        The assets and groups that can be posted. The loss is then that of the swaps alone, less
        the stressed value of those assets.
    confidence : float
        Of the surplus today less the surplus at the end of year 1.
    combine : list of str
        Other risks, whose losses are floored at zero and added up with their `correlation`.
    correlation : float, matrix or table
        One number is that of every pair.
    worst_of : list of str
        Other risks, of which the greatest loss counts.
    basis : str, optional
        The name of the valuation basis; by default the obligations' own.
    max : float, optional
        The greatest loss that is allowed. The risk is then the limit `risk.NAME`.
    """

    rates: _Shift = None
    inflation: _Shift = None
    rates_factor: Annotated[_Terms, *v.kind(_by_term(_factor), _TERMS)] = None
    curve: Annotated[Curve | None, *v.kind(parse_curve, CURVE)] = None
    credit_spread: Annotated[
        Mapping[str, float] | None,
        *v.kind(_by_asset(_spread), v.table_of(v.RATE)),
    ] = None
    assets: Annotated[
        Mapping[str, float] | None, *v.kind(_by_asset(_change_in_value), v.table_of(v.RATE))
    ] = None
    liabilities: Annotated[
        float | None, *v.kind(v.rate_in(-1, 10, "from -100% to 1000%", v.BELOW_ONE), v.RATE)
    ] = None
    collateral: _Names = None
    confidence: v.Confidence | None = None
    combine: _Names = None
    correlation: Annotated[object, *v.kind(matrices.parse, matrices.SCHEMA)] = None
    worst_of: _Names = None
    basis: v.Name | None = None
    max: v.Number | None = None

    def _kinds(self) -> dict[str, str]:
        """Return each kind that has a key here, with the first such key."""
        given = {kind: [key for key in keys if key in self.given] for kind, keys in _KEYS.items()}
        return {kind: keys[0] for kind, keys in given.items() if keys}

    @property
    def kind(self) -> str:
        """Its kind, in words. A collateral test is a stress."""
        return next(iter(self._kinds()))

    def _check(self, mistakes: Mistakes) -> None:
        kinds = self._kinds()
        if not kinds:
            mistakes.add(
                ": there is no key that says what this risk is. Give the moves of a stress "
                f"({', '.join(MOVES)}), or confidence, combine or worst_of. In a change, check "
                "the risk's name."
            )
        elif len(kinds) > 1:
            mixed = in_a_sentence([f"`{key}` is for {kind}" for kind, key in kinds.items()])
            mistakes.add(f": {mixed}. A risk is of one kind; give each its own [risk.NAME].")
        elif self.kind == STRESS and not self.given.keys() & MOVES:
            mistakes.add("collateral: the test needs a stress too, such as rates = 0.025.")
        elif self.kind == COMBINATION and self.combine is None:
            mistakes.add("correlation: it needs `combine`, the list of the risks that it is for.")
        elif self.basis is not None and self.kind in (COMBINATION, WORST):
            mistakes.add("basis: each of the risks listed has a basis of its own; give it there.")
