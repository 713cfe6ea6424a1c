"""A yield or inflation curve in any of its forms: a flat rate, `{ term = rate }` or a table."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Annotated

import numpy as np

from alm_opt.base.errors import InputError, suggestion
from alm_opt.maths import Floats
from alm_opt.maths import curves as formulas
from alm_opt.model.keys import values as v
from alm_opt.model.keys.curve_kinds import KINDS
from alm_opt.model.keys.section import InputSection, KeyedError, reading, shown
from alm_opt.model.keys.valuation_date import VALUATION_DATE
from alm_opt.tables import CurveTable, Loaded, read_curve
from alm_opt.tables.meanings.curve_figures import HIGH_RATE, USUAL_RATES
from alm_opt.tables.terms import HOW_TO_WRITE_TERM, LONGEST_TERM, term_items, term_of

_PER_YEAR = {"yearly": 1, "semiannual": 2, "continuous": None}
#: Where one figure has the wrong scale or sign, the forward rate on either side jumps this far:
#: by its own usual level, within these limits.
_LARGEST_FORWARD_JUMP = (0.05, 0.10)


@dataclass(frozen=True)
class Curve:
    """Today's interest rates, or breakeven inflation, at every term.

    Attributes
    ----------
    notes : tuple of str
        Which curve was taken, and the conventions applied.
    warnings : tuple of str
        What may be wrong with it.
    last_term : float or None
        The term beyond which the last forward rate is merely kept. None for a flat rate, and
        for a curve that runs to an ultimate forward rate.
    quotes : tuple
        The figures and conventions that it was made from. Unlike `shape`, they are the same to
        the last digit on every processor.
    start : float or None
        The term of the given curve that is time 0, if the user stated it.
    """

    shape: formulas.Shape
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    last_term: float | None
    quotes: tuple[object, ...] = field(repr=False)
    start: float | None = field(default=None, kw_only=True)

    def log_growth(self, times: Floats) -> Floats:
        """Return minus the log of the discount factor, or the log of the index, at times >= 0."""
        return self.shape.log_growth(np.asarray(times, dtype=float))

    @property
    def has_prices(self) -> bool:
        """Whether every discount factor is above 0, which Smith-Wilson does not ensure."""
        return bool(np.isfinite(self.log_growth(np.arange(0, 2 * LONGEST_TERM, 0.25))).all())

    @property
    def keeps_ultimate_rate(self) -> bool:
        """Whether a shift moves only its liquid terms."""
        return isinstance(self.shape, formulas.FixedUltimate)

    def shifted(
        self, shift: float | formulas.ByTerm, factor: formulas.ByTerm = formulas.UNCHANGED
    ) -> "Curve":
        """Return the curve whose yearly effective spot rates are `factor` times, plus `shift`."""
        if not shift and factor == formulas.UNCHANGED:
            return self
        shape = self.shape.shifted(formulas.ByTerm.of(shift), factor)
        quotes = self.quotes, shift, factor
        return Curve(shape, self.notes, self.warnings, self.last_term, quotes)


@dataclass(frozen=True, eq=False)
class LoadedCurve(Curve, Loaded):
    """A curve from a table, whose `reference` lets one of its keys be changed."""

    table: CurveTable = field(kw_only=True, repr=False)


@dataclass(frozen=True)
class _ForwardCurve(formulas.Shape):
    """The curve that another implies for the time `start`."""

    shape: formulas.Shape
    start: float

    def log_growth(self, times: Floats) -> Floats:
        passed = self.shape.log_growth(np.array([self.start]))[0]
        return np.asarray(self.shape.log_growth(times + self.start) - passed)


def _rate(value: object) -> float:
    rate = v.yearly_rate(value)
    if not isinstance(value, str) and not USUAL_RATES[0] <= rate <= USUAL_RATES[1]:
        raise InputError(v.as_percentage(rate))
    return rate


def _term(value: object) -> float:
    term = term_of(str(value))
    if not term:
        raise InputError(f"found {shown(value)}. {HOW_TO_WRITE_TERM}")
    return term


class Ufr(InputSection):
    """Smith-Wilson: beyond the last liquid term, the forward rate tends to an ultimate one.

    Parameters
    ----------
    rate : float
        The ultimate forward rate, yearly effective.
    alpha : float
        The speed of convergence.
    last_liquid : float
        The longest term, in years, whose figure is used.
    fixed : bool
        Whether shifts, stresses and PV01 move only the liquid terms, after which the curve is
        extrapolated again to the same ultimate rate.
    """

    rate: Annotated[float, *v.kind(_rate, v.RATE)]
    alpha: Annotated[float, *v.kind(v.number_in(0.001, 5, "from 0.001 to 5"), v.NUMBER)]
    last_liquid: Annotated[float, *v.kind(_term, v.any_of(v.NUMBER, v.TEXT))]
    fixed: v.Flag = False


class _Conventions(InputSection):
    kind: Annotated[str, *v.choice(*KINDS)] = "spot"
    compounding: Annotated[str, *v.choice(*_PER_YEAR)] = "yearly"
    ufr: Annotated[Ufr | None, *v.kind(Ufr.of, {})] = None
    start: Annotated[float | None, *v.kind(v.not_negative, v.NUMBER)] = None

    @classmethod
    def among(cls, keys: Mapping[str, object]) -> "_Conventions":
        """Return the conventions among the other keys of a curve."""
        return cls.of({key: keys[key] for key in cls.model_fields if key in keys})


def parse_curve(value: object) -> Curve:
    """Read a flat yearly rate, `{ term = rate }`, or a table of rates."""
    if isinstance(value, Curve):
        return value
    if isinstance(value, Mapping) and "file" not in value:
        return _inline(value)
    is_path = isinstance(value, Path) or (isinstance(value, str) and not v.is_figure(value))
    in_pandas = v.is_pandas(value, "DataFrame") or v.is_pandas(value, "Series")
    if is_path or in_pandas or isinstance(value, Mapping | CurveTable):
        return _from_table(reading(partial(read_curve, valuation_date=VALUATION_DATE.get()))(value))
    if v.is_list(value):
        raise InputError(
            f"found {shown(value)}; give each rate its term, as in {{ 1 = 0.03, 10 = 0.035 }}."
        )
    return replace(flat_curve(_rate(value)), warnings=_high_rate_warnings([value]))


def flat_curve(rate: float) -> Curve:
    """Return the curve of one yearly effective rate."""
    return Curve(formulas.FlatForwards((1.0,), (float(np.log1p(rate)),)), (), (), None, (rate,))


def _high_rate_warnings(written: Iterable[object]) -> tuple[str, ...]:
    """Return a warning if a rate without a percent sign is more likely a small percentage."""
    rate = max((each for each in written if isinstance(each, float)), default=0.0)
    if rate <= HIGH_RATE:
        return ()
    return (
        f'The curve\'s {rate:g} was read as {rate:.1%} a year. For {rate:g}% write "{rate:g}%".',
    )


def has_terms(keys: Mapping[object, object]) -> bool:
    """Say whether a table of keys is a curve written as `{ term = rate }`."""
    return any(term_of(str(key)) is not None for key in keys)


def _inline(keys: Mapping[object, object]) -> Curve:
    conventions = _Conventions.among({str(key): value for key, value in keys.items()})
    written = [pair for pair in term_items(keys) if pair[0] not in _Conventions.model_fields]
    terms: list[float] = []
    for key, _ in written:
        term = term_of(key)
        if term is None:
            known = ["file", *_Conventions.model_fields]
            hint = HOW_TO_WRITE_TERM if key[:1].isdigit() else suggestion(key, known)
            raise KeyedError(f"{key}: there is no such key or term in a curve without file. {hint}")
        if term in terms:
            raise KeyedError(f"{key}: this term is given twice. Keep one.")
        terms.append(term)
    if not terms:
        raise InputError("found no terms; write { 1 = 0.03, 10 = 0.035 }, or name a file.")
    figures = v.by_name(v.rate if conventions.kind == "discount" else _rate)(dict(written))
    order = np.argsort(terms)
    ordered = np.array(terms)[order], np.array(list(figures.values()))[order]
    curve = _built(*ordered, conventions, "The curve as written")
    high = _high_rate_warnings(value for _, value in written if conventions.kind != "discount")
    return replace(curve, warnings=(*high, *curve.warnings))


def _from_table(table: CurveTable) -> Curve:
    keys = table.conventions | table.reference
    curve = _built(table.terms, table.figures, _Conventions.among(keys), table.source)
    return LoadedCurve(
        reference=table.reference,
        origin=table.origin,
        shape=curve.shape,
        notes=(*curve.notes, table.index_note) if table.index_note else curve.notes,
        warnings=(*table.warnings, *curve.warnings),
        last_term=curve.last_term,
        quotes=curve.quotes,
        start=curve.start,
        table=table,
    )


def _built(terms: Floats, figures: Floats, conventions: _Conventions, source: str) -> Curve:
    """Return the curve through figures at rising terms."""
    kind, per_year = KINDS[conventions.kind], _PER_YEAR[conventions.compounding]
    warnings = _unused(terms[0], figures[0], conventions, source)
    terms, figures = terms[terms > 0], figures[terms > 0]
    if not len(terms):
        raise InputError(f"{source}: found no term above 0. Give at least one.")
    with np.errstate(invalid="ignore", divide="ignore"):
        growth = kind.growth(terms, figures, per_year)
    read_as = kind.words(conventions.compounding)
    if not np.isfinite(growth).all():
        at = np.isfinite(growth).argmin()
        raise InputError(
            f"{source}: found {figures[at]:g} at term {terms[at]:g}, which is not possible among "
            f"these {read_as}. Check that figure, and the keys kind and percent."
        )
    span = f"terms of {terms[0]:.3g} to {terms[-1]:.3g} years"
    shape = formulas.FlatForwards(tuple(terms.tolist()), tuple(growth.tolist()))
    warnings += _jumps(terms, growth, source)
    quotes = (shape.terms, tuple(figures.tolist()), conventions)
    curve = Curve(shape, (), tuple(warnings), float(terms[-1]), quotes)
    rest = "Forward rates are flat between the terms and beyond them."
    if (ufr := conventions.ufr) is not None:
        liquid = terms <= ufr.last_liquid
        if not liquid.any():
            raise KeyedError(f"ufr.last_liquid: found {ufr.last_liquid:g}; the curve has {span}.")
        bonds = kind.bonds(terms[liquid], figures[liquid], per_year)
        curve = _extrapolated(curve, bonds, ufr)
        rest = (
            f"Those up to {terms[liquid][-1]:.3g} years are used, and Smith-Wilson leads from "
            f"there to a forward rate of {ufr.rate:.2%}."
        )
        if ufr.fixed:
            rest += (
                " Shifts, stresses and PV01 keep that rate; the random rates of later years do not."
            )
    if start := conventions.start:
        if ufr is not None and ufr.fixed:
            raise KeyedError(
                "start: it cannot be combined with ufr.fixed, as the liquid terms are counted "
                "from the curve's own date. Leave one of them out."
            )
        if start >= terms[-1]:
            raise KeyedError(f"start: found {start:g}; give years within the curve's {span}.")
        last_term = None if curve.last_term is None else curve.last_term - start
        curve = replace(curve, shape=_ForwardCurve(curve.shape, start), last_term=last_term)
        rest += f" Its term {start:g} is time 0."
    note = f"{source}: read as {read_as}, at {span}. {rest}"
    return replace(curve, notes=(note,), start=start)


def _unused(term: float, figure: float, conventions: _Conventions, source: str) -> list[str]:
    """Return warnings for what plays no part: a first term of 0, or a factor's compounding."""
    factors = conventions.kind == "discount"
    if term == 0 and (conventions.kind == "forward" or (factors and figure != 1)):
        right = "a discount factor is 1 there" if factors else "a term is the end of its year"
        raise InputError(f"{source}: found {figure:g} at term 0, but {right}. Correct the terms.")
    warnings = []
    if term == 0 and not factors:
        warnings.append(f"{source}: the rate at term 0 discounts nothing, and was left out.")
    if factors and "compounding" in conventions.given:
        warnings.append(f"{source}: discount factors have no compounding, so that key is unused.")
    return warnings


def _jumps(terms: Floats, growth: Floats, source: str) -> list[str]:
    forwards = np.diff(growth, prepend=0.0) / np.diff(terms, prepend=0.0)
    jumps = abs(np.diff(forwards))
    if not (jumps > np.clip(np.median(abs(forwards)), *_LARGEST_FORWARD_JUMP)).any():
        return []
    at = jumps.argmax()
    return [
        f"{source}: the forward rate jumps from {forwards[at]:.1%} to {forwards[at + 1]:.1%} at "
        f"term {terms[at]:.3g}. Check the figures there, and the key kind."
    ]


def _extrapolated(curve: Curve, bonds: formulas.Bonds, ufr: Ufr) -> Curve:
    fitted = formulas.SmithWilson.fitted(bonds, float(np.log1p(ufr.rate)), ufr.alpha)
    shape = formulas.FixedUltimate(fitted, bonds) if ufr.fixed else fitted
    curve = replace(curve, shape=shape, last_term=None)
    if not curve.has_prices:
        raise KeyedError(
            f"ufr.alpha: found {ufr.alpha:g}, with which discount factors fall below zero: the "
            "last liquid rates are too far above the ultimate one. Raise alpha."
        )
    return curve


_FURTHER: v.Schema = {
    "kind": {"enum": list(KINDS)},
    "compounding": {"enum": list(_PER_YEAR)},
    "start": v.NUMBER,
    "ufr": {
        "type": "object",
        "additionalProperties": False,
        "required": ["rate", "alpha", "last_liquid"],
        "properties": {
            "rate": v.RATE,
            "alpha": v.NUMBER,
            "last_liquid": v.any_of(v.NUMBER, v.TEXT),
            "fixed": {"type": "boolean"},
        },
    },
}
_WRITTEN: v.Schema = {
    "type": "object",
    "additionalProperties": False,
    "properties": _FURTHER,
    "patternProperties": {"^[0-9.yY]": v.any_of(v.RATE, v.table_of(v.RATE))},
}
_TERMS = v.table_of(v.any_of(v.TEXT, v.table_of(v.TEXT)))
_TABLE: v.Schema = {
    "type": "object",
    "additionalProperties": False,
    "required": ["file"],
    "properties": v.REFERENCE_KEYS | _FURTHER | {"date": {}, "terms": _TERMS},
}
CURVE = v.any_of(v.NUMBER, v.TEXT, _WRITTEN, _TABLE)
CurveKey = Annotated[Curve, *v.kind(parse_curve, CURVE)]
