"""Means from an algorithm that gives only G, as ratios of the constants of related networks.

X_r = G(N - e_r) / G(N). At a single server, Q_r = D_r G+(N - e_r) / G(N), where G+ has one more copy of it.
At any queue, (n_r / |n|) p(|n|) f(n) is a multiple of the weight at n - e_r of a queue with shifted speeds,
so E[(n_r / |n|) p(|n|)] is a ratio of constants too.
"""

from collections.abc import Callable
from dataclasses import replace

from gmpy2 import mpq

from ...model.progress import track
from .closed import Closed, Convert, Means, Number, Probe, Queue, moved


def means(net: Closed, constant: Callable[[Closed], Number], number: Convert = mpq) -> Means:
    """Solve a network with `constant`, which returns numbers of the arithmetic `number`."""
    whole = constant(net)

    def ratio(changed: Closed, r: int) -> Number:
        return constant(replace(changed, population=moved(net.population, r))) / whole

    def share(position: int, probe: Probe, r: int) -> Number:
        queue, rest = net.queues[position], net.without_one(position)
        if not queue.demands[r]:
            return number(mpq(0))
        factor = queue.demands[r] * probe(1) / queue.rate(1) / queue.class_rate(r, 1)
        tagged = _shifted(queue, probe, r, net.total) if queue.rates else Queue(queue.demands, 2)
        return number(factor) * ratio(replace(rest, queues=(*rest.queues, tagged)), r)

    queues = [
        [[share(i, probe, r) for r in net.classes] for probe in net.queues[i].functions]
        for i in track(range(len(net.queues)), "queues")
    ]
    return Means(whole, [ratio(net, r) for r in net.classes], queues)


def _shifted(queue: Queue, probe: Probe, r: int, total: int) -> Queue:
    rates = tuple(queue.rate(m + 1) * probe(m) / probe(m + 1) for m in range(1, total + 1))
    class_rates = tuple(y[1:] if s == r and len(y) > 1 else y for s, y in enumerate(queue.class_rates))
    return Queue(queue.demands, 1, rates, class_rates)
