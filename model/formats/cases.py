"""What a file can hold beside its model: variants of it, and results that someone claims."""

from dataclasses import dataclass
from fractions import Fraction

from ..network import Network


@dataclass(frozen=True)
class Claimed:
    """One number of someone's results. `value` is a float only for NaN and the infinities."""

    metric: str
    station: str | None
    job_class: str | None
    value: Fraction | float
    where: str
    """Its place in the input, for messages."""
    jobs: int | None = None


@dataclass(frozen=True)
class Case:
    """A model of a sweep, or one with the results that its file stores for it."""

    label: str
    model: Network
    claimed: tuple[Claimed, ...] = ()


@dataclass(frozen=True)
class ModelFile:
    """The content of a model file."""

    model: Network
    sweep: tuple[Case, ...] = ()
    stored: tuple[Case, ...] = ()
    notes: tuple[str, ...] = ()
