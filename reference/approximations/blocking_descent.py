"""Minimizing a weighted sum of x log x under A x = b, by IPOPT with exact first and second derivatives.

An interior-point method needs a feasible point above zero, but the constraints may force a marginal to zero,
or to 1e-20. So b is moved a small step toward A u, for the uniform marginals u. The same mixture of u and
the true marginals is then such a point. The step is part of the residual that is reported.
"""

import time
from dataclasses import dataclass
from typing import Any

import casadi
import numpy as np
from scipy import sparse

from ...model.errors import LimitError

_STEPS = (1e-10, 1e-9, 1e-8, 5e-8)
"""The steps toward u, each tried if the one before does not converge."""

_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "tol": 1e-8,
    "acceptable_tol": 1e-6,
    "constr_viol_tol": 1e-9,
    "acceptable_constr_viol_tol": 1e-9,
    "max_iter": 600,
    "bound_relax_factor": 0,
    "bound_push": 1e-14,
    "jac_c_constant": "yes",
    # The marginals span many orders of magnitude, and which are small changes on the way.
    "mumps_permuting_scaling": 0,
    "mumps_scaling": 8,
    "mumps_pivtol": 1e-2,
    "jacobian_regularization_value": 1e-16,
}


@dataclass(frozen=True)
class Equations:
    """Independent equations, and the uniform marginals."""

    matrix: Any
    right: Any
    uniform: Any


@dataclass(frozen=True)
class Descent:
    """A point at which the solver's test of optimality holds."""

    point: Any
    value: float
    iterations: int
    optimality: float


def descend(equations: Equations, factors: Any, start: Any, deadline: float) -> Descent:
    """Minimize from `start`, or from the uniform marginals if it is None. A failure is a `LimitError`."""
    # In units of the square root of a good start, the Hessian is about as large in every direction.
    units = np.ones(len(factors)) if start is None else np.sqrt(start)
    start = equations.uniform if start is None else start
    iterations = 0
    for step in _STEPS:
        right = equations.right + step * (equations.matrix @ equations.uniform - equations.right)
        solver = _solver(equations.matrix * units, factors, units, deadline)
        found = solver(x0=(start + step * (equations.uniform - start)) / units, lbx=0, lbg=right, ubg=right)
        report = solver.stats()
        iterations += report["iter_count"]
        if report["return_status"] in ("Solve_Succeeded", "Solved_To_Acceptable_Level"):
            optimality = report["iterations"]["inf_du"][-1]
            return Descent(np.ravel(found["x"].full()) * units, float(found["f"]), iterations, optimality)
        if time.monotonic() > deadline:
            raise LimitError(f"did not converge in time, after {iterations} iterations; raise --max-seconds")
    status = report["return_status"].replace("_", " ").lower()
    raise LimitError(f"did not converge after {iterations} iterations (IPOPT: {status})")


def _solver(matrix: Any, factors: Any, units: Any, deadline: float) -> Any:
    scaled = casadi.MX.sym("scaled", len(factors))
    point, jacobian = scaled * units, casadi.DM(sparse.csc_matrix(matrix))
    left = casadi.mtimes(jacobian, scaled)
    problem = {"x": scaled, "f": casadi.dot(casadi.DM(factors), point * casadi.log(point)), "g": left}
    seconds = min(max(deadline - time.monotonic(), 1e-3), 1e9)
    options = {
        "print_time": False,
        "show_eval_warnings": False,
        "calc_lam_p": False,
        "jac_g": casadi.Function("jac_g", [scaled, casadi.MX.sym("none", 0)], [left, casadi.MX(jacobian)]),
        "ipopt": _OPTIONS | {"mu_init": 1e-3 / len(factors), "max_wall_time": seconds},
    }
    return casadi.nlpsol("descent", "ipopt", problem, options)
