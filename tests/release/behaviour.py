"""What users of a release can see, in a form that can be stored and compared.

`stored` has a folder for each release, named by its commit, beside the models and data that they
share. Each was written by that release's code (see `record.py`), and is never written again: a
difference is a change for its users.
"""

import inspect
import json
from pathlib import Path

import pandas as pd
import typer.main

import alm_opt as alm
from alm_opt.cli import app

STORED = Path(__file__).with_name("stored")
RELEASES = ("a7ccf28", "3561a0e")
PLANS = {"savings": alm.Savings, "obligations": alm.Obligations, "policies": alm.Policies}


def stored(name):
    """Return the entries of every release's file of this name, by "release/entry"."""
    files = [STORED / release / f"{name}.jsonl" for release in RELEASES]
    return {
        f"{file.parent.name}/{entry}": value
        for file in files
        if file.exists()
        for entry, value in map(json.loads, file.read_text("utf-8").splitlines())
    }


def example(name):
    """Return a stored model, by its name or by "release/name"."""
    return alm.load(STORED / "models" / f"{Path(name).name}.toml")


def changed_example(entry):
    """Return the problem of a stored example with some keys changed."""
    return example(entry["model"]).override(entry["changes"])


def percentiles(result):
    """Return the simulated assets, and funding ratios if there are any, at some year ends."""
    kinds = ["assets", "funding"] if result.funding else ["assets"]
    return {of: result.percentiles(of=of).iloc[:31:5].to_numpy().tolist() for of in kinds}


def problem_from(keys):
    """Return the problem of a stored random model."""
    kind = next(kind for kind in PLANS if kind in keys)
    plan = dict(keys[kind])
    if "mortality" in plan:
        plan["mortality"] = pd.DataFrame(plan["mortality"])
    optional = {"limits": keys.get("limit", ()), "hurdles": keys.get("hurdle", ())}
    optional |= {key: keys.get(key) for key in ("strategy", "top_up", "method")}
    return alm.Problem(keys["market"], PLANS[kind](**plan), keys["goal"], **optional)


def study_rows(name):
    table = alm.study(example(name), jobs=1)
    return table.astype(object).where(table.notna(), None).to_dict("records")


def parameters(function):
    """Return each parameter's name, kind and default; the default is None if it is required."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def signatures():
    """Return the parameters of each exported name and of its methods; None for an attribute."""
    found = {}
    for name in alm.__all__:
        exported = getattr(alm, name)
        if name != "Result":  # Users are given results, and do not make them.
            found[name] = parameters(exported)
        if name in ("Problem", "Result"):
            for key in dir(exported):
                if not key.startswith("_") and inspect.isfunction(member := getattr(exported, key)):
                    found[f"{name}.{key}"] = parameters(member)
    return found | {"Policies.reserve": parameters(alm.Policies.reserve)}


def flags():
    """Return each command's arguments in order, and its options by their spellings."""
    main = typer.main.get_command(app)
    found = {}
    for name, command in {"alm-opt": main, **main.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        found[name] = {
            "arguments": [each.required for each in arguments],
            "options": {
                spelling: [each.required, each.is_flag, each.multiple, repr(each.default)]
                for each in command.params
                if each not in arguments
                for spelling in (*each.opts, *each.secondary_opts)
            },
        }
    return found
