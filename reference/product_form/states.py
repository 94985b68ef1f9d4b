"""The definition: visit every state, and add up its weight. The weights are those of `closed`."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from gmpy2 import mpq

from ...model.progress import track
from .closed import Closed, Jobs, Means, Number, Queue, minus, moved, points


def delay_weight(think_time: tuple[Number, ...], jobs: Jobs) -> Number:
    """prod_r Z_r^n_r / n_r!."""
    return math.prod(mpq(time) ** n / math.factorial(n) for time, n in zip(think_time, jobs, strict=True))


def queue_weight(queue: Queue, jobs: Jobs) -> Number:
    """f(n), for one copy."""
    speeds = [queue.rate(k + 1) for k in range(sum(jobs))]
    speeds += [queue.class_rate(r, k + 1) for r, n in enumerate(jobs) for k in range(n)]
    return math.factorial(sum(jobs)) * delay_weight(queue.demands, jobs) / math.prod(speeds)


def _states(net: Closed) -> Iterator[tuple[Number, tuple[Jobs, ...]]]:
    """The weight of each state, and the jobs at every copy of every queue. The rest are thinking."""
    places = [i for i, queue in enumerate(net.queues) for _ in range(queue.copies)]
    at_queue = cache(lambda i, jobs: queue_weight(net.queues[i], jobs))
    at_delay = cache(lambda jobs: delay_weight(net.think_time, jobs))
    pending: list[tuple[Number, tuple[Jobs, ...], Jobs]] = [(mpq(1), (), net.population)]
    while pending:
        weight, placed, left = pending.pop()
        if len(placed) == len(places):
            yield weight * at_delay(left), placed
            continue
        takes_all = len(placed) == len(places) - 1 and not any(net.think_time)
        for jobs in [left] if takes_all else points(left):
            if factor := at_queue(places[len(placed)], jobs):
                pending.append((weight * factor, (*placed, jobs), minus(left, jobs)))


def solve(net: Closed) -> Means:
    """Means as sums over the states. Throughput is G(N - e_r) / G(N), each G a sum of its own."""
    firsts = [sum(queue.copies for queue in net.queues[:i]) for i in range(len(net.queues))]
    marginals: list[dict[Jobs, Number]] = [defaultdict(mpq) for _ in firsts]
    constant = mpq(0)
    for weight, placed in track(_states(net), "states"):
        constant += weight
        for marginal, first in zip(marginals, firsts, strict=True):
            marginal[placed[first]] += weight
    smaller = (Closed(moved(net.population, r), net.think_time, net.queues) for r in net.classes)
    throughputs = [sum(weight for weight, _ in track(_states(less), "states")) / constant for less in smaller]
    queues = [
        [
            [
                sum(w * n[r] * probe(sum(n)) / sum(n) for n, w in marginal.items() if n[r]) / constant
                for r in net.classes
            ]
            for probe in queue.functions
        ]
        for queue, marginal in zip(net.queues, marginals, strict=True)
    ]
    return Means(constant, throughputs, queues)
