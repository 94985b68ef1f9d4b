"""The integral representation of G, expanded exactly or evaluated by quadrature.

    G = 1 / prod_r N_r! * integral over u >= 0 of prod_r (Z_r + sum_i D_ir u_i)^N_r exp(-sum_i u_i) du

Source: McKenna, Mitra and Ramakrishnan, "A Class of Closed Markovian Queuing Networks: Integral
Representations, Asymptotic Expansions, and Generalizations".
"""

import itertools
import math
from functools import cache

from gmpy2 import mpq

from ...model.progress import track
from .closed import Closed, Convert, Means, Number
from .counters import counted
from .ratios import means


def expanded(net: Closed) -> Number:
    """G by multiplying out. Each u^k integrates to k!, or for m copies to m (m + 1) ... (m + k - 1).

    For a load-dependent queue that moment is divided by the speeds, which gives its weights.
    """
    from flint import fmpq, fmpq_mpoly_ctx

    def coefficient(value: Number) -> Number:
        return fmpq(int(value.numerator), int(value.denominator))

    queues, length = counted(net)
    ring = fmpq_mpoly_ctx.get(("u", max(length, 1)), "lex")
    variables = ring.gens()
    integrand = ring.constant(1)
    for r, jobs in enumerate(net.population):
        line = ring.constant(coefficient(net.think_time[r]))
        for q in queues:
            line += coefficient(q.queue.demands[r]) * variables[q.counters[r]]
        integrand *= line**jobs
    total = mpq(0)
    for powers, factor in track(integrand.terms(), "integral", len(integrand)):
        counts = tuple(map(int, powers))
        moments = (
            math.perm(q.copies + q.jobs(counts) - 1, q.jobs(counts)) * q.slowdown(counts) for q in queues
        )
        total += mpq(int(factor.p), int(factor.q)) * math.prod(moments)
    return total / math.prod(map(math.factorial, net.population))


def solve(net: Closed) -> Means:
    """All means, exactly."""
    return means(net, expanded)


def solve_by_quadrature(net: Closed, number: Convert) -> Means:
    """All means for single servers, by a product of Gauss-Laguerre rules at mpmath's current precision.

    The integrand is a polynomial and the rules have enough nodes for its degree, so only rounding is lost.
    """
    from mpmath import mp

    @cache
    def rule(copies: int) -> list[tuple[Number, Number]]:
        nodes, weights = mp.gauss_quadrature(net.total // 2 + 1, "glaguerre", copies - 1)
        return [(node, weight / mp.gamma(copies)) for node, weight in zip(nodes, weights, strict=True)]

    def constant(exact: Closed) -> Number:
        rounded, total = exact.converted(number), mp.zero
        for point in track(itertools.product(*(rule(q.copies) for q in exact.queues)), "quadrature"):
            term = mp.fprod(weight for _, weight in point)
            for r, jobs in enumerate(exact.population):
                load = mp.fdot(
                    (q.demands[r], node) for q, (node, _) in zip(rounded.queues, point, strict=True)
                )
                term *= (rounded.think_time[r] + load) ** jobs
            total += term
        return total / mp.fprod(map(mp.factorial, exact.population))

    return means(net, constant, number)
