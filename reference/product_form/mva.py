"""Mean value analysis, plain, in any arithmetic.

A job that arrives at a station sees the steady state of the network without itself. So the residence times
at population n follow from the queues at n - e_r, and Little's law gives the throughputs and the new queues.
A load-dependent queue carries its marginal distribution along, and gets the probability of being empty by
subtracting from one, as the textbooks do. That step is exact in rationals, and unstable in floating point.
Sources: Reiser and Lavenberg, "Mean-Value Analysis of Closed Multichain Queuing Networks"; Reiser,
"Mean-Value Analysis and Convolution Method for Queue-Dependent Servers in Closed Queueing Networks".
"""

import math
from collections.abc import Callable

from gmpy2 import mpq

from ...model.progress import track
from .closed import Closed, Convert, Jobs, Means, Number, Queue, moved, points

Marginal = dict[Jobs, Number]
"""Probabilities by jobs: a count for each class at a queue with class rates, else one count for all."""


def _joined(queue: Queue, r: int, seen: Marginal) -> Marginal:
    """E[n_r / |n|; the queue is in a state] / X_r, from the distribution that an arrival of class r sees."""
    axis = r if queue.class_rates else 0
    return {
        moved(n, axis, 1): queue.demands[r] * p / queue.rate(sum(n) + 1) / queue.class_rate(r, n[axis] + 1)
        for n, p in seen.items()
    }


def _marginal(empty: Jobs, joined: dict[int, Marginal], throughputs: dict[int, Number]) -> Marginal:
    marginal: Marginal = {}
    for r, terms in joined.items():
        for n, term in terms.items():
            marginal[n] = marginal.get(n, 0) + throughputs[r] * term
    marginal[empty] = 1 - sum(marginal.values())
    return marginal


def solve(
    net: Closed, number: Convert = mpq, tidy: Callable[[Number], Number] = lambda value: value
) -> Means:
    """All means. `tidy` is applied to what is carried from one population to the next."""
    net, one = net.converted(number), number(mpq(1))
    empty = {i: (0,) * max(len(q.class_rates), 1) for i, q in enumerate(net.queues) if q.rates}
    lattice = points(net.population)
    start = next(lattice)
    constant = {start: one}
    lengths = {start: [0 * one] * len(net.queues)}
    marginals = {start: {i: {state: one} for i, state in empty.items()}}
    for n in track(lattice, "mva", math.prod(jobs + 1 for jobs in net.population) - 1):
        before = {r: moved(n, r) for r in net.classes if n[r]}
        joined = {
            i: {r: _joined(net.queues[i], r, marginals[k][i]) for r, k in before.items()} for i in empty
        }
        residence = [
            {
                r: sum(sum(state) * term for state, term in joined[i][r].items())
                if queue.rates
                else queue.demands[r] * (1 + lengths[k][i])
                for r, k in before.items()
            }
            for i, queue in enumerate(net.queues)
        ]
        throughputs = {}
        for r in before:
            waiting = sum(queue.copies * times[r] for queue, times in zip(net.queues, residence, strict=True))
            throughputs[r] = tidy(n[r] / (net.think_time[r] + waiting))
        lengths[n] = [tidy(sum(throughputs[r] * times[r] for r in before)) for times in residence]
        marginals[n] = {
            i: {state: tidy(p) for state, p in _marginal(empty[i], joined[i], throughputs).items()}
            for i in empty
        }
        first = min(before)
        constant[n] = tidy(constant[before[first]] / throughputs[first])
        if n[0]:  # No later population looks back to this one.
            del constant[before[0]], lengths[before[0]], marginals[before[0]]

    def probed(i: int, probe: Callable[[int], Number]) -> list[Number]:
        return [
            throughputs[r] * sum(number(probe(sum(state))) * term for state, term in joined[i][r].items())
            for r in net.classes
        ]

    queues = [
        [[throughputs[r] * residence[i][r] for r in net.classes], *(probed(i, p) for p in queue.probes)]
        for i, queue in enumerate(net.queues)
    ]
    return Means(constant[net.population], [throughputs[r] for r in net.classes], queues)
