"""Stores what a release does: `python -m tests.release.record COMMIT`, on that release's code.

First copy its new models and data into `stored`, and afterwards add it to `behaviour.RELEASES`.
"""

import json
import sys

import alm_opt as alm
from alm_opt.studies.checkpoint import Checkpoint, key_of
from alm_opt.studies.fingerprint import fingerprint
from tests import test_docs
from tests.release import behaviour
from tests.release.behaviour import STORED, example

ATTRIBUTES = [
    *("assets", "contribution", "evaluate", "frontier", "goal", "hurdles", "limits", "market"),
    *("method", "mixes", "override", "plan", "ranges", "solve", "strategy", "title", "to_pyomo"),
    *("top_up", "unit", "years"),
]
_ALONE = {"unset": ["scenario", "mix"]}
_BONDS = {"cash": 0.3, "indexed bonds": 0.3, "credit": 0.2, "equity": 0.2}
_GIVEN = _ALONE | {"strategy.fixed": [{"weights": _BONDS}], "strategy.hedge.rates": 0.4}
_GIVEN |= {"strategy.hedge.inflation": 0.3}
#: Between them, these use every class of keys that enters a checkpoint's key.
CHANGES = {
    "contribution": (
        "scheme",
        _GIVEN
        | {
            "obligations.capital": 700,
            "contribution": {"years": [1, 10], "growth": 0.02},
            "hurdle": [{"name": "funded", "years": [9, 10], "funding": 1, "confidence": 0.8}],
        },
    ),
    "chance of a buy-out": (
        "scheme",
        _ALONE
        | {
            "obligations.buyout": {"year": 12, "funding": 1.05},
            "goal.objective": "probability",
            "market.rates.slope": {"volatility": 0.005, "reversion": 0.4, "with_level": -0.5},
        },
    ),
    "top-up in an economy": ("scheme", _GIVEN | {"obligations.capital": 700, "top_up.year": 5}),
    "glide path with a turnover limit": (
        "scheme",
        _ALONE
        | {
            "strategy": {"rebalancing": "variable", "review_every": 20, "max_turnover": 0.2},
            "market.shock": [{"years": [1, 2], "drift_shift": {"equity": -0.05}}],
            "method.bound": "lower",
        },
    ),
    "top-up in two stages": ("pension", {"unset": ["scenario"], "top_up.year": 5}),
    "exact with ranges": ("savings", {"method": {"bound": "exact", "ranges": 0.01}}),
    "policies in an economy": (
        "life_book",
        {
            "unset": ["market", "limit", "strategy", "scenario", "sweep"],
            "market.rates": {"curve": {"1": 0.02, "20": 0.03}, "volatility": 0.007},
            "market.rates.reversion": 0.05,
            "market.bonds.gilts.duration": 10,
            "policies.discount_rate": "curve",
        },
    ),
}


def solved(problem):
    result = problem.solve(verify=True)
    keys = [key_of(problem, verify) for verify in (False, True)]
    return result, {"result": result.to_dict(), "fingerprint": fingerprint(problem), "keys": keys}


def changed(model, changes):
    entry = {"model": model, "changes": changes}
    result, found = solved(behaviour.changed_example(entry))
    return entry | found | {"percentiles": behaviour.percentiles(result)}


def manual():
    for page in test_docs.PAGES:
        parts = {
            "models": test_docs.whole_models(page),
            "commands": test_docs.commands(page),
            "programs": test_docs.blocks(page, "python"),
        }
        if any(parts.values()):
            yield page.name, parts


def record(release):
    folder = STORED / release
    folder.mkdir()
    models = sorted(path.stem for path in (STORED / "models").glob("*.toml"))
    files = {
        "changed_examples": {name: changed(*each) for name, each in CHANGES.items()},
        "examples": {name: solved(example(name))[1] for name in models},
        "studies": {"scheme": behaviour.study_rows("scheme")},
        "manual": dict(manual()),
        "interface": {
            "signatures": behaviour.signatures(),
            "attributes": ATTRIBUTES,
            "flags": behaviour.flags(),
        },
    }
    for name, entries in files.items():
        lines = (json.dumps(entry, separators=(",", ":")) + "\n" for entry in entries.items())
        (folder / f"{name}.jsonl").write_text("".join(lines), "utf-8")
    # A study deletes its checkpoint when it ends, so that is kept from ending.
    Checkpoint.close = lambda *_, **__: None
    alm.study(example("scheme"), out=folder / "scheme.csv", jobs=1)
    (folder / "scheme.csv").unlink()
    (folder / "scheme.csv.checkpoint").rename(folder / "scheme.checkpoint")


if __name__ == "__main__":
    record(sys.argv[1])
