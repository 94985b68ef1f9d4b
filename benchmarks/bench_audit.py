"""Time from the command to its first finding, shrunk and diagnosed, on two real solvers.

Beside it is the same search with no shrinking. The answers agree if the finding's own command shows it again.
The last row is an audit that finds nothing, at ten times the default number of cases.
"""

import json
import shlex
import subprocess
import sys
import tempfile

from harness import Row, timed

SECONDS = 60


def command(*arguments):
    """The exit status and the report. A missing solver raises, with the advice to install it."""
    run = subprocess.run(
        [sys.executable, "-m", "qnoracle", *arguments, "--json"], capture_output=True, text=True
    )
    if not run.stdout:
        raise RuntimeError(run.stderr)
    return run.returncode, json.loads(run.stdout)


def run():
    with tempfile.TemporaryDirectory() as folder:
        for solver in ("octave:qncsmva", "line:pfqn_mvams"):
            arguments = ("audit", solver, "--family", "multiserver", "--save-to", folder)
            ours, unshrunk = timed(command, *arguments), timed(command, *arguments, "--no-shrink")
            status, report = ours.value
            repeats = [
                command(*shlex.split(finding["command"])[1:], "--save-to", folder)[1]["findings"]
                == [finding | {"case": 1}]
                for finding in report["findings"]
            ]
            yield Row(
                f"audit {solver} --family multiserver: first finding, at case {report['cases']}",
                ours,
                "--no-shrink",
                unshrunk,
                f"a finding within {SECONDS} s",
                status == 1 and ours.seconds < SECONDS,
                repeats == [True],
            )
        for cases in (200, 2000):
            ours = timed(command, "audit", "line:pfqn_mva", "--cases", str(cases), "--save-to", folder)
            yield Row(
                f"audit line:pfqn_mva: {cases:,} cases", ours, target="no finding", met=ours.value[0] == 0
            )
