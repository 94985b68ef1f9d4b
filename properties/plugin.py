"""The pytest marker `oracle_family`, which runs a test on every model of a seeded family."""

import pytest


def pytest_configure(config: pytest.Config) -> None:
    """Declare the marker."""
    config.addinivalue_line(
        "markers",
        "oracle_family(family, cases=20, seed=0): run the test with each of these models as `oracle_model`",
    )


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    """Make a test for each model."""
    markers = list(metafunc.definition.iter_markers("oracle_family"))
    if not markers:
        return
    from ..oracles.solvers import handed_over
    from .samples import sample

    models = {name: model for marker in markers for name, model in sample(*marker.args, **marker.kwargs)}
    metafunc.parametrize("oracle_model", list(map(handed_over, models.values())), ids=list(models))
