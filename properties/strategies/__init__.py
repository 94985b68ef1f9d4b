"""Hypothesis strategies that draw valid networks, and shrink to small ones with whole numbers.

Every strategy in `FAMILIES` takes the same upper limits, as keywords:

- `stations`: the queues. A delay may come on top.
- `classes`: the classes, open and closed together. A single-class family draws one, whatever the limit.
- `jobs`: the population over all closed classes, or the tokens over all windows.
- `scale`: the largest power of ten in a time or a rate. With 0, all numbers are small ratios.
"""

from collections.abc import Callable, Mapping

from hypothesis.strategies import SearchStrategy

from ...model.network import Network
from .constrained import blocking, regions, windows
from .parts import service_processes, times
from .separable import closed, load_dependent, mixed, multiserver, open_networks, product_form, single_class

FAMILIES: Mapping[str, Callable[..., SearchStrategy[Network]]] = {
    "single-class": single_class,
    "closed": closed,
    "multiserver": multiserver,
    "load-dependent": load_dependent,
    "open": open_networks,
    "mixed": mixed,
    "product-form": product_form,
    "blocking": blocking,
    "regions": regions,
    "windows": windows,
}

__all__ = [
    "FAMILIES",
    "blocking",
    "closed",
    "load_dependent",
    "mixed",
    "multiserver",
    "open_networks",
    "product_form",
    "regions",
    "service_processes",
    "single_class",
    "times",
    "windows",
]
