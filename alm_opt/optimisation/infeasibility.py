"""Plain words for a conflict between limits and hurdles, and for the ways out of it."""

from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_DOWN, Context

from alm_opt.base.errors import in_a_sentence
from alm_opt.base.records import Remedy
from alm_opt.model.schedule import Schedule


def why_infeasible(
    schedule: Schedule, conflict: Sequence[str], remedies: Sequence[Remedy], is_user_model: bool
) -> list[str]:
    """Return a sentence that names the conflict, and one for each way out of it."""
    if not conflict:
        return ["No mix meets the constraints that were added to the model, with the limits."]
    trends = {
        limit.name: f" with its {limit.trend} trend" for limit in schedule.limits if limit.trend
    }
    names = [f'"{name}"{trends.get(name, "")}' for name in conflict]
    listed = in_a_sentence(names) + (" together" if len(names) > 1 else "")
    given = ["weights add up to 100%"]
    if not schedule.short_selling:
        given.append("none is negative")
    if schedule.fixed:
        given.append("the fixed phases stay")
    limits = [limit for limit in schedule.limits if limit.name in conflict]
    if any(limit.uses[len(schedule.assets) :].any() for limit in limits):
        given += [
            f"the {hedge} hedge is {lower:g}"
            for hedge, (lower, upper) in schedule.hedges.items()
            if lower == upper
        ]
    if is_user_model:
        given.append("the model's own constraints hold")
    return [
        f"No mix meets {listed}, given that {in_a_sentence(given)}.",
        *map(_remedy_sentence, remedies),
    ]


def enough(remedy: Remedy) -> float:
    """Return the bound that a remedy needs. A risk's is rounded up, so that it is enough."""
    if not remedy.name.startswith("risk."):
        return remedy.needed
    return float(Context(6, ROUND_CEILING).create_decimal(repr(float(remedy.needed))))


def _remedy_sentence(remedy: Remedy) -> str:
    name, key, given, needed = remedy.name, remedy.key, remedy.given, remedy.needed
    if key == "confidence":
        # Rounded down, so that asking for it succeeds.
        best = Context(prec=4, rounding=ROUND_DOWN).create_decimal(repr(float(needed))).scaleb(2)
        return (
            f'The best confidence that can be reached for "{name}" is {float(best):.4g}%, where '
            f"{given * 100:g}% is asked for."
        )
    if name.startswith("goal."):
        return f"The nearest that any mix comes to {name} = {given:,.6g} is {needed:,.6g}."
    what = f'the {key} of "{name}"' if key in ("min", "max") else name
    needed = enough(remedy)
    return (
        f"To resolve it, {'lower' if needed < given else 'raise'} {what} by "
        f"{abs(needed - given):.6g}, from {given:g} to {needed:.6g}."
    )
