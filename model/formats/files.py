"""Opening a model file of any format."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, place
from ..network import Network
from .cases import ModelFile
from .native import from_dict
from .text import FilePath, Numeral, parse_json, read_text


def load(source: FilePath | Mapping[str, Any]) -> Network:
    """Read a model from a TOML, JSON, JMVA or .qn file, or from a dict with the structure of a TOML one."""
    return from_dict(source) if isinstance(source, Mapping) else read_model_file(source).model


def read_model_file(path: FilePath) -> ModelFile:
    """Read a model with the sweep and the solutions that its file holds. The content tells the format."""
    with place(path):
        text = read_text(path)
        first, ending = text.lstrip()[0], Path(path).suffix.lower()
        if first == "<":
            from .jmva import read_jmva

            return read_jmva(text)
        if ending == ".qn" or (first.isdigit() and ending not in (".toml", ".json")):
            from .qn import read_qn

            return ModelFile(read_qn(text))
        return ModelFile(from_dict(parse_json(text) if first == "{" or ending == ".json" else _toml(text)))


def _toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Numeral)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not valid TOML: {error}") from None
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError:
        raise InputError("holds an integer too long for TOML; put it in quotes") from None
