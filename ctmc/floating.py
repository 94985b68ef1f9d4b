"""Approximate solvers for the balance equations, in floating point. Nothing here has to be right.

The unknowns are the flows f_i out of the states, which satisfy f = f P for the matrix P of jump
probabilities. The flow of one much-visited state, the anchor, is held fixed, which makes the system regular.
Flow i is measured in units of 2**exponents[i], so that no range of probabilities is too wide for a double.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_matrix, identity, tril, triu
from scipy.sparse.linalg import LinearOperator, bicgstab, gcrotmk, splu

from ..model.limits import Cost
from .balance import Balance
from .chain import Array

Solve = Callable[[Array, float], Array]
"""From a right side and a relative tolerance to a solution."""


class StalledError(Exception):
    """Floating point is not good enough for this chain."""


@dataclass(frozen=True)
class System:
    """Scaled equations with an approximate solution, `flows`, and a solver for corrections to it."""

    anchor: int
    exponents: Array
    flows: Array
    solve: Solve


def factor_cost(balance: Balance) -> tuple[Cost, float]:
    """The cost of a sparse LU factorization, and the seconds of one solve with it."""
    profile = balance.profile
    # A minimum-degree order beats the band by about the ratio of a mesh's length to its width.
    gain = min(1.0, 12 * profile.width / balance.size)
    fill = min(2 * profile.fill, max(2 * profile.fill * gain, 80 * balance.size)) + len(balance.sources)
    seconds = 4e-10 * profile.operations * gain + 1e-7 * fill
    return Cost(seconds, 2e-8 * fill), 1e-9 * fill + 3e-5


def prepare(balance: Balance, *, direct: bool, relative: bool, deadline: float) -> System:
    """Find an anchor and an approximate solution. With `relative`, units in which every flow is near 1."""
    exponents = np.zeros(balance.size, dtype=np.int64)
    flows = _smoothed(balance)
    anchor = int(flows.argmax())
    if not direct:
        flows, exponents = _rescaled(flows / flows[anchor], exponents, 1e-280)
    for _ in range(60):
        if time.monotonic() > deadline:
            break
        matrix = _matrix(balance, anchor, exponents)
        right = np.zeros(balance.size)
        right[anchor] = 1
        if direct:
            solve = _factored(matrix)
            flows = np.abs(solve(right, 0))
        else:
            solve = _iterative(matrix, deadline)
            flows = flows / flows[anchor]
            flows = np.abs(flows + solve(right - matrix @ flows, 1e-4))
        flows = np.nan_to_num(flows, nan=0, posinf=1e300)
        floor = 1e-250 if direct else 1e-5
        busiest = int((np.log2(np.maximum(flows, floor)) + exponents).argmax())
        if flows[busiest] > np.ldexp(1e3, exponents[anchor] - exponents[busiest]):
            anchor = busiest
            if direct:
                exponents[:] = 0
                continue
        elif direct and not relative:
            return System(anchor, exponents, flows, solve)
        elif direct and flows.min() > floor:
            flows, scaled = _rescaled(flows, exponents, floor)
            return System(anchor, scaled, flows, _in_units(solve, scaled - exponents))
        elif not direct and flows.min() > 1 / 16 and flows.max() < 16:
            return System(anchor, exponents, flows, solve)
        flows, exponents = _rescaled(flows, exponents, floor)
    raise StalledError


def _rescaled(flows: Array, exponents: Array, floor: float) -> tuple[Array, Array]:
    fractions, powers = np.frexp(np.maximum(flows, floor))
    return 2 * fractions, exponents + powers - 1


def _in_units(solve: Solve, powers: Array) -> Solve:
    return lambda right, tolerance: np.ldexp(solve(np.ldexp(right, powers), tolerance), -powers)


def _inflows(balance: Balance, entries: Array) -> Any:
    pointers = np.append(balance.starts, len(entries))
    return csr_matrix((entries, balance.sources, pointers), (balance.size, balance.size))


def _smoothed(balance: Balance) -> Array:
    """Rough flows, from some steps of the lazy jump chain."""
    inflows = _inflows(balance, balance.jumps)
    flows = np.ones(balance.size)
    for _ in range(100):
        flows = 0.1 * flows + 0.9 * (inflows @ flows)
    return flows


def _matrix(balance: Balance, anchor: int, exponents: Array) -> Any:
    """I - P transposed and scaled, with the anchor's equation replaced by "the anchor's flow is given"."""
    entries = np.ldexp(balance.jumps, exponents[balance.sources] - exponents[balance.targets])
    entries[balance.targets == anchor] = 0
    if not np.isfinite(entries).all():
        raise StalledError
    return identity(balance.size, format="csr") - _inflows(balance, entries)


def _lu(matrix: Any, order: str) -> Any:
    """Without pivoting, which an M-matrix does not need and which would spoil the small components."""
    return splu(matrix.tocsc(), permc_spec=order, diag_pivot_thresh=0, options={"SymmetricMode": True})


def _factored(matrix: Any) -> Solve:
    for shift in (0, 1e-14):
        try:
            factors = _lu(matrix + shift * identity(matrix.shape[0]), "MMD_AT_PLUS_A")
        except RuntimeError:  # Singular in floating point: the shift lets it point to a better anchor.
            continue
        return lambda right, _: factors.solve(right)
    raise StalledError


def _iterative(matrix: Any, deadline: float) -> Solve:
    """BiCGSTAB and, where that fails, GCROT, both after a symmetric Gauss-Seidel sweep."""
    lower, upper = _lu(tril(matrix), "NATURAL"), _lu(triu(matrix), "NATURAL")
    sweep = LinearOperator(matrix.shape, lambda right: upper.solve(lower.solve(right)), dtype=float)

    def watch(_: Array) -> None:
        if time.monotonic() > deadline:
            raise StalledError

    def solve(right: Array, tolerance: float) -> Array:
        if not (scale := np.linalg.norm(right)):
            return right
        right = right / scale
        options = {"rtol": tolerance, "M": sweep, "callback": watch}
        found, _ = bicgstab(matrix, right, maxiter=1000, **options)
        if not np.linalg.norm(right - matrix @ found) < max(100 * tolerance, 1e-3):
            found, _ = gcrotmk(matrix, right, m=40, k=20, maxiter=50, **options)
        return np.asarray(found * scale)

    return solve
