"""An estimate of a network's number of states, made without listing them.

The states are counted with a generating function that has one variable for each closed class and each gate.
A *letter* is one thing that a job can be at a place: its class and, where it has one, its phase. A station
holds a bag of letters in service and a word of them waiting. The count is exact for closed networks without
BAS or regions whose states can all be reached, and a fair guess for the rest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model.limits import Cost, choose, size
from .chain import Array
from .plan import Gate, Plan
from .queues import is_ordered, keeps_phase

_MOST_WORK = 1e8
_HUGE = 1e60


@dataclass(frozen=True)
class Size:
    """The estimated extent of a chain."""

    states: float
    transitions: float
    slots: float
    jobs: float
    local_states: float
    """How many different contents the stations and buffers have; the rules are run for each."""

    def __str__(self) -> str:
        if self.states >= _HUGE:
            return f"more than {_HUGE:g} states"
        return f"about {self.states:,.0f} states" if self.states < 1e12 else f"about {self.states:.2g} states"

    @property
    def building(self) -> Cost:
        """The cost of listing the states and transitions."""
        cells = self.states * self.slots * (1 + self.slots / 200)
        runs = self.transitions * min(1, 10 * self.local_states / self.states)
        seconds = 1e-6 * self.transitions + 2e-7 * cells + 2e-5 * (runs + self.jobs + self.slots)
        memory = 20 * self.transitions + 150 * self.states + 15 * self.states * self.slots + 700 * runs
        return Cost(seconds, (memory + 500 * self.slots) / 1e9)

    @property
    def cost(self) -> Cost:
        """The cost of building the chain and enclosing its solution, if it is not unusually stiff."""
        seconds = self.building.seconds + 4e-6 * self.transitions
        return Cost(seconds, self.building.gigabytes + (170 * self.transitions + 700 * self.states) / 1e9)


@dataclass(frozen=True)
class _Place:
    served: list[int]
    """The variable of each letter in the bag."""
    servers: float = math.inf
    queued: tuple[int, ...] = ()
    capacity: float = math.inf
    when_full: float = 1.0
    """The number of lists of blocked jobs."""
    copies: int = 1


def estimate_size(plan: Plan) -> Size:
    """Estimate the chain of a plan, in well under a second however large it is."""
    model = plan.model
    closed = [r for r in plan.steps if not model.classes[r].is_open]
    axes = {r: k for k, r in enumerate(closed)}
    axes |= {r: len(closed) + k for k, gate in enumerate(plan.gates) for r in gate.classes}
    limits = [model.classes[r].population or 0 for r in closed] + [_tokens(plan, g) for g in plan.gates]
    places = [place for place in _places(plan, axes, sum(limits)) if place.served]
    lines = [_lines(plan, gate) for gate in plan.gates]
    passes = sum(p.copies * len(p.served) * _passes(p, limits) for p in places)
    if len(limits) <= 24 and size(passes) * (size(math.prod(n + 1 for n in limits)) + 2000) <= _MOST_WORK:
        states = _count(places, limits, lines)
    else:
        states = _rough_count(places, limits, lines)
    used = {i for r in plan.steps for i in (*plan.stations(r), *plan.returns[r])}
    for station in (model.stations[i] for i in used):
        if station.process and keeps_phase(station):
            states *= size(station.process.phases ** min(station.copies, 200))
            states = min(states, _HUGE)
    states = min(max(states, 1.0), _HUGE)
    slots = size(sum(model.stations[i].copies for i in used) + len(plan.gates) + len(model.regions))
    local = sum(p.copies * _contents(p, limits) for p in places) + sum(lines)
    return Size(states, states * _degree(plan, axes, limits), slots, size(sum(limits[: len(closed)])), local)


def _tokens(plan: Plan, gate: Gate) -> int:
    sources = [plan.model.classes[r].sources or 0 for r in gate.classes]
    returning = any(plan.returns[r] for r in gate.classes)
    return min(gate.size, sum(sources)) if all(sources) and not returning else gate.size


def _lines(plan: Plan, gate: Gate) -> float:
    """The contents that a gate's buffer can have."""
    if gate.is_pooled or len(gate.classes) == 1:
        return size(gate.buffer + 1)
    sources = [plan.model.classes[r].sources or gate.buffer for r in gate.classes]
    return min(size(len(gate.classes) ** min(gate.buffer + 1, 200)), 3 * _orders(sources))


def _orders(counts: list[int]) -> float:
    logarithm = math.lgamma(sum(counts) + 1) - sum(math.lgamma(count + 1) for count in counts)
    return math.exp(min(logarithm, math.log(_HUGE)))


def _places(plan: Plan, axes: dict[int, int], jobs: int) -> Iterator[_Place]:
    model = plan.model
    visitors: list[list[int]] = [[] for _ in model.stations]
    for r in plan.steps:
        for i in (*plan.stations(r), *plan.returns[r]):
            visitors[i].append(r)

    def letters(i: int, classes: list[int]) -> list[int]:
        process = model.stations[i].process
        phases = process.phases if process and not keeps_phase(model.stations[i]) else 1
        return [axes[r] for r in visitors[i] if r in classes] * phases

    for k, region in enumerate(model.regions):
        for classes in [list(plan.steps)] if region.capacity else [[r] for r in plan.steps]:
            copies = {i: min(model.stations[i].copies, 1000) for i in region.stations}
            inside = [axis for i in region.stations for axis in letters(i, classes) * copies[i]]
            room = min(
                region.capacity or math.inf, sum(region.class_capacity[r] or math.inf for r in classes)
            )
            entries = tuple(axes[r] for r in classes for i in plan.entries(r, k) for _ in range(copies[i]))
            yield _Place(inside, room, entries)
    for i, station in enumerate(model.stations):
        if not any(i in region.stations for region in model.regions):
            served = letters(i, visitors[i])
            queued = [axes[r] for r in visitors[i]] if station.kind == "fcfs" else served
            servers = station.servers if is_ordered(station) and len(served) > 1 else math.inf
            lists = _blocked_lists(plan, i, jobs)
            yield _Place(served, servers, tuple(queued), station.capacity or math.inf, lists, station.copies)


def _blocked_lists(plan: Plan, i: int, jobs: int) -> float:
    """About e b! lists can be made of b busy senders."""
    stations, capacity = plan.model.stations, plan.model.stations[i].capacity
    if plan.model.blocking != "bas" or capacity is None or jobs <= capacity:
        return 1.0
    rows = (row for steps in plan.steps.values() for row in steps.items())
    senders = {j for j, steps in rows if j >= 0 and j != i and any(step.target == i for step in steps)}
    others = sum(station.copies for station in stations) - 1
    busy = sum(stations[j].copies for j in senders) * (jobs - capacity) / max(jobs - capacity + others - 1, 1)
    return max(1.0, math.e * math.gamma(min(busy, 40) + 1) - 1) if senders else 1.0


def _most_jobs(place: _Place, limits: list[int]) -> int:
    return int(min(place.capacity, sum(limits[axis] for axis in set(place.served))))


def _passes(place: _Place, limits: list[int]) -> int:
    return 1 if place.servers == place.capacity == math.inf else _most_jobs(place, limits)


def _contents(place: _Place, limits: list[int]) -> float:
    most = _most_jobs(place, limits)
    bag = int(min(most, place.servers))
    bags = math.prod(choose(limits[a] + place.served.count(a), limits[a]) for a in set(place.served))
    words = size(max(len(place.queued), 1) ** min(most - bag, 200)) * (most - bag + 1)
    return min(min(bags, choose(bag + len(place.served), bag)) * words, _HUGE)


def _count(places: list[_Place], limits: list[int], lines: list[float]) -> float:
    counts = np.zeros([limit + 1 for limit in limits])
    counts[(0,) * len(limits)] = 1
    for place in places:
        for _ in range(place.copies):
            counts = _times(counts, place, limits)
    for line in reversed(lines):
        counts = np.minimum(counts[..., :-1].sum(axis=-1) + counts[..., -1] * line, _HUGE)
    return float(np.ravel(counts)[-1])


def _times(counts: Array, place: _Place, limits: list[int]) -> Array:
    """Multiply a generating function by that of one place."""
    if place.servers == place.capacity == math.inf:
        for axis in place.served:
            counts = np.minimum(counts.cumsum(axis), _HUGE)
        return counts
    term, total = counts, counts.copy()
    bags = [counts] * len(place.served)  # bags[k]: those of the present size, made of the first k + 1 letters
    for jobs in range(1, _most_jobs(place, limits) + 1):
        previous, term = term, np.zeros_like(counts)
        if jobs <= place.servers:
            for k, axis in enumerate(place.served):
                bags[k] = term = np.minimum(term + _shifted(bags[k], axis), _HUGE)
        else:
            for axis in place.queued:
                term = np.minimum(term + _shifted(previous, axis), _HUGE)
        total += term * (place.when_full if jobs == place.capacity else 1)
    return np.minimum(total, _HUGE)


def _shifted(counts: Array, axis: int) -> Array:
    result = np.zeros_like(counts)
    before = (slice(None),) * axis
    result[(*before, slice(1, None))] = counts[(*before, slice(-1))]
    return result


def _rough_count(places: list[_Place], limits: list[int], lines: list[float]) -> float:
    """Spread each class over its letters, with the orders of a queue that holds half of its jobs."""
    states = 1.0
    for axis, limit in enumerate(limits):
        letters = sum(place.copies * place.served.count(axis) for place in places)
        spreads = choose(limit + letters - (axis < len(limits) - len(lines)), limit)
        # With small capacities, the contents of all copies but one are a better guide.
        own = sorted(((_contents(p, limits), p.copies) for p in places if axis in p.served), reverse=True)
        apart = sum(math.log(n) * (copies - (k == 0 and not lines)) for k, (n, copies) in enumerate(own))
        states = min(states * min(spreads, math.exp(min(apart, math.log(_HUGE)))), _HUGE)
    orders = [
        min(_orders([limits[axis] // 2 for axis in set(place.queued)]), _contents(place, limits))
        for place in places
        if place.servers < math.inf
    ]
    return min(states * max(orders, default=1.0) * min(math.prod(lines), _HUGE), _HUGE)


def _degree(plan: Plan, axes: dict[int, int], limits: list[int]) -> float:
    """The mean number of transitions from a state."""
    stations = plan.model.stations
    total = 0.0
    for r, steps in plan.steps.items():
        jobs, nodes = limits[axes[r]], sum(stations[i].copies for i in plan.stations(r))
        for i, onward in steps.items():
            hops = sum(stations[step.target].copies if step.target >= 0 else 1 for step in onward)
            if i < 0:
                total += hops
                continue
            busy = stations[i].copies * jobs / (jobs + nodes - 1)
            if is_ordered(stations[i]):
                busy *= min(1, stations[i].servers / sum(i in others for others in plan.steps.values()))
            total += busy * hops * (2 if stations[i].process else 1)
    return max(total, 1.0)
