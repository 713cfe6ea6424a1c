"""The decision in three answers: what to do, what that gains, and how robust that is."""

from alm_opt.base.errors import in_a_sentence
from alm_opt.checks.ties import undetermined_funds
from alm_opt.reports import allocation, funding, ranges, sensitivity
from alm_opt.reports.content import fixed, percent, quoted
from alm_opt.reports.limits import missed_by
from alm_opt.reports.subject import Subject

#: The most assets that a sentence names, and the least change of a share that is worth naming.
_NAMED, _WORTH_NAMING = 2, 0.005


def answers(subject: Subject) -> list[tuple[str, str]]:
    """Return each question with its answer; none where the report recommends nothing."""
    if not subject.advises:
        return []
    return [
        (question, " ".join(sentences))
        for question, sentences in (
            ("What to do", _action(subject)),
            ("What it gains", _gain(subject)),
            ("How sure that is", _robustness(subject)),
        )
        if sentences
    ]


def _action(subject: Subject) -> list[str]:
    assets, mix, year = subject.problem.assets, subject.mix, subject.first_free + 1
    cells, short = allocation.mix_cells(mix), max(map(len, assets)) <= allocation.SHORT_NAME
    when = f" in year {year}" if year > 1 else ""
    before = subject.weights[year - 2] if year > 1 else subject.current
    if before is None:
        largest = [at for at in (-mix).argsort()[: _NAMED + 1] if mix[at] > _WORTH_NAMING]
        named = [f'{cells[at]} in "{assets[at]}"' for at in largest if short]
        if len(named) < (abs(mix) > _WORTH_NAMING).sum():
            named.append("the rest as below" if named else "the mix below")
        words = f"Hold {in_a_sentence(named)}{when}."
    elif (moved := abs(change := mix - before).sum() / 2) < _WORTH_NAMING:
        words = f"Keep the {'fixed' if when else 'current'} mix{when}."
    else:
        words = f"Move {percent(moved, 0)} of the assets{when}"
        traded = [
            [assets[at] for at in (-trades).argsort() if trades[at] > _WORTH_NAMING / len(assets)]
            for trades in (-change, change)
        ]
        mainly = "mainly " if max(map(len, traded)) > _NAMED else ""
        sold, bought = (quoted(names[:_NAMED]) for names in traded)
        words += f", {mainly}from {sold} to {bought}." if short else ", as below."
    changes = abs(subject.weights[year - 1 :] - mix).max() >= _WORTH_NAMING
    later = ["The mix then changes over the years."] if changes else []
    if tied := undetermined_funds(subject.own.answer):
        later.append(f"The split among {quoted(tied, len(tied))} is not determined by this model.")
    if year == 1:
        return [words, *_swaps(subject), *later]
    first = "Start with the fixed mix"
    if subject.current is not None:
        moved = abs(subject.weights[0] - subject.current).sum() / 2
        if moved >= _WORTH_NAMING:
            first += f", which moves {percent(moved, 0)} of the assets now"
    return [f"{first}.", *_swaps(subject), words, *later]


def _swaps(subject: Subject) -> list[str]:
    rows = allocation.hedge_rows([each.result for each in subject.pair])
    schedule = subject.schedule
    chosen = [schedule.names[at] for at in schedule.free_hedges]
    moves = []
    for name, (own, *today) in rows:
        if abs(own.value - sum(each.value for each in today)) >= _WORTH_NAMING:
            move = f"the {name} {'to' if today else 'at'} {percent(own.value, 0)}"
            if name not in chosen:
                move += " (as the model fixes it)"
            moves.append(move)
    if not moves:
        return []
    return [f"{'Take' if subject.today else 'Set'} {in_a_sentence(moves)}."]


def _gain(subject: Subject) -> list[str]:
    if subject.current is None:
        return ["No current mix was given, so there is no change to show."]
    today, value = subject.today and subject.today.result, subject.result.value or 0.0
    if today is None or today.value is None:
        return ["The current mix has a figure too large to compute."]
    difference, theirs = value - today.value, subject.in_words(today.value)
    if today.status == "unproven":
        theirs += ", which is unproven"
    missed = missed_by(today)
    words = f"Nothing: the current mix gives the same {subject.metric.name.lower()}."
    if subject.change(difference).as_written:
        words = (
            f"The {subject.metric.name.lower()} is {subject.size_of(difference)} "
            f"{'higher' if difference > 0 else 'lower'} than with the current mix ({theirs})."
        )
        safer = any(limit.name in missed for limit in subject.schedule.risks)
        words = words if subject.metric.improves(difference) or safer else f"Nothing. {words}"
    sentences = [words, *_outlook(subject)]
    if missed:
        sentences.append(f"The current mix misses {quoted(missed, _NAMED)}.")
    return sentences


def _outlook(subject: Subject) -> list[str]:
    """Return what becomes of the risk, and of the chance of full funding if that is the price."""
    if subject.funding is None:
        return []
    own, today, *_ = subject.once(funding.outlooks)
    sentences = []
    if at_risk := subject.once(funding.ratios_at_risk):
        new, old = (fixed(100 * each) for each in at_risk[:2])
        if old.digits != new.digits:
            way = "falls" if new.value < old.value else "rises"
            start = "Under the fixed mix of year 1, the" if subject.first_free else "The"
            sentences.append(f"{start} funding ratio at risk {way} from {old} to {new} points.")
    if (year := funding.YEARS[1]) in own:
        old, new = (funding.about(each[year].fully_funded) for each in (today, own))
        if new.value < old.value - _WORTH_NAMING * 2:
            sentences.append(
                f"The chance of being fully funded in {year} years drops from {old} to {new}."
            )
    return sentences


def _robustness(subject: Subject) -> list[str]:
    words = sensitivity.on_the_gain(subject) or sensitivity.greatest(subject)
    return [each for each in (words, ranges.of_the_largest(subject)) if each]
