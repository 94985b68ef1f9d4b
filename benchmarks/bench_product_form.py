"""`solve`, all measures, on models with whole demands below 100 and think times below 1,000."""

import math
import random
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from harness import Row, Timing, timed

import qnoracle

SMALL = ([[1, 2], [3, 5]], [2, 2], [1, 1], 1)
EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "web.toml"


def model(stations, classes, jobs, servers=False):
    """Demands, population, think time and servers. No two demands are equal."""
    draw = random.Random(f"{stations} {classes}")
    values = iter(draw.sample(range(1, 100), stations * classes))
    demands = [[next(values) for _ in range(classes)] for _ in range(stations)]
    counts = [16, *(draw.randint(1, 16) for _ in range(stations - 1))] if servers else 1
    return demands, [jobs] * classes, [draw.randrange(1, 1000) for _ in range(classes)], counts


def ours(demands, population, think_time, servers, options=()):
    """Solve and write every measure as text; return how, and the throughputs and queues as floats."""
    result = qnoracle.solve(
        qnoracle.network(demands, population, think_time, servers=servers), **dict(options)
    )
    rows = result.to_dict()["measures"]
    wanted = [row for row in rows if row["metric"] == "throughput" and not row["station"]]
    wanted += [row for row in rows if row["metric"] == "queue_length" and row["station"] != "think"]
    return f"{result.method}, {result.guarantee}", [float(row["value"]) for row in wanted]


def line(demands, population, think_time, _):
    import numpy
    from line_solver.api.pfqn import pfqn_mva

    result = pfqn_mva(numpy.array(demands, float), numpy.array(population), numpy.array(think_time, float))
    throughputs, queues = result[0], result[2]
    return "floating point", [*numpy.ravel(throughputs), *numpy.ravel(queues)]


def numpy_mva(demands, population, think_time, _):
    """MVA in doubles, all populations with the same total at once. The last class's jobs are implied."""
    import numpy

    demands, shape = numpy.array(demands, float), [jobs + 1 for jobs in population[:-1]]
    counts = list(numpy.indices(shape))
    queues = numpy.zeros((len(demands), *shape))
    for total in range(1, sum(population) + 1):
        by_class, throughputs = [], []
        for r, jobs in enumerate([*counts, numpy.maximum(total - sum(counts), 0)]):
            seen = numpy.roll(queues, 1, r + 1) if r < len(shape) else queues
            times = demands[:, r].reshape(-1, *[1] * len(shape)) * (1 + seen)
            throughputs.append(jobs / (think_time[r] + times.sum(0)))
            by_class.append(times * throughputs[-1])
        queues = sum(by_class)
    corner = tuple(population[:-1])
    lengths = [part[i][corner] for i in range(len(demands)) for part in by_class]
    return "floating point", [*(x[corner] for x in throughputs), *lengths]


def command_line():
    subprocess.run([sys.executable, "-m", "qnoracle", "solve", EXAMPLE], check=True, capture_output=True)


def agree(first: Timing, second: Timing) -> bool:
    return all(math.isclose(a, b, rel_tol=1e-9) for a, b in zip(first.value[1], second.value[1], strict=True))


def solved(case, **options) -> Timing:
    return timed(ours, *case, options, warm_up=SMALL)


def label(case, timing: Timing) -> str:
    demands, population, *_ = case
    kind = "stations" if case[3] == 1 else "multiservers"
    return f"{len(demands)} {kind}, {len(population)} x {population[0]:,} jobs ({timing.value[0]})"


def beside_line() -> Iterator[Row]:
    for case, factor, methods in (
        (model(10, 3, 30), 3, ("auto", "convolution")),
        (model(5, 3, 60), 40, ("auto",)),
    ):
        peer = timed(line, *case, warm_up=SMALL)
        for method in methods:
            mine = solved(case, method=method)
            met = peer.seconds >= factor * mine.seconds
            yield Row(
                label(case, mine),
                mine,
                "LINE pfqn_mva",
                peer,
                f"{factor} times faster",
                met,
                agree(mine, peer),
            )


def reversed_model(case):
    """The classes in the opposite order, which sends the recursion along another path."""
    demands, population, think_time, servers = case
    return [row[::-1] for row in demands], population[::-1], think_time[::-1], servers


def long_classes() -> Iterator[Row]:
    for case, seconds in ((model(5, 3, 1000), 15), (model(4, 4, 200), 2), (model(4, 2, 5000), 3)):
        mine, classes = solved(case), len(case[1])
        other = solved(reversed_model(case))
        same = mine.value[1][:classes] == other.value[1][:classes][::-1]
        met = mine.seconds <= seconds and mine.megabytes < 1000
        yield Row(label(case, mine), mine, "classes reversed", other, f"{seconds} s, 1 GB", met, same)


def beside_doubles() -> Iterator[Row]:
    for case in (model(4, 2, 5000), model(3, 1, 100_000), model(12, 6, 3)):
        mine, peer = solved(case), timed(numpy_mva, *case, warm_up=SMALL)
        yield Row(label(case, mine), mine, "MVA in NumPy doubles", peer, agree=agree(mine, peer))


def degenerate() -> Iterator[Row]:
    case = demands, *rest = model(5, 3, 300)
    plain = solved(case)
    variants = {
        "identical stations": [demands[0], *demands[:-1]],
        "a tie": [demands[0], [demands[0][0], *demands[1][1:]], *demands[2:]],
        "a zero demand": [[demands[0][0], 0, demands[0][2]], *demands[1:]],
    }
    for name, changed in variants.items():
        mine = solved((changed, *rest))
        same = agree(mine, Timing(0, 0, numpy_mva(changed, *rest)))
        met = mine.seconds <= 10 * plain.seconds
        yield Row(
            f"{label(case, mine)}, {name}", mine, "the model without", plain, "within 10 times", met, same
        )


def servers() -> Iterator[Row]:
    case = model(20, 1, 5000, servers=True)
    exact, enclosed = solved(case), solved(case, enclose=True)
    yield Row(label(case, exact), exact, target="20 s", met=exact.seconds <= 20)
    met = enclosed.seconds <= 20
    yield Row(
        label(case, enclosed),
        enclosed,
        "exact",
        exact,
        "20 s",
        met,
        agree(enclosed, exact),
    )


def growth() -> Iterator[Row]:
    for shape, options in (
        ((10, 3, 30), {}),
        ((5, 3, 100), {}),
        ((4, 2, 500), {}),
        ((3, 1, 10_000), {}),
        ((20, 1, 5000, True), {"enclose": True}),
        ((5, 2, 50, True), {}),
    ):
        larger = model(*shape[:2], 10 * shape[2], *shape[3:])
        mine = solved(larger, **options)
        yield Row(
            f"Growth: {label(larger, mine)}", mine, "a tenth of the jobs", solved(model(*shape), **options)
        )


def run() -> Iterator[Row]:
    start = timed(command_line)
    yield Row(
        "`qnoracle solve examples/web.toml`, start to exit", start, target="0.5 s", met=start.seconds < 0.5
    )
    for rows in (beside_line, long_classes, beside_doubles, degenerate, servers, growth):
        yield from rows()
