"""The error against the true chain on random models, beside Table I.

The limits are the table's own figures, and were set before any model was drawn.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, partial
from typing import Any

from ....model.formats.native import from_dict
from ....model.network import Network
from ....oracles.approximate import approximate
from ....oracles.solve import solve
from ...catalogue.claim import Claim, Figure, Status, sample
from .._errors import error_figures

TABLE_I = {
    2: {"median": 2.8, "mean": 11.5},
    3: {"median": 4.9, "mean": 13.1},
    4: {"median": 4.4, "mean": 11.6},
}
MODELS = 100
_MOST_JOBS = {2: 3, 3: 2, 4: 1}


def _between(source: random.Random, low: str, high: str) -> Fraction:
    return Fraction(source.randint(int(100 * Fraction(low)), int(100 * Fraction(high))), 100)


def _routing(visits: dict[str, Fraction]) -> dict[str, dict[str, Fraction]]:
    """Each visit picks its queue in proportion to the visits, and their number is geometric."""
    total = sum(visits.values(), Fraction(0))

    def row(onward: Fraction) -> dict[str, Fraction]:
        return {"think": 1 - onward} | {name: onward * count / total for name, count in visits.items()}

    one = Fraction(1)
    return {"think": row(min(total, one))} | dict.fromkeys(visits, row(1 - 1 / max(total, one)))


def draw(classes: int, source: random.Random) -> Network:
    """A delay and one region of two or three queues, or two of two, with the ranges of Section V."""
    groups = source.choice([[["q1", "q2"]], [["q1", "q2", "q3"]], [["q1", "q2"], ["q3", "q4"]]])
    queues = [name for group in groups for name in group]
    population = {f"c{r + 1}": source.randint(1, _MOST_JOBS[classes]) for r in range(classes)}
    tables: list[dict[str, Any]] = [
        {
            "name": c,
            "population": jobs,
            "routing": _routing({q: _between(source, "0.1", "5") for q in queues}),
        }
        for c, jobs in population.items()
    ]
    stations = [
        {
            "name": "think",
            "kind": "delay",
            "service": {c: _between(source, "0.01", "10") for c in population},
        },
        *(
            {"name": q, "service": {c: 1 / _between(source, "0.01", "12") for c in population}}
            for q in queues
        ),
    ]
    regions = [
        {"name": f"r{k}", "stations": group, "capacity": source.randint(1, sum(population.values()) - 1)}
        for k, group in enumerate(groups, 1)
    ]
    return from_dict({"classes": tables, "stations": stations, "regions": regions})


@cache
def _models(classes: int) -> list[Network]:
    return sample(partial(draw, classes), MODELS)()


@cache
def errors(classes: int, number: int) -> tuple[float, ...]:
    """For one model of the sample, the paper's measure: each reading's relative error in total throughput."""
    model = _models(classes)[number]
    true = solve(model, "ctmc", digits=6, enclose=True).throughput()
    found = (approximate(model, "regions", reading=name).throughput() for name in ("published", "repaired"))
    return tuple(float(abs(value / true - 1)) for value in found)


def _summary(classes: int, statistic: str, rows: list[tuple[float, ...]]) -> Iterator[Figure]:
    published, repaired = zip(*rows, strict=True)
    yield from error_figures("published", published, **{statistic: TABLE_I[classes][statistic]})
    yield from error_figures("repaired", repaired) if statistic == "median" else ()


def _claim(classes: int, statistic: str, status: Status, **fields: Any) -> Claim:
    return Claim(
        name=f"table-1-{statistic}-{classes}-classes",
        status=status,
        source="Table I",
        statement=f"With {classes} classes, the {statistic} error in total throughput is at most "
        f"{TABLE_I[classes][statistic]}%.",
        domain=f"{MODELS} seeded models with the paper's rates, visits and think times, but 2 to 4 queues, "
        f"1 or 2 regions and at most {_MOST_JOBS[classes]} of each class, against the chain.",
        check=partial(errors, classes),
        cases=range(MODELS),
        summary=partial(_summary, classes, statistic),
        long=classes > 2,
        **fields,
    )


MEDIANS = [_claim(classes, "median", "empirical") for classes in TABLE_I]
MEANS = [
    _claim(
        classes,
        "mean",
        "refuted",
        counterexample=f"The mean is {mean}%, because a few models are off by several hundred percent.",
        correction=f"table-1-median-{classes}-classes",
        note="This refutes the figure for small networks. It says nothing of the paper's own, larger sample.",
    )
    for classes, mean in ((2, 30), (3, 23), (4, 34))
]
