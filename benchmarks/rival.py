"""An independent multi-start optimiser: SciPy's SLSQP on the reference formulas."""

import warnings
from itertools import product

import numpy as np
from scipy.optimize import linprog, minimize
from scipy.special import ndtri


class Rival:
    """The free weights of a model, their linear limits, and a search among them."""

    def __init__(self, reference):
        self.reference = reference
        model, assets, years = reference.model, reference.assets, reference.years
        strategy = model.get("strategy", {})
        self.given, free = np.zeros((years, len(assets))), np.ones(years, dtype=bool)
        for phase in strategy.get("fixed", []):
            span = slice(phase["years"][0] - 1, phase["years"][1])
            self.given[span], free[span] = [phase["weights"][asset] for asset in assets], False
        every = strategy.get("review_every", 1) if strategy.get("rebalancing") else years
        block = np.unique((np.arange(years) // every)[free], return_inverse=True)[1]
        self.blocks, self.free = block.max() + 1, free
        self.expand = np.zeros((years, self.blocks))
        self.expand[free, block] = 1
        self.floor = -20.0 if strategy.get("short_selling") else 0.0
        self.ceiling = 20.0 if strategy.get("short_selling") else 1.0

        size = self.blocks * len(assets)
        # Hedges follow the weights: as the last variables, and as the last columns of each year.
        spans = [strategy.get("hedge", {}).get(name, 0.0) for name in reference.hedges]
        self.bounds = [(self.floor, self.ceiling)] * size + [
            (span["min"], span["max"]) if isinstance(span, dict) else (span, span) for span in spans
        ]
        self.budget = np.zeros((self.blocks, len(self.bounds)))
        self.budget[:, :size] = np.kron(np.eye(self.blocks), np.ones(len(assets)))

        # The slack of every limit is affine in the variables, so its matrix can be read off.
        units = np.eye(len(self.bounds))
        offset = self.slack(self.weights(0 * units[0]))
        matrix = np.array([self.slack(self.weights(unit)) - offset for unit in units]).T
        rows = np.unique(np.column_stack([matrix, offset]).round(13), axis=0)
        self.matrix, self.offset = rows[:, :-1], rows[:, -1]

    def weights(self, x):
        mixes, hedges = np.split(x, [self.blocks * len(self.reference.assets)])
        weights = self.given + self.expand @ mixes.reshape(self.blocks, -1)
        return np.hstack([weights, np.tile(hedges, (len(weights), 1))])

    def variables(self, weights):
        mixes, hedges = np.split(weights, [len(self.reference.assets)], axis=1)
        return np.append(mixes[self.expand.argmax(axis=0)], hedges[0])

    def years_of_risks(self, of_swaps):
        """Return a year of each mix that a risk limit binds. Chosen swaps are held in all years."""
        chosen = any(low < high for low, high in self.bounds[self.budget.sum().astype(int) :])
        fixed = np.flatnonzero(~self.free)[: int(of_swaps and chosen)]
        return [*self.expand.argmax(axis=0), *fixed]

    def allows(self, x, slack=1e-9):
        """Say whether the variables keep every bound, limit and budget."""
        low, high = np.array(self.bounds).T
        rooms = [self.matrix @ x + self.offset, -abs(self.budget @ x - 1)]
        # The box around short positions is only the search's own.
        rooms += [np.minimum(x - low, high - x)[low >= 0]]
        return bool(np.all(np.concatenate(rooms) > -slack))

    def slack(self, weights):
        """Return by how much each limit, step and turnover holds, in each year."""
        model, assets, parts = self.reference.model, self.reference.assets, [np.ones(1)]
        strategy, mixes = model.get("strategy", {}), weights[:, : len(assets)]
        columns = [*assets, *(f"{name} hedge" for name in self.reference.hedges)]
        for limit in model.get("limit", []):
            first, last = limit.get("years", (1, len(weights)))
            named, spans = limit.get("assets", assets), strategy.get("hedge", {}).items()
            # Swaps that are chosen are held in the years of a fixed phase too.
            swapped = any(f"{n} hedge" in named and isinstance(span, dict) for n, span in spans)
            held = weights[first - 1 : last][self.free[first - 1 : last] | swapped]
            row = np.array(
                [named.get(a, 0) if isinstance(named, dict) else a in named for a in columns]
            )
            sums = held[:, : len(assets)].ravel() if limit.get("each") else held @ row
            parts += [sums - limit["min"]] if "min" in limit else []
            parts += [limit["max"] - sums] if "max" in limit else []
            if "trend" in limit:
                either = (self.free[1:] | self.free[:-1])[first - 1 : last - 1]
                moves = np.diff(weights[first - 1 : last] @ row)[either]
                parts += [moves if limit["trend"] == "rising" else -moves]
        if step := strategy.get("max_step"):
            moves = np.diff(mixes, axis=0).ravel()
            parts += [step - moves, step + moves]
        if "max_turnover" in strategy:
            # What is bought is the most that any set of assets gains.
            moves = mixes[self.free][0] - [strategy["current"].get(a, 0) for a in assets]
            parts += [strategy["max_turnover"] - list(product((0, 1), repeat=len(assets))) @ moves]
        return np.concatenate(parts)

    def corner(self, costs):
        found = linprog(
            costs,
            -self.matrix,
            self.offset,
            self.budget,
            np.ones(self.blocks),
            np.clip(self.bounds, -1, 2),
        )
        return found.x if found.status == 0 else None

    def corners(self, count, random):
        """Return random corners, or Nones; the first has the most cash and hedges."""
        assets = len(self.reference.assets)
        costs = [np.tile(random.normal(size=assets), self.blocks) for _ in range(count)]
        costs[0] = -np.tile(np.eye(assets)[0], self.blocks)
        hedges = random.normal(size=(count, len(self.reference.hedges)))
        hedges[0] = -1
        return [self.corner(each) for each in np.hstack([costs, hedges])]

    def best(self, starts, random):
        """Return the best feasible weights found from corners and from points between them."""
        reference, corners = self.reference, self.corners(starts, random)
        if corners[0] is None:
            return None
        mixes = [random.dirichlet(np.ones(starts) / 2) @ corners for _ in range(starts - 1)]
        centre = self.weights(np.mean(corners, axis=0))
        chance = reference.goal["objective"] == "probability"
        size = 1.0 if chance else abs(reference.value(centre)) + 1e-3 * abs(reference.amounts).max()
        money = abs(reference.amounts).sum()

        def loss(x):
            value = reference.value(self.weights(x))
            figure = ndtri(np.clip(value, 1e-15, 1 - 1e-15)) if chance else value / size
            return np.nan_to_num(reference.sense * figure, nan=1e30)

        def rooms(x):
            return np.nan_to_num(reference.rooms(self.weights(x)) / money, nan=-1e30)

        constraints = [
            {"type": "eq", "fun": lambda x: self.budget @ x - 1, "jac": lambda x: self.budget},
            {
                "type": "ineq",
                "fun": lambda x: self.matrix @ x + self.offset,
                "jac": lambda x: self.matrix,
            },
        ]
        constraints += (
            [{"type": "ineq", "fun": lambda x: rooms(x) - 1e-9}] if rooms(corners[0]).size else []
        )
        found = list(corners)
        for start in (corners[1], *mixes):
            try:
                with warnings.catch_warnings(action="ignore"):
                    options = {"ftol": 1e-11, "maxiter": 60}
                    found.append(
                        minimize(
                            loss,
                            start,
                            method="SLSQP",
                            bounds=self.bounds,
                            constraints=constraints,
                            options=options,
                        ).x
                    )
            except ValueError:
                continue  # The reference found no root at some absurd trial point.
        sound = [x for x in found if self.allows(x) and np.all(rooms(x) >= 0)]
        return self.weights(min(sound, key=loss)) if sound else None
