"""One run of Ipopt: through cyipopt, or through the copy inside CasADi where that is missing."""

import os
import weakref
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import casadi
import numpy as np

from alm_opt.base.activity import iterated
from alm_opt.nlp.derivatives import Derivatives, Hessian, Structure, Vector

Options = Mapping[str, str | float]

_OPTIONS: Options = {
    "print_level": 0,
    "sb": "yes",
    # An ipopt.opt in the working folder must not change anybody's reserve.
    "option_file_name": "",
    "nlp_scaling_method": "none",
    "check_derivatives_for_naninf": "yes",
    "tol": 1e-10,
    "acceptable_tol": 1e-8,
    "acceptable_constr_viol_tol": 1e-9,
    "acceptable_iter": 8,
    "bound_relax_factor": 1e-11,
    "honor_original_bounds": "yes",
    "max_iter": 500,
}
_CYIPOPT_STATUS = {0: "solved", 1: "solved", 2: "infeasible", 4: "diverged"}
_CASADI_STATUS = {
    "Solve_Succeeded": "solved",
    "Solved_To_Acceptable_Level": "solved",
    "Infeasible_Problem_Detected": "infeasible",
    "Diverging_Iterates": "diverged",
}


@dataclass(frozen=True)
class Call:
    """The numbers of one run. Multipliers are positive on an upper bound, negative on a lower."""

    start: Vector
    parameters: Vector
    lower: Vector
    upper: Vector
    row_lower: Vector
    row_upper: Vector
    multipliers: Vector | None = None
    row_multipliers: Vector | None = None


@dataclass(frozen=True)
class Reply:
    """Where Ipopt stopped. `status` is `solved`, `infeasible`, `diverged` or `failed`."""

    status: str
    message: str
    x: Vector
    multipliers: Vector
    row_multipliers: Vector
    iterations: int


@cache
def _cyipopt() -> Any:
    try:
        import cyipopt
    except ImportError:
        return None
    # Uninstalling can leave an empty folder behind, which imports as a package.
    return cyipopt if hasattr(cyipopt, "Problem") else None


def interface() -> tuple[str, str]:
    """Return the name and version of the route to Ipopt; ALM_OPT_SOLVER=casadi picks CasADi's."""
    if os.environ.get("ALM_OPT_SOLVER") == "casadi" or _cyipopt() is None:
        return "casadi", f"CasADi {casadi.__version__}"
    ipopt = ".".join(map(str, _cyipopt().IPOPT_VERSION))
    return "cyipopt", f"Ipopt {ipopt}, cyipopt {_cyipopt().__version__}"


def run(functions: Derivatives, call: Call, options: Options) -> Reply:
    """Run Ipopt once, with `options` over the defaults."""
    route = _through_cyipopt if interface()[0] == "cyipopt" else _through_casadi
    hessian = functions.hessian((call.upper > call.lower)[:-1])
    return route(functions, hessian, call, {**_OPTIONS, **options})


class _Callbacks:
    """The object that `cyipopt.Problem` asks for values."""

    def __init__(self, functions: Derivatives, hessian: Hessian, parameters: Vector) -> None:
        self.functions, self.second = functions, hessian
        self.parameters = parameters
        self.iterations = 0

    def objective(self, x: Vector) -> float:
        return float(self.functions.objective(x, self.parameters)[0])

    def gradient(self, x: Vector) -> Vector:
        return self.functions.gradient(x, self.parameters)

    def constraints(self, x: Vector) -> Vector:
        return self.functions.rows(x, self.parameters)

    def jacobian(self, x: Vector) -> Vector:
        return self.functions.jacobian(x, self.parameters)

    def jacobianstructure(self) -> Structure:
        return self.functions.jacobian_structure

    def hessian(self, x: Vector, multipliers: Vector, factor: float) -> Vector:
        return self.second.evaluate(x, self.parameters, factor, multipliers)

    def hessianstructure(self) -> Structure:
        return self.second.structure

    def intermediate(self, mode: int, iteration: int, *progress: float) -> None:
        iterated(iteration - self.iterations)
        self.iterations = iteration


def _through_cyipopt(
    functions: Derivatives, hessian: Hessian, call: Call, options: Options
) -> Reply:
    # Making a problem takes as long as two iterations, so the last one is kept for a sweep.
    bounds = call.lower, call.upper, call.row_lower, call.row_upper
    key = (np.concatenate(bounds).tobytes(), *options.items())
    if hessian.solvers.get("cyipopt", [None])[0] != key:
        callbacks = _Callbacks(weakref.proxy(functions), weakref.proxy(hessian), call.parameters)
        problem = _cyipopt().Problem(len(call.start), len(call.row_lower), callbacks, *bounds)
        for name, value in options.items():
            problem.add_option(name, value)
        hessian.solvers["cyipopt"] = key, problem, callbacks
    _, problem, callbacks = hessian.solvers["cyipopt"]
    callbacks.parameters, callbacks.iterations = call.parameters, 0
    warm = {}
    if call.multipliers is not None and call.row_multipliers is not None:
        warm = {
            "lagrange": call.row_multipliers.tolist(),
            "zl": np.maximum(-call.multipliers, 0).tolist(),
            "zu": np.maximum(call.multipliers, 0).tolist(),
        }
    x, info = problem.solve(call.start, **warm)
    if info["status"] != 0:
        del hessian.solvers["cyipopt"]
    return Reply(
        _CYIPOPT_STATUS.get(info["status"], "failed"),
        info["status_msg"].decode(),
        x,
        info["mult_x_U"] - info["mult_x_L"],
        info["mult_g"],
        callbacks.iterations,
    )


def _through_casadi(
    functions: Derivatives, hessian: Hessian, call: Call, options: Options
) -> Reply:
    key = tuple(options.items())
    if key not in hessian.solvers:
        x, p = inputs = functions.inputs
        settings = {
            "ipopt": options,
            "grad_f": casadi.Function("gradient", inputs, [functions.f, functions.df]),
            "jac_g": casadi.Function("jacobian", inputs, [functions.g, functions.dg]),
            "hess_lag": hessian.evaluate.function,
            "print_time": False,
            "show_eval_warnings": False,
            "calc_lam_p": False,
            "no_nlp_grad": True,
            "inputs_check": False,
        }
        problem = {"x": x, "p": p, "f": functions.f, "g": functions.g}
        hessian.solvers[key] = casadi.nlpsol("ipopt", "ipopt", problem, settings)
    solver = hessian.solvers[key]
    found = solver(
        x0=call.start,
        p=call.parameters,
        lbx=call.lower,
        ubx=call.upper,
        lbg=call.row_lower,
        ubg=call.row_upper,
        lam_x0=0 if call.multipliers is None else call.multipliers,
        lam_g0=0 if call.row_multipliers is None else call.row_multipliers,
    )
    stats = solver.stats()
    iterated(stats.get("iter_count", 0))
    return Reply(
        _CASADI_STATUS.get(stats["return_status"], "failed"),
        stats["return_status"].replace("_", " "),
        found["x"].full().ravel(),
        found["lam_x"].full().ravel(),
        found["lam_g"].full().ravel(),
        stats.get("iter_count", 0),
    )
