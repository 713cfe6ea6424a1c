"""Models for the reports' tests, made here so that tuning an example does not move them."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import alm_opt as alm
from alm_opt.reports.content import Picture, Points, ReportTable
from alm_opt.reports.outline import compose
from tests.reports.scheme import scheme

MARKET = {
    "assets": ["bonds", "equity"],
    "drift": [0.06, 0.10],
    "volatility": [0.10, 0.20],
    "correlation": [[1, 0.5], [0.5, 1]],
}
#: Names that markup, mathtext, a legend or a spreadsheet would each take for something else.
AWKWARD = ["US$ bonds in C$", "_hidden <b>&amp;</b>", "=1+1", "日本株式", 'a "b". c']


def _fund(**parts):
    keys = {
        "market": MARKET,
        "plan": alm.Obligations([{"amount": 10, "years": [1, 20]}], capital=170),
        "goal": alm.Goal("quantile", confidence=0.9),
        "strategy": {"current": {"bonds": 0.3, "equity": 0.7}},
        "limits": [alm.Limit("equity cap", assets=["equity"], max=0.2)],
        "title": "A fund",
        "unit": "EUR m",
    }
    return alm.Problem(**keys | parts)


def _saver(**parts):
    plan = alm.Savings([{"amount": 1, "years": [1, 15]}])
    return _fund(**{"plan": plan, "strategy": None, "limits": ()} | parts)


def _market(names):
    size = len(names)
    volatility = np.linspace(0.04, 0.24, size)
    return {
        "assets": names,
        "arithmetic_return": (0.02 + 0.3 * volatility).tolist(),
        "volatility": volatility.tolist(),
        "correlation": (0.2 + 0.8 * np.eye(size)).tolist(),
    }


def _crowded():
    names = [
        f"Global developed-market sustainable equity, hedged to sterling, mandate {number}"
        for number in range(1, 61)
    ]
    return _saver(
        market=_market(names),
        strategy={
            "rebalancing": "variable",
            "review_every": 5,
            "current": dict.fromkeys(names[:20], 0.05),
        },
        limits=[alm.Limit("concentration", each=True, max=0.06)],
        title="Sixty assets with long names, on a glide path",
    )


def _awkward():
    return _fund(
        market=_market(AWKWARD),
        strategy={"rebalancing": "variable", "review_every": 10, "current": {"=1+1": 1}},
        limits=[alm.Limit("@floor $1$", each=True, min=0.1)],
        hurdles=[alm.Hurdle(name="_keep $5 or $6", years=[1, 3], level=90, confidence=0.99)],
        scenarios={"-2% <i>$a$</i>": {"market.shock": [{"years": [1, 3], "drift_shift": -0.02}]}},
        title="</title><u>Fund</u> & co",
        unit="$ (US$)",
    )


_MODELS = {
    "fund": _fund,
    "saver": _saver,
    "crowded": _crowded,
    "awkward": _awkward,
    "infeasible": lambda: _fund(
        limits=[
            alm.Limit("equity floor", assets=["equity"], min=0.5),
            alm.Limit("bond floor", assets=["bonds"], min=0.65),
        ],
        scenarios={"Lower floor": {'limit."bond floor".min': 0.4}},
    ),
    "unproven": lambda: _saver(
        market={"assets": ["fund"], "drift": [0.08], "volatility": [0.35]},
        plan=alm.Savings([{"amount": 1, "years": [1, 40]}]),
        goal=alm.Goal("quantile", confidence=0.995),
    ),
    "unbounded": lambda: _saver(goal=alm.Goal("mean"), strategy={"short_selling": True}),
}


@pytest.fixture(scope="session")
def model():
    """Return a function that makes a problem by name; `fund` and `saver` take other parts."""
    return lambda name, **parts: _MODELS[name](**parts)


@pytest.fixture(scope="session")
def examples():
    """Return the folder of the example models."""
    return Path(__file__).parents[2] / "models"


@pytest.fixture(scope="session")
def program():
    """Return a function that finds a program. Without it the test is skipped, except in CI."""

    def find(*names):
        for path in filter(None, map(shutil.which, names)):
            return path
        missing = pytest.fail if os.environ.get("ALM_OPT_NEED_BROWSER") else pytest.skip
        return missing(f"There is no {names[0]} on the PATH.")

    return find


class Composed:
    """A solved problem's report, with its tables by title and its words."""

    def __init__(self, problem):
        self.result = problem.solve(verify=True)
        self.report = compose(self.result)
        self.head = self.report.headline
        self.sections = {section.name: section.blocks for section in self.report.sections}

    def table(self, section, title=""):
        """Return the first table whose title starts so, as {row's name: {heading: cell}}."""
        tables = (block for block in self.sections[section] if isinstance(block, ReportTable))
        table = next(each for each in tables if each.title.startswith(title))
        # Two columns may share a heading; the later one gets a prime.
        header = [
            each + "'" * table.header[:at].count(each) for at, each in enumerate(table.header)
        ]
        return {str(row[0]): dict(zip(header, row, strict=True)) for row in table.rows}

    def chart(self, section):
        """Return a section's chart."""
        return next(block.chart for block in self.sections[section] if isinstance(block, Picture))

    def words(self, section=None):
        """Return the sentences of a section, or else of the first screen."""
        if section is None:
            remarks = (" ".join(remark) for remark in (*self.head.answers, *self.head.remarks))
            return " ".join([*self.head.verdict[1:], self.head.meaning, *remarks])
        blocks = self.sections[section]
        points = (" ".join(i) for b in blocks if isinstance(b, Points) for i in b.items)
        return " ".join([*(block for block in blocks if isinstance(block, str)), *points])


@pytest.fixture(scope="session")
def composed():
    """Return a function from a problem to its report's content."""
    return Composed


@pytest.fixture(scope="session")
def economy():
    """Return the report on a small scheme in an economy."""
    return Composed(scheme())
