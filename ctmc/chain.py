"""A finite continuous-time Markov chain with exact rates, and its closed classes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

Array = NDArray[Any]


@dataclass(frozen=True, eq=False)
class Chain:
    """Transition t goes from `sources[t]` to `targets[t]` at the rate `rates[labels[t]]`, which is above 0.

    A pair of states may have several transitions, and a transition may return to its source.
    """

    size: int
    sources: Array
    targets: Array
    labels: Array
    rates: Sequence[Any]

    def rows(self) -> list[dict[int, Any]]:
        """For each state, the total rate to each other state."""
        rows: list[dict[int, Any]] = [{} for _ in range(self.size)]
        for i, j, label in zip(
            self.sources.tolist(), self.targets.tolist(), self.labels.tolist(), strict=True
        ):
            if i != j:
                rows[i][j] = rows[i][j] + self.rates[label] if j in rows[i] else self.rates[label]
        return rows

    def graph(self) -> Any:
        """Which states lead to which, as a sparse matrix."""
        from scipy.sparse import csr_matrix

        return csr_matrix((np.ones(len(self.sources)), (self.sources, self.targets)), (self.size, self.size))

    def closed_classes(self) -> list[Array]:
        """The sets of states that reach each other and nothing else, in the order of their first states."""
        from scipy.sparse.csgraph import connected_components

        count, component = connected_components(self.graph(), connection="strong")
        if count == 1:
            return [np.arange(self.size)]
        leaving = component[self.sources] != component[self.targets]
        recurrent = np.flatnonzero(~np.isin(component, component[self.sources[leaving]]))
        recurrent = recurrent[np.argsort(component[recurrent], kind="stable")]
        classes = np.split(recurrent, np.flatnonzero(np.diff(component[recurrent])) + 1)
        return sorted(classes, key=lambda states: int(states[0]))

    def restricted(self, states: Array) -> "Chain":
        """The chain on a closed set of states, given in rising order."""
        if len(states) == self.size:
            return self
        number = np.full(self.size, -1, dtype=np.int32)
        number[states] = np.arange(len(states))
        kept = number[self.sources] >= 0
        ends = number[self.sources[kept]], number[self.targets[kept]]
        return Chain(len(states), *ends, self.labels[kept], self.rates)


def chain_of(size: int, transitions: Iterable[tuple[int, int, Any]]) -> Chain:
    """A chain from (source, target, rate) triples. Rates of zero are left out."""
    labels: dict[Any, int] = {}
    triples = [(i, j, labels.setdefault(rate, len(labels))) for i, j, rate in transitions if rate]
    sources, targets, used = np.array(triples, dtype=np.int32).reshape(-1, 3).T
    return Chain(size, sources, targets, used, [mpq(rate) for rate in labels])


def objects(values: Iterable[Any]) -> Array:
    """An array of Python objects, so that numpy computes with whole numbers of any length."""
    return np.fromiter(values, dtype=object)


def sums_by(keys: Array, values: Array) -> dict[int, Any]:
    """The exact sum of the values that share each key."""
    if not len(keys):
        return {}
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.concatenate(([True], keys[1:] != keys[:-1])))
    return dict(zip(keys[starts].tolist(), np.add.reduceat(values[order], starts), strict=True))
