"""A plan's payments, income and future service, each at its market value by kind and step."""

import numpy as np

from benchmarks.reference import by_step, expected_flows, lives_of


def _book(plan, per_year):
    """Return the expected net outgo of the obligations' book of policies, by step."""
    yearly = -expected_flows(lives_of(plan["book"])) if "book" in plan else np.zeros(1)
    outgo = np.zeros((len(yearly) - 1) * per_year + 1)
    outgo[::per_year] = yearly
    # Nobody outlives the life table, so an annuity pays nothing in its last year.
    return np.trim_zeros(outgo, "b")


def _service(plan, per_year, year):
    """Return the payments that a year's service adds, by step, before any scaling to a cost."""
    accrual = plan["accrual"]
    amounts = by_step(accrual["amounts"], plan) * (1 + accrual.get("growth", 0)) ** (year - 1)
    return np.append(np.zeros((year - 1) * per_year), amounts)


def last_year(plan, amounts, per_year):
    """Return the year of the last payment."""
    payments = [amounts, _book(plan, per_year)]
    if "accrual" in plan:
        payments.append(_service(plan, per_year, plan["accrual"]["years"][1]))
    return -(-(max(map(len, payments)) - 1) // per_year)


class CashFlows:
    """Today's `payments`, the `income`, and the `service` of each year, on some curves."""

    def __init__(self, plan, amounts, per_year, curves):
        share, assumed = plan.get("indexed_share", 0), plan.get("assumed_inflation", 0)

        def worth(amounts, indexed_share, curves=curves):
            steps = len(curves.times)
            return curves.worth(np.pad(amounts, (0, steps))[:steps], indexed_share, assumed)

        self.payments = worth(amounts, share) + worth(_book(plan, per_year), 0)
        self.income = worth(by_step(plan.get("income", ()), plan), 0)
        self.income += worth(by_step(plan.get("indexed_income", ()), plan), 1)
        self.service = {}
        if accrual := plan.get("accrual"):
            scale, (first, last) = 1.0, accrual["years"]
            if "cost" in accrual:
                before = curves.unshifted()
                unscaled = worth(_service(plan, per_year, 1), share, before)
                scale = accrual["cost"] / before.value(unscaled, plan).sum()
            for year in range(first, last + 1):
                self.service[year] = scale * worth(_service(plan, per_year, year), share)

    def accrued(self, year):
        """Return today's payments with those of the service up to the end of a year."""
        return self.payments + sum(added for at, added in self.service.items() if at <= year)
