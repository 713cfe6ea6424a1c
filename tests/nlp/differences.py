"""Checks the derivatives that Ipopt is given against central differences."""

import numpy as np
from scipy import sparse


def assert_exact_derivatives(program, x, scale=1.0, free=None):
    functions, count = program.functions, len(program.nonlinear)
    p = np.concatenate(
        [program.read().parameters, [scale], np.zeros(count), [0], np.ones(count), np.zeros(count)]
    )
    x = np.append(x, 0.0)
    multipliers = np.random.default_rng(1).normal(size=len(functions.rows(x, p)))

    def dense(values, structure, rows):
        return sparse.coo_array((values, structure), shape=(rows, len(x))).toarray()

    def jacobian(at):
        return dense(functions.jacobian(at, p), functions.jacobian_structure, len(multipliers))

    def check(exact, function, columns=slice(None)):
        found = np.array(
            [(function(x + h) - function(x - h)) / 2e-7 for h in 1e-7 * np.eye(len(x))]
        ).T
        np.testing.assert_allclose(
            exact[..., columns],
            found.reshape(exact.shape)[..., columns],
            atol=1e-6 * (1 + abs(exact).max()),
        )

    free = np.ones(len(x) - 1, dtype=bool) if free is None else free
    hessian, kept = functions.hessian(free), np.append(free, True)
    lower = dense(hessian.evaluate(x, p, 0.7, multipliers), hessian.structure, len(x))
    assert not np.triu(lower, 1).any()
    check(functions.gradient(x, p), lambda at: functions.objective(at, p))
    check(jacobian(x), lambda at: functions.rows(at, p))
    check(
        (lower + np.tril(lower, -1).T)[kept],
        lambda at: (0.7 * functions.gradient(at, p) + multipliers @ jacobian(at))[kept],
        kept,
    )
