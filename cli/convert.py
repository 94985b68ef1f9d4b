"""Write a model of any format as native TOML or JSON. Stored solutions and sweeps are not copied."""

import argparse
import os

from ..model.errors import InputError
from ..model.formats.files import read_model_file
from ..model.formats.native_writer import save, to_toml
from . import display, options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    options.add_model(parser)
    parser.add_argument(
        "target", nargs="?", metavar="FILE", help="a .toml or .json file; default: print TOML"
    )
    parser.add_argument("--force", action="store_true", help="replace FILE if it exists")


def run(arguments: argparse.Namespace) -> int:
    """Convert."""
    source = read_model_file(arguments.model)
    model = source.model()
    for note in source.notes:
        display.warn(f"note: {note}")
    if arguments.target is None:
        print(to_toml(model), end="")
    elif os.path.exists(arguments.target) and not arguments.force:
        raise InputError(f"{arguments.target}: exists; --force replaces it")
    else:
        save(model, arguments.target)
    return 0
