"""The `qnoracle` program: finding the command, and turning errors into a message and an exit status."""

import argparse
import io
import os
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import Any

from .. import __version__
from ..model.errors import QnoracleError
from ..model.progress import reporting
from .display import warn

COMMANDS = {
    "solve": "the true measures of a model",
    "verify": "check someone's results against the truth",
    "convert": "write a model as native TOML or JSON",
    "chain": "solve a Markov chain given as a matrix, or write out a model's chain",
    "bounds": "the bounds of the papers",
    "approximate": "the approximations of the papers",
    "claims": "test the papers' statements against the oracles",
    "stability": "which textbook algorithms lose how many digits on a model",
    "audit": "search for the smallest model that a solver gets wrong",
    "vectors": "write regression cases with their true values",
}
"""Each is a module here with `add_arguments(parser)` and `run(arguments)`, imported only when used."""


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Files and pipes get UTF-8 in every locale, so that what is written can be read back.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        arguments = _parse(list(sys.argv[1:] if argv is None else argv))
        with reporting(_progress_bar if sys.stderr.isatty() else None):
            status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except QnoracleError as error:
        warn(f"error: {error}")
        return error.exit_status
    except MemoryError:
        warn("error: out of memory")
        return 3
    except KeyboardInterrupt:
        warn("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        warn(f"error: {error}")
        return 2


def _parse(argv: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="qnoracle",
        description="Exact ground truth for queueing networks.",
        epilog="Exit status: 0 good; 1 a mismatch or a failed claim; 2 bad input; "
        "3 past a limit, or undecided.",
    )
    parser.add_argument("--version", action="version", version=f"qnoracle {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if argv[:1] == [name]:
            module = import_module(f".{name}", __package__)
            command.description = module.__doc__
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(argv)


def _progress_bar(steps: Iterable[Any], label: str, total: int | None) -> Iterable[Any]:
    from tqdm import tqdm

    bar: Iterable[Any] = tqdm(steps, desc=label, total=total, delay=1, leave=False)
    return bar
