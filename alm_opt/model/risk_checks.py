"""The checks between the risks and the other parts of a problem."""

from collections.abc import Iterator

from alm_opt.base.errors import Mistakes, fold
from alm_opt.model.description import Description, names_of
from alm_opt.model.needs import unclear_names, unmet
from alm_opt.model.risks.register import label

#: The table of the market that each key needs.
_NEEDS = {
    **dict.fromkeys(("rates", "rates_factor", "curve", "collateral"), "rates"),
    "inflation": "inflation",
}


def valuing_keys(description: Description) -> Iterator[tuple[str, str, str | None]]:
    """Yield each key that values the liabilities, the key that names its basis, and that name."""
    for name, risk in description.risks.items():
        keys = [key for key in ("basis", "confidence", "liabilities") if key in risk.given]
        yield from (
            (f"{label(name)}.{key}", f"{label(name)}.basis", risk.basis) for key in keys[:1]
        )


def check_risks(description: Description, mistakes: Mistakes) -> None:
    """Note the risks that cannot be measured or limited. The bases are known to be right."""
    risks, own = description.risks, Mistakes()
    if risks and not description.flows.discounting:
        mistakes.add(
            "risk: a risk is a loss of surplus, so it is for obligations only. A book of policies "
            "can be given as [obligations.book]."
        )
        return
    own.problems += unclear_names("risk", risks)
    limits, hurdles = names_of("limit", description.limits), names_of("hurdle", description.hurdles)
    for name, risk in risks.items():
        needs = [(f"{label(name)}.{key}", _NEEDS[key]) for key in risk.given if key in _NEEDS]
        own.problems += unmet(needs, description.market.model.offers)
        if risk.max is not None and description.capital is None:
            own.add(
                f"{label(name)}.max: a limit in money needs the money that is invested. Give "
                "obligations.capital, or leave max out."
            )
        if risk.max is not None and fold(f"risk.{name}") in map(fold, limits + hurdles):
            own.add(f'{label(name)}.max: a limit or hurdle is called "risk.{name}" too; rename it.')
    if not own.problems:
        with own.caught():
            description.register  # noqa: B018 (reading it runs the checks)
    mistakes.problems += own.problems
