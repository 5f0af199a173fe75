"""Finding methods by name: built in, from a package, or a user's `file.py:name`."""

import importlib
import sys
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

import yaml

from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.references import is_reference, load_reference
from simstudy.base.sources import ROOT


def method_files() -> dict[str, Path]:
    files = {path.stem: path for path in (ROOT / "methods").glob("[!_]*.py")}
    files |= {path.parent.name: path for path in (ROOT / "methods").glob("[!_]*/__init__.py")}
    return dict(sorted(files.items()))


def method_names() -> list[str]:
    return [*method_files(), *_plugins(*sys.path)]


@cache
def _plugins(*search_path: str) -> dict[str, EntryPoint]:
    """The methods that installed packages offer. None can take the name of a built-in one."""
    offered = sorted(entry_points(group="simstudy.methods"), key=lambda point: point.name)
    return {point.name: point for point in offered if point.name not in method_files()}


def plugin_descriptions() -> dict[str, str]:
    """Where each comes from. None is imported."""
    return {name: f"From {point.value}." for name, point in _plugins(*sys.path).items()}


@cache
def default_driver() -> str:
    """The name of the method that runs a column method over a table."""
    return yaml.safe_load((ROOT / "conf" / "config.yaml").read_bytes())["column_driver"]


def find_method(name: str) -> Any:
    if is_reference(name):
        return load_reference(name)
    if name in method_files():
        return importlib.import_module(f"simstudy.methods.{name}").METHOD
    if name not in method_names():
        raise unknown("method", name, method_names())
    point = _plugins(*sys.path)[name]
    try:
        return point.load()
    except Exception as error:
        raise UserError(f"Cannot load {name} from {point.value}: {explain(error)}") from error
