"""The papers' bounds: choosing the methods, and taking the tightest."""

from collections.abc import Callable, Mapping
from functools import partial

from ..model.errors import UnsupportedError, place
from ..model.exact import whole
from ..model.limits import MAX_GIGABYTES, MAX_SECONDS, Limits
from ..model.names import match
from ..model.network import Network, checked_network
from ..model.results import Result
from ..model.rounding import DIGITS, checked_digits
from .bounds_result import Bounds, BoundsRequest, tightest

_EXACT_TRUTH = 1000
"""Past this many jobs times stations the truth is enclosed, which is quicker and enough for a gap."""


def _single_class(method: str, model: Network, request: BoundsRequest) -> Bounds:
    from .bounds_closed import throughput_bounds

    return throughput_bounds(model, request, method)


def _holder(model: Network, request: BoundsRequest) -> Bounds:
    from .bounds_closed import constant_bounds

    return constant_bounds(model, request)


METHODS: Mapping[str, Callable[[Network, BoundsRequest], Bounds]] = {
    **{name: partial(_single_class, name) for name in ("aba", "bjb", "pb", "sq", "gb", "gsb", "gblog")},
    "holder": _holder,
}
"""Each raises `UnsupportedError` for a model outside its domain, and imports its algorithm when called."""


def bounds(
    model: Network,
    method: str = "best",
    *,
    iterations: int = 1,
    truth: bool = False,
    digits: int = DIGITS,
    max_seconds: float = MAX_SECONDS,
    max_gigabytes: float = MAX_GIGABYTES,
) -> Bounds:
    """Proven lower and upper limits on a model's measures.

    `method` is aba, bjb, pb, sq, gb, gsb or gblog (one closed class at single servers), holder (the
    normalizing constant of a closed product-form model), or best: the tightest of all that apply.
    `iterations` is how many populations BJB and PB look back when there is a think time. With `truth`, the
    model is also solved, and each row holds the true value.
    """
    model = checked_network(model)
    method = match(method, ("best", *METHODS), "method")
    with place("iterations"):
        iterations = whole(iterations, 1)
    request = BoundsRequest(checked_digits(digits), iterations, Limits(max_seconds, max_gigabytes))
    if method == "best":
        result = _best(model, request)
    else:
        with place(method):
            result = METHODS[method](model, request)
    return result.beside(_truth(model, request)) if truth else result


def _truth(model: Network, request: BoundsRequest) -> Result:
    from .solve import solve

    jobs = sum(job_class.population or 0 for job_class in model.classes)
    with place("the truth"):
        return solve(
            model,
            digits=request.digits,
            enclose=jobs * len(model.stations) > _EXACT_TRUTH,
            max_seconds=request.limits.seconds,
            max_gigabytes=request.limits.gigabytes,
        )


def _best(model: Network, request: BoundsRequest) -> Bounds:
    found = []
    refused: dict[str, list[str]] = {}
    for name, method in METHODS.items():
        try:
            found.append(method(model, request))
        except UnsupportedError as error:
            refused.setdefault(str(error), []).append(name)
    reasons = [f"{', '.join(names)}: {reason}" for reason, names in refused.items()]
    if not found:
        raise UnsupportedError("no bound applies to this model. " + ". ".join(reasons))
    return tightest(found, (f"Left out {reason}." for reason in reasons))
