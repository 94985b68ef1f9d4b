"""Profiles, and shared fixtures. QNORACLE_PROFILE=long searches more and runs the slow tests."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from qnoracle.cli.main import main

ROOT = Path(__file__).resolve().parent.parent
PROFILE = os.environ.get("QNORACLE_PROFILE", "quick")

for name, examples in (("quick", 40), ("long", 1000)):
    settings.register_profile(
        name,
        max_examples=examples,
        derandomize=True,
        database=None,
        deadline=None,
        suppress_health_check=[HealthCheck.too_slow],
    )
settings.load_profile(PROFILE)


def pytest_runtest_setup(item):
    if item.get_closest_marker("long") and PROFILE != "long":
        pytest.skip("runs in the long profile: make test-long")


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run `qnoracle ARGUMENTS` in this process."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Run(status, *capsys.readouterr())

    return run


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def real_files():
    folder = ROOT.parent / "shared" / "real-files"
    if not folder.is_dir():
        pytest.skip(
            "other people's model files are not part of this repository, and were not found beside it"
        )
    return folder
