"""The checks of the valuation bases, and of the keys that value the liabilities on one."""

from collections.abc import Iterator

from alm_opt.base.errors import Mistakes, fold
from alm_opt.model.description import Description, labels
from alm_opt.model.needs import unclear_names, unmet
from alm_opt.model.plans.bases import unknown_basis
from alm_opt.model.risk_checks import valuing_keys


def check_bases(description: Description, mistakes: Mistakes) -> None:
    """Note the bases that cannot be used, and the keys that ask for one which is not there."""
    bases, offers = description.bases, description.market.model.offers
    if not description.plan.flows.discounting:
        keys = {"basis": bases, "goal.basis": description.goal.basis}
        mistakes.problems += [f"{key}: this is for obligations only." for key in keys if keys[key]]
        return
    mistakes.problems += unclear_names("basis", bases)
    on_curve = [name for name, basis in bases.items() if basis.discounting.needs_curve]
    mistakes.problems += unmet([(f'basis."{name}".spread', "rates") for name in on_curve], offers)
    _check_goal(description, mistakes)
    own = description.plan.flows.bases[None]
    for key, basis_key, name in _uses(description):
        if name is None and own.needs_curve and not offers:
            mistakes.add(
                f"{key}: this needs an economy with [market.rates], or obligations.discount_rate, "
                "to value the liabilities. Add one of those, or leave the key out."
            )
        elif name is not None and fold(name) not in map(fold, bases):
            mistakes.add(f"{basis_key}: {unknown_basis(name, bases)}")


def _uses(description: Description) -> Iterator[tuple[str, str, str | None]]:
    """Yield each key that values the liabilities, the key that names its basis, and that name."""
    plan, goal = description.plan, description.goal
    yield from ((f"{plan.key}.{key}", "", None) for key in plan.needs_valuation())
    if goal.basis is not None:
        yield "goal.basis", "goal.basis", goal.basis
    if (buyout := plan.flows.buyout) is not None and (buyout.basis or goal.basis is None):
        yield f"{plan.key}.buyout", f"{plan.key}.buyout.basis", buyout.basis
    for label, hurdle in zip(
        labels("hurdle", description.hurdles), description.hurdles, strict=True
    ):
        if hurdle.funding is not None:
            yield f"{label}.funding", f"{label}.basis", hurdle.basis
    yield from valuing_keys(description)


def _check_goal(description: Description, mistakes: Mistakes) -> None:
    name, buyout = description.goal.basis, description.plan.flows.buyout
    if name is not None and buyout is None:
        mistakes.add(
            "goal.basis: this goal pays the obligations as they fall due, and values no "
            "liabilities. Add [obligations.buyout] with the year to be funded in, or leave it out."
        )
    elif name and buyout and buyout.basis and fold(buyout.basis) != fold(name):
        mistakes.add(
            f'goal.basis: found "{name}", but the goal ends in a buy-out on the basis '
            f'"{buyout.basis}". Keep one of them.'
        )
