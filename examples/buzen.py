"""Buzen's convolution in doubles, with no scaling. It is a Python solver, and a command too.

qnoracle audit examples/buzen.py:solve --family single-class
qnoracle audit 'cmd:python examples/buzen.py {}' --family single-class
"""

import json
import sys


def solve(model):
    """The throughput of one closed class at single servers. Other models are declined."""
    (job_class, *others), stations = model["classes"], model["stations"]
    if others or "population" not in job_class or model.keys() & {"blocking", "regions"}:
        return None
    if any(s["kind"] == "delay" or s["servers"] > 1 for s in stations):
        return None
    if any(s.keys() & {"rates", "class_rates", "copies", "map"} for s in stations):
        return None
    name, jobs = job_class["name"], job_class["population"]
    constants = [1.0] + [0.0] * jobs
    for station in stations:
        demand = station["service"][name] * station["visits"][name]
        for n in range(1, jobs + 1):
            constants[n] += demand * constants[n - 1]
    return [{"metric": "throughput", "station": None, "class": name, "value": constants[-2] / constants[-1]}]


if __name__ == "__main__":
    with open(sys.argv[1], encoding="utf-8") as file:
        print(json.dumps(solve(json.load(file))))
