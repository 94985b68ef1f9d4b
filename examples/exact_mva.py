"""Multiclass MVA in doubles: a solver that passes, since it never subtracts.

qnoracle audit examples/exact_mva.py:solve --family closed
"""

from itertools import product


def solve(model):
    """Throughputs and queue lengths of closed classes at single servers and delays."""
    classes, stations = model["classes"], model["stations"]
    if any("population" not in c for c in classes) or model.keys() & {"blocking", "regions"}:
        return None  # Declines the model.
    if any(s["servers"] > 1 or s.keys() & {"rates", "class_rates", "copies", "map"} for s in stations):
        return None
    totals = {}
    for vector in product(*(range(c["population"] + 1) for c in classes)):
        rows, totals[vector] = [], [0.0] * len(stations)
        for r, name in enumerate(c["name"] for c in classes):
            if not vector[r]:
                continue
            seen = totals[(*vector[:r], vector[r] - 1, *vector[r + 1 :])]
            times = [
                s["service"][name] * s["visits"][name] * (1 if s["kind"] == "delay" else 1 + queue)
                for s, queue in zip(stations, seen, strict=True)
            ]
            throughput = vector[r] / sum(times)
            rows.append({"metric": "throughput", "station": None, "class": name, "value": throughput})
            for i, station in enumerate(stations):
                jobs = throughput * times[i]
                totals[vector][i] += jobs
                rows.append(
                    {"metric": "queue_length", "station": station["name"], "class": name, "value": jobs}
                )
    return rows
