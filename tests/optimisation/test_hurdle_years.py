"""Adding only the hurdle years that are missed gives what all of them at once give."""

import pytest

from alm_opt.optimisation.search import hurdle_years
from tests.cases import GLIDE, TWO_ASSETS, reserve, saving

CAP = [{"name": "cap", "assets": ["equity"], "max": 0.4}]


def hurdle(first, last, level, confidence, name="floor"):
    return {"name": name, "years": [first, last], "level": level, "confidence": confidence}


CASES = {
    "raising a reserve": lambda: reserve(
        20, TWO_ASSETS, strategy=GLIDE, hurdles=[hurdle(1, 19, 4, 0.97)], limits=CAP
    ),
    "binding": lambda: saving(20, strategy=GLIDE, hurdles=[hurdle(4, 19, 5.15, 0.99)], limits=CAP),
    "out of reach": lambda: saving(20, hurdles=[hurdle(10, 19, 14, 0.95)]),
    "with a limit": lambda: saving(
        20,
        hurdles=[hurdle(2, 12, 3, 0.99), hurdle(1, 19, 0, 0.9, "easy")],
        limits=[{"name": "equity", "assets": ["equity"], "min": 0.5}],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_year_by_year_is_all_at_once(name, monkeypatch):
    at_once = CASES[name]().solve()
    monkeypatch.setattr(hurdle_years, "_LITTLE_WORK", 0)
    added = CASES[name]().solve()
    assert added.solver.iterations != at_once.solver.iterations
    assert (added.status, added.conflict) == (at_once.status, at_once.conflict)
    assert at_once.conflict or any(each.binding for each in at_once.hurdles)

    def figures(result):
        return [
            result.value or 0.0,
            *(remedy.needed for remedy in result.remedies),
            *(limit.shadow_price for limit in result.limits),
            *(each.binding for each in result.hurdles),
        ]

    assert figures(added) == pytest.approx(figures(at_once), rel=1e-6)
