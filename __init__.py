"""Exact ground truth for queueing networks.

The names in `__all__` are the public interface. Everything in the subpackages is internal, unless the docs
name it.
"""

from .model.arrays import network
from .model.errors import (
    InputError,
    LimitError,
    NotProductFormError,
    QnoracleError,
    UnstableError,
    UnsupportedError,
)
from .model.formats.files import load
from .model.formats.native_writer import save
from .model.network import Network
from .model.results import Measure, Result

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "LimitError",
    "Measure",
    "Network",
    "NotProductFormError",
    "QnoracleError",
    "Result",
    "UnstableError",
    "UnsupportedError",
    "load",
    "network",
    "save",
]
