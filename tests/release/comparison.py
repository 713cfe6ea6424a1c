"""Compares a result with the release's: keys and sentences may be added, and nothing changed."""

import math
import re

#: Figures are recomputed from the final weights, and are flat at an optimum.
FIGURE = 1e-7
#: An optimum is flat, so it fixes its weights only to about the root of the figure's error.
WEIGHT = 1e-4
#: Figures that are not the objective, and so move in proportion to the weights.
FOLLOWS_WEIGHTS = 1e-4
#: Chances, prices and errors that are zero but for rounding.
ROUNDING = 1e-9

SENTENCES = ("warnings", "notes", "reasons")
FIGURES = ("value", "scale", "funded_ratio")
#: They depend on the machine and on the path of the search.
UNSTABLE = ("interface", "version", "iterations", "seconds")


def differences(old, new, path=(), money=0.0):
    """Return a sentence for each stored value that `new` does not keep.

    `money` is the size of the problem's amounts, against which an amount may be rounding.
    """
    place, key = ".".join(map(str, path)), path[-1] if path else None
    if path[:1] == ("solver",) and key in UNSTABLE:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        return [
            sentence
            for name, value in old.items()
            for sentence in (
                differences(value, new[name], (*path, name), money)
                if name in new
                else [f"{place}.{name} is gone"]
            )
        ]
    if isinstance(old, list) and isinstance(new, list):
        if key in SENTENCES:
            return [
                f"{place} has lost {each!r}: {new}"
                for each in old
                if _said(each) not in map(_said, new)
            ]
        if len(old) == len(new):
            return [
                sentence
                for index, pair in enumerate(zip(old, new, strict=True))
                for sentence in differences(*pair, (*path, index), money)
            ]
    same = _close(old, new, path, money) if _number(old) and _number(new) else old == new
    return [] if same else [f"{place} was {old!r} and is {new!r}"]


def _said(sentence):
    """Return a sentence without a best confidence, which the release rounded up at times.

    The figure itself is compared in `remedies`.
    """
    return re.sub(r"(?<=^The best confidence)(.* is )[^ ]+%", r"\1", sentence)


def _number(value):
    return isinstance(value, int | float) and not isinstance(value, bool)


def _close(old, new, path, money):
    if "weights" in path:
        return abs(old - new) <= WEIGHT
    if path[-1] in FIGURES and "verified" not in path:
        return math.isclose(old, new, rel_tol=FIGURE, abs_tol=ROUNDING * min(money, 1))
    if path[-1] in ("mean", "deviation", "attainable", "reserve"):
        return math.isclose(old, new, rel_tol=FOLLOWS_WEIGHTS, abs_tol=FIGURE * money)
    return math.isclose(old, new, rel_tol=FOLLOWS_WEIGHTS, abs_tol=ROUNDING)
