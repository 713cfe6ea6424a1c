"""An independent multi-start optimiser: SciPy's SLSQP on the reference formulas."""

import warnings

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

        # The slack of every limit is affine in the free weights, so its matrix can be read off.
        size = self.blocks * len(assets)
        offset = self.slack(self.weights(np.zeros(size)))
        matrix = np.array([self.slack(self.weights(unit)) - offset for unit in np.eye(size)]).T
        rows = np.unique(np.column_stack([matrix, offset]).round(13), axis=0)
        self.matrix, self.offset = rows[:, :-1], rows[:, -1]
        self.budget = np.kron(np.eye(self.blocks), np.ones(len(assets)))

    def weights(self, x):
        return self.given + self.expand @ x.reshape(self.blocks, -1)

    def slack(self, weights):
        """Return by how much each limit and step holds, in each year."""
        model, assets, parts = self.reference.model, self.reference.assets, [np.ones(1)]
        for limit in model.get("limit", []):
            first, last = limit.get("years", (1, len(weights)))
            held = weights[first - 1 : last][self.free[first - 1 : last]]
            named = limit.get("assets", assets)
            row = np.array(
                [named.get(a, 0) if isinstance(named, dict) else a in named for a in assets]
            )
            sums = held.ravel() if limit.get("each") else held @ row
            parts += [sums - limit["min"]] if "min" in limit else []
            parts += [limit["max"] - sums] if "max" in limit else []
        if step := model.get("strategy", {}).get("max_step"):
            moves = np.diff(weights, axis=0).ravel()
            parts += [step - moves, step + moves]
        return np.concatenate(parts)

    def corner(self, costs):
        found = linprog(
            costs,
            -self.matrix,
            self.offset,
            self.budget,
            np.ones(self.blocks),
            (max(self.floor, -1), min(self.ceiling, 2)),
        )
        return found.x if found.status == 0 else None

    def best(self, starts, random):
        """Return the best feasible weights found from corners and from points between them."""
        reference, assets = self.reference, len(self.reference.assets)
        costs = [np.tile(random.normal(size=assets), self.blocks) for _ in range(starts)]
        costs[0] = -np.tile(np.eye(assets)[0], self.blocks)
        corners = [self.corner(each) for each in costs]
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
                    bounds = [(self.floor, self.ceiling)] * len(start)
                    options = {"ftol": 1e-11, "maxiter": 60}
                    found.append(
                        minimize(
                            loss,
                            start,
                            method="SLSQP",
                            bounds=bounds,
                            constraints=constraints,
                            options=options,
                        ).x
                    )
            except ValueError:
                continue  # The reference found no root at some absurd trial point.
        sound = [
            x
            for x in found
            if np.all(self.matrix @ x + self.offset > -1e-9)
            and np.all(abs(self.budget @ x - 1) < 1e-9)
            and np.all(rooms(x) >= 0)
        ]
        return self.weights(min(sound, key=loss)) if sound else None
