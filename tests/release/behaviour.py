"""What users of release 0.1.0 can see, in a form that can be stored and compared.

The files in `stored` were written by that release's code, and are never written again: a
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
PLANS = {"savings": alm.Savings, "obligations": alm.Obligations, "policies": alm.Policies}


def stored(name):
    """Return the entries of a stored file, by name."""
    lines = (STORED / f"{name}.jsonl").read_text("utf-8").splitlines()
    return dict(json.loads(line) for line in lines)


def example(name):
    return alm.load(STORED / "models" / f"{name}.toml")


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
        if hasattr(exported, "model_rebuild"):
            # A class of keys gets its signature when it is first used.
            exported.model_rebuild()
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
