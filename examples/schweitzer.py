"""Schweitzer's approximate MVA, as a Python solver.

qnoracle audit examples/schweitzer.py:solve --approximation --rtol 0.05
"""


def solve(model):
    """The throughput of one closed class at single servers and delays."""
    (job_class, *others), stations = model["classes"], model["stations"]
    if others or "population" not in job_class or model.keys() & {"blocking", "regions"}:
        return None  # Declines the model.
    if any(s["servers"] > 1 or s.keys() & {"rates", "class_rates", "copies", "map"} for s in stations):
        return None
    name, jobs = job_class["name"], job_class["population"]
    demands = [s["service"][name] * s["visits"][name] for s in stations]
    seen = [0 if s["kind"] == "delay" else (jobs - 1) / jobs for s in stations]
    queues = [jobs / len(stations)] * len(stations)
    for _ in range(1000):
        times = [d * (1 + share * queue) for d, share, queue in zip(demands, seen, queues, strict=True)]
        throughput = jobs / sum(times)
        queues = [throughput * time for time in times]
    return [{"metric": "throughput", "station": None, "class": name, "value": throughput}]
