"""The errors that qnoracle raises on purpose, and the exit status of each."""

from collections.abc import Iterator
from contextlib import contextmanager


class QnoracleError(Exception):
    """Base of every error whose message is meant for the user."""

    exit_status = 2


class InputError(QnoracleError, ValueError):
    """A model, a file or an argument is wrong."""


class UnsupportedError(InputError):
    """The model is valid, but outside the domain of the method asked for."""


class NotProductFormError(UnsupportedError):
    """A product-form method met a model that has no product form."""


class UnstableError(InputError):
    """An open class brings more work than can be served, so there is no steady state."""


class LimitError(QnoracleError):
    """The work is past a limit, or the question could not be decided within it."""

    exit_status = 3


@contextmanager
def place(where: object) -> Iterator[None]:
    """Put `where` (a file, a station, a key) in front of any error raised inside, unless it is None."""
    try:
        yield
    except QnoracleError as error:
        if where is not None:
            error.args = (f"{where}: {error}",)
        raise
