"""The years ahead: the fan of assets."""

import math

import numpy as np

from alm_opt.display.charts import style
from alm_opt.display.charts.plotter import Scale, round_limits
from alm_opt.display.charts.timelines import Fan
from alm_opt.maths import Floats
from alm_opt.reports import hurdles
from alm_opt.reports.content import Content, Picture, ReportTable, Section, money, plain, share
from alm_opt.reports.subject import Subject

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)
BANDS = "One outcome in 20 lies below the light band, and one in 20 above it."
#: The simulation has too few paths for a percentile further out.
_FURTHEST = 0.001
#: The fan stops when this share of the payments is made, unless that saves only a few years.
_PAID, _FEW_YEARS = 0.95, 6


def start_of(subject: Subject) -> str:
    """Return what the simulated fund starts from, and what it receives on the way."""
    capital, injection = subject.description.capital, subject.description.injection
    if capital is not None:
        words = f"its capital of {subject.with_unit(plain(capital))}"
    elif not (words := subject.question.opening_words(subject.with_unit(money(subject.capital)))):
        return ""
    if injection is not None and (added := subject.injected):
        move = "receives" if added > 0 else "releases"
        if subject.question.warnings(subject.result.value or 0.0, subject.result.funding):
            move = "is shown, though that is not advised, as if it paid out"
        words += f", and {move} {subject.with_unit(money(abs(added)))} {injection.when}"
    return f" The fund starts from {words}."


def _last_year(subject: Subject) -> float:
    """Return where the fan stops: once nearly all is paid, and every hurdle is past.

    After that a surplus or a deficit only compounds, and would flatten the years that matter.
    """
    paid, flows = subject.problem.plan.payments()[1], subject.flows
    if flows.service is not None:
        paid = paid + np.bincount(subject.outcome.year_of(flows.times), flows.service.total.amounts)
    paid = paid.cumsum()
    if not subject.problem.plan.liable or not paid[-1]:
        return math.inf
    year = max(
        [int(np.argmax(paid >= _PAID * paid[-1])), *(h.year for h in subject.result.hurdles)]
    )
    return float(year) if year < len(paid) - _FEW_YEARS else math.inf


def _scale(subject: Subject, bands: Floats) -> Scale:
    """Return the fan's axis, which stops short if the far outcomes would flatten the near ones."""
    name = subject.in_money("Assets in today's money" if subject.flows.real else "Assets")
    start = max([bands[0, 2], *(each.level for each in subject.result.hurdles)])
    runs_down = subject.flows.discounting
    if runs_down and bands[0, 2] > 0:
        ceiling = 2.5 * start
    else:
        ceiling = 1.25 * max(bands[:, 2].max(), 1.5 * max(start, -bands.min()))
    if not abs(bands).max() > (1.5 if runs_down else 2.2) * ceiling > 0:
        return Scale(name)
    floor = max(min(bands.min(), 0.0), -ceiling / 2)
    return Scale(name, False, *round_limits(float(floor), float(ceiling)))


def section(subject: Subject) -> Section:
    """Return the section on how the assets may develop."""
    result, marks = subject.result, hurdles.marks(subject, of_funding=False)
    asked = [subject.problem.goal.confidence, *(each.confidence for each in result.hurdles)]
    tail = round(1 - max(each or 0.0 for each in asked), 10)
    tails = [tail] if _FURTHEST <= tail < LEVELS[0] else []
    frame = result.percentiles([*tails, *LEVELS])
    years, values = frame.index.to_numpy(float), frame.to_numpy()
    drawn = values[years <= _last_year(subject)]
    fan = Fan(
        years[: len(drawn)],
        drawn[:, len(tails) :],
        _scale(subject, drawn[:, len(tails) :]),
        marks,
        [(f"{share(each)} fall below", drawn[:, 0]) for each in tails],
    )
    lead = (
        f"The assets at each year end under the {subject.mix_name.lower()}, by simulation, after "
        f"the payments due then.{start_of(subject)}"
    )
    notes = [BANDS]
    if marks:
        notes.append("Red marks are hurdles.")
    if subject.own.answer.hedges.any():
        notes.append("Swaps count at their market value.")
    if fan.scale.high is not None:
        notes.append("Outcomes further out run off the chart.")
    if len(drawn) < len(years):
        notes.append(
            f"The chart stops at year {plain(fan.years[-1])}, by when at least {share(_PAID)} of "
            "the payments are made; the table goes on to the end."
        )
    if values.min() < 0:
        notes.append("Below zero is a deficit, which grows at the mix's return.")
    stride = style.stride(len(years), 8)
    like = float(abs(values[:, -3]).max())
    table = ReportTable(
        subject.in_money("Assets at the year end"),
        ["Year", *(f"{share(level)} fall below" for level in (*tails, *LEVELS))],
        [
            [plain(year), *(money(each, like) for each in row)]
            for year, row in zip(years.tolist(), values.tolist(), strict=True)
        ],
        "Simulated, so the last digits are not exact.",
        sorted({*range(stride, len(years) - 1 - stride // 2, stride), len(years) - 1}),
    )
    blocks: list[Content] = [lead, Picture("The range of outcomes", fan, " ".join(notes)), table]
    # Where there is a funding ratio, it tells trustees more, and its section has the hurdles.
    if not subject.funding:
        blocks += hurdles.tables(subject)
    on_page = subject.funding is None or bool(marks)
    return Section("Assets", "How the assets may develop", blocks, on_page=on_page)
