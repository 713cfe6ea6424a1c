"""The first screen: the figure, the change from today, and whether it can be trusted."""

from alm_opt.checks.verification import disagreement
from alm_opt.display import sentences
from alm_opt.reports import allocation, decision, evidence, mixes
from alm_opt.reports.content import Headline, Verdict, money, percent, plain, quoted
from alm_opt.reports.limits import missed_by
from alm_opt.reports.subject import Subject


def headline(subject: Subject) -> Headline:
    """Return the first screen of a result that has weights."""
    result = subject.result
    assert result.value is not None and result.answer is not None
    # The verdict says this in plainer words.
    told = disagreement(result.answer, subject.verified)
    return Headline(
        _verdict(subject, bool(told)),
        [warning for warning in result.warnings if warning not in told],
        subject.question.heading(),
        subject.figure(result.value).marked(subject.unproven),
        subject.metric.unit,
        sentences.meaning(result),
        _consequences(subject, result.value),
        allocation.headline_table(subject),
        decision.answers(subject),
        mixes.outlook(subject),
    )


def _verdict(subject: Subject, disagrees: bool) -> Verdict:
    result, verified = subject.result, subject.verified
    found = f"A separate simulation gives {subject.in_words(verified.value)}"
    if subject.unproven:
        if (exact := subject.once(evidence.exact_figure)) is not None:
            found += f", and the exact method {subject.in_words(exact)} for this mix"
        return Verdict(
            "stop",
            sentences.STATUS["unproven"],
            f"The formula failed its checks for this model, for the reasons under “Points to "
            f"note”. {found}. Do not decide from this report until that is resolved.",
        )
    if disagrees and not subject.metric.improves(verified.value - (result.value or 0.0)):
        return Verdict(
            "care",
            "The figure is somewhat optimistic",
            f"{found}, which is worse than the figure shown. Go by the simulated figure.",
        )
    if not subject.recommends and (missed := missed_by(result)):
        return Verdict(
            "care",
            "This mix does not meet all that is asked",
            f"It misses {quoted(missed)}. The figure itself passed the checks. {found}.",
        )
    if subject.hopeless:
        return Verdict(
            "care",
            "The target is out of reach",
            "No mix has a real chance of meeting it, so this one is no better than others.",
        )
    if disagrees:
        return Verdict(
            "care",
            "The figure errs on the cautious side",
            f"{found}, which is better than the figure shown. The figure is safe to use, within "
            "the model's assumptions, but not exact.",
        )
    raised = any(each.binding and "reserve" in each for each in result.hurdles)
    if subject.description.goal.kind.by_moments and not raised:
        text = "It involves no approximation, but is only as good as the assumptions."
        return Verdict("good", "The figure is exact for this model", text)
    if result.accuracy:
        found = f"Its standard error is {evidence.accuracy(subject)}. {found}"
    text = f"{found}. That confirms the calculation, not the assumptions."
    return Verdict("good", "The figure passed its checks", text)


def _consequences(subject: Subject, value: float) -> list[tuple[str, str]]:
    """Return what follows from the figure: a funded ratio, a factor on savings, a deficit."""
    result, remarks, capital = subject.result, [], subject.description.capital
    if not subject.recommends:
        why = "There is only one asset" if len(subject.problem.assets) == 1 else "The mix was given"
        remarks.append(("An evaluation.", f"{why}, so this report recommends nothing."))
    if (funding := subject.funding) is not None and funding.ratio is not None:
        held = funding.assets or 0.0
        assets = subject.with_unit(plain(held) if held == capital else money(held))
        owed = subject.with_unit(money(subject.liabilities))
        against = f"Assets of {assets} stand against liabilities of {owed}."
        remarks.append((f"Funding ratio {percent(funding.ratio)}.", against))
    if result.funded_ratio is not None and capital is not None:
        gap, side = subject.size_of(capital - value), "above" if capital >= value else "below"
        ratio, given = percent(result.funded_ratio), subject.with_unit(plain(capital))
        fund = "capital is" if sentences.due_today(result) else "assets are"
        remarks.append(
            (f"Funded ratio {ratio}.", f"The capital of {given} is {gap} {side} this reserve.")
            if funding is None
            else (f"{ratio} of the reserve.", f"The {fund} {gap} {side} it.")
        )
    remarks += [("", each) for each in sentences.remarks(result)]
    if result.scale is not None:
        target = subject.with_unit(plain(float(subject.description.goal.target or 0)))
        met = "not met" if result.scale > 1 else "met"
        remarks.append(
            (
                f"The target of {target} is {met}.",
                f"To reach it exactly, multiply all amounts, in and out, by {money(result.scale)}.",
            )
        )
    if value < 0:
        meaning = subject.question.below_zero(value, result.mean or 0.0, result.funding)
        remarks.append(("Below zero.", f"A negative figure {meaning}."))
    return remarks
