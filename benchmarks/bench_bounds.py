"""The bounds at 1,000 stations and a billion jobs, beside Octave's qncsgb, which works in doubles.

Without a think time both compute the same lower bound. Octave's upper bound starts from the ABA, not from
PB, so ours must be at least as tight. Octave's time is that of the call alone.
"""

import random
import resource
import shutil
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

from harness import Row, Timing, timed

from qnoracle import network, save
from qnoracle.oracles.bounds import bounds

JOBS = 10**9

SCRIPT = """
warning("off", "all"); pkg load queueing;
D = load("demands.txt")' / 1e6; qncsgb(2, [1 2]); seconds = Inf;
for k = 1:3, tic; [low, high] = qncsgb({jobs}, D); seconds = min(seconds, toc); end
usage = getrusage(); printf("%.17g %.17g %.17g %.17g", seconds, usage.maxrss / 1000, low, high);
"""


def microseconds(stations):
    return random.Random(stations).sample(range(1, 10**6), stations)


def model(stations, jobs, think_time=0):
    return network([Fraction(demand, 10**6) for demand in microseconds(stations)], jobs, think_time)


def throughput(network, method):
    row = bounds(network, method).measure("throughput")
    return float(row.lower), float(row.upper)


def ours(network, method):
    return timed(throughput, network, method, warm_up=(model(2, 2), method))


def octave(stations, jobs):
    if not shutil.which("octave"):
        return None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "demands.txt").write_text("\n".join(map(str, microseconds(stations))))
        command = ["octave", "--no-gui", "--quiet", "--eval", SCRIPT.format(jobs=jobs)]
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    seconds, megabytes, *limits = map(float, output.split())
    return Timing(seconds, megabytes, limits)


def command(path):
    """Run the command, and return its peak memory in megabytes."""
    subprocess.run([sys.executable, "-m", "qnoracle", "bounds", path], capture_output=True, check=True)
    return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (1e3 if sys.platform == "linux" else 1e6)


def run():
    for stations, jobs in ((1000, 1000), (1000, JOBS), (10_000, 10 * JOBS)):
        own, peer = ours(model(stations, jobs), "gb"), octave(stations, jobs)
        agree = (
            peer
            and abs(own.value[0] / peer.value[0] - 1) < 1e-13
            and own.value[1] <= peer.value[1] * (1 + 1e-13)
        )
        target = ("under 1 s", own.seconds < 1) if stations == 1000 else ("", None)
        name = "Octave qncsgb" if peer else "Octave is not installed"
        yield Row(f"gb, {stations:,} stations, {jobs:,} jobs", own, name, peer, *target, agree)
    for stations, jobs in ((1000, JOBS), (10_000, 10 * JOBS)):
        own = ours(model(stations, jobs, 50), "best")
        target = ("under 1 s", own.seconds < 1) if stations == 1000 else ("", None)
        yield Row(
            f"best (all methods), with a delay, {stations:,} stations, {jobs:,} jobs", own, "", None, *target
        )
    with tempfile.TemporaryDirectory() as folder:
        save(model(1000, JOBS, 50), path := f"{folder}/model.toml")
        started = timed(command, path)
    whole = Timing(started.seconds, started.value, None)
    yield Row(
        "the same at 1,000 stations, as a whole command", whole, target="under 1 s", met=whole.seconds < 1
    )
