"""A small clean table of each kind, and what a reader makes of it in a form that compares."""

from pathlib import Path

import numpy as np
import pytest

from alm_opt import tables
from alm_opt.base.errors import InputError

_MONTHS = [
    f"{2020 + k // 12}-{k % 12 + 1:02}-01,{(k * 7 % 11 - 4) / 1000},"
    f"{(k * 5 % 13 - 6) / 100 if k > 1 else ''}\n"
    for k in range(15)
]
CLEAN = {
    "amounts": "year,amount\n2021-03-31,1200.5\n2022-03-31,-350.25\n2023-03-31,1250000\n"
    "2024-03-31,0\n2026-03-31,980\n",
    "assumptions": "asset,drift,volatility,group,min,max\nBonds,0.035,0.06,Défensif,0.1,\n"
    "US Equity,0.0776,0.18,Growth,,0.4\nTotal return fund,0.055,0.125,Growth,,0.25\n",
    "correlation": "asset,Bonds,US Equity,Property\nBonds,,-0.15,0.2\n"
    "US Equity,,,0.55\nProperty,,,\n",
    "curve": "term,rate\n0.5,-0.0015\n1,0.0125\n2,0.02\n5,0.0275\n30,0.03125\n",
    "history": "date,Bonds,US Equity\n" + "".join(_MONTHS),
    "mortality": "age,qx\n95,0.25\n96,0.275\n97,0.3125\n98,0.35\n99,0.4\n",
    "policies": "age,term,duration,count,premium,death_benefit,annuity,sex\n"
    "30,20,3,1,1250.5,100000,0,M\n65,,0,1200,,0,12000.75,F\n45,10,9,2,830,25000,,F\n",
}
_PUBLISHED = Path(__file__).parents[3] / "shared" / "data" / "try"


def meaning(kind: str, source: object) -> dict[str, object]:
    """Read a table, and return all that a model would take from it."""
    table = getattr(tables, f"read_{kind}")(source)
    if kind == "correlation":
        return {"matrix": table.matrix(["property", "bonds", "us equity"])}
    if kind == "history":
        return {"per_year": table.per_year, "returns": table.log_returns(["us equity", "bonds"])[0]}
    about_the_file = (
        "reference",
        "origin",
        "warnings",
        "note",
        "rows",
        "source",
        "heading",
        "title",
        "captions",
    )
    return {name: value for name, value in vars(table).items() if name not in about_the_file}


def assert_same(kind: str, source: object, clean: object) -> None:
    np.testing.assert_equal(meaning(kind, source), meaning(kind, clean))


def refusal(read, *arguments) -> str:
    """Return the message with which a call is refused."""
    with pytest.raises(InputError) as caught:
        read(*arguments)
    return str(caught.value)


def published(name: str) -> Path:
    """Return a publisher's file that cannot be shipped, or skip the test without it."""
    if not (_PUBLISHED / name).exists():
        pytest.skip(f"{name} is not at hand")
    return _PUBLISHED / name
