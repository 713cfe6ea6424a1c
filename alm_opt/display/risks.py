"""The risks in money, as tables of text."""

from collections.abc import Sequence

from alm_opt.base.formatting import amount
from alm_opt.base.records import RiskEntry
from alm_opt.display.position import todays_mix
from alm_opt.display.text_table import TextTable, percent
from alm_opt.optimisation.solution import Solution


def _cell(entry: RiskEntry, like: float | None) -> str:
    ratio = "" if entry.ratio is None else f" ({percent(entry.ratio)})"
    return amount(entry.loss, like) + ratio


def _table(result: Solution, title: str, mixes: dict[str, Sequence[RiskEntry]]) -> TextTable:
    """Return a row for each risk, and a column for each mix."""
    like = None if result.answer is None else result.answer.opening_capital
    capped = any(each.max is not None for each in result.risks)
    header = [result.unit, *(["Max"] if capped else []), *mixes]
    rows = []
    for same in zip(*mixes.values(), strict=True):
        cap = "" if same[0].max is None else amount(same[0].max, like)
        rows.append([same[0].name, *([cap] if capped else []), *(_cell(e, like) for e in same)])
    if any(each.ratio is not None for each in result.risks):
        title += " (and the funding ratio after a stress)"
    return TextTable(title, header, rows)


def own(result: Solution) -> TextTable:
    """Return the losses of the result's mix and of the current one."""
    current = {"Current mix": result.current.risks} if result.current else {}
    return _table(result, "Risks: the loss", {todays_mix(result): result.risks, **current})


def candidates(result: Solution) -> TextTable:
    """Return those of the candidates."""
    mixes: dict[str, Sequence[RiskEntry]] = {each.name: each.risks for each in result.mixes}
    return _table(result, "Risks of the candidates: the loss", mixes)
