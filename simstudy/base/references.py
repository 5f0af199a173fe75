"""Loading the object that a reference such as `file.py:name` or `module:name` stands for."""

import hashlib
import importlib
import sys
from pathlib import Path
from time import time
from types import ModuleType
from typing import Any

import cloudpickle

from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.sources import local_imports, source_digest

YAML_SUFFIXES = (".yaml", ".yml")
FILE_MODULE = "_simstudy_file_"
"""How the name of the module of a `file.py` begins."""

_STARTED = time()
_HELPERS: dict[Path, str] = {}
"""The hash of each file that a `file.py` imports, as it was when that was last loaded."""


def is_reference(text: str) -> bool:
    return (":" in text or text.endswith(".py")) and not text.endswith(YAML_SUFFIXES)


def split_reference(reference: str) -> tuple[str, str]:
    """The file or module, and the name in it."""
    where, _, name = reference.rpartition(":")
    if not where or not name.isidentifier():
        raise UserError(f"'{reference}' must have the form file.py:name or module:name.")
    return where, name


def absolute_reference(reference: str) -> str:
    """The same reference, valid from any working directory."""
    where, name = split_reference(reference)
    return f"{Path(where).expanduser().resolve()}:{name}" if where.endswith(".py") else reference


def load_reference(reference: str) -> Any:
    """The object that `file.py:name` or `module:name` stands for."""
    where, name = split_reference(reference)
    path = Path(where).expanduser()
    if where.endswith(".py") and not path.is_file():
        raise UserError(f"There is no file {where}.")
    if where.lower().endswith(".r") and path.is_file():
        raise UserError(
            f"An R function is an arm by arms.{name}.method=r_mice arms.{name}.file={where} "
            f"arms.{name}.function={name}."
        )
    try:
        module = load_file(path) if where.endswith(".py") else _import(where)
    except (Exception, SystemExit) as error:
        raise UserError(f"Cannot load {where}: {explain(error)}") from error
    if not hasattr(module, name):
        raise unknown("name", name, (n for n in vars(module) if n[0] != "_"), f"in {where}")
    return getattr(module, name)


def _search_last(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _import(name: str) -> ModuleType:
    _search_last(Path.cwd())  # As under `python -m`, also for the installed command.
    if name.split(".")[0] == "sklearn":
        importlib.import_module("sklearn.experimental.enable_iterative_imputer")
    return importlib.import_module(name)


def load_file(file: str | Path) -> ModuleType:
    """The file as it is now, run again only if it or its local imports have been edited.

    Workers get its functions by value, as they cannot import it.
    """
    path = Path(file).resolve()
    own_name = FILE_MODULE + hashlib.sha256(bytes(path)).hexdigest()[:12]
    version = source_digest(path)
    if getattr(sys.modules.get(own_name), "__version__", None) == version:
        return sys.modules[own_name]
    helpers = {file for file in local_imports(path) - {path} if file.is_relative_to(path.parent)}
    if any(map(_is_edited, helpers)):
        _forget(helpers)
    _HELPERS.update({file: source_digest(file) for file in helpers})
    _search_last(path.parent)
    module = sys.modules[own_name] = ModuleType(own_name)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    vars(module)["__version__"] = version
    cloudpickle.register_pickle_by_value(module)
    return module


def _is_edited(helper: Path) -> bool:
    """An unedited module is not imported again, as the caller may have set something in it."""
    if helper in _HELPERS:
        return source_digest(helper) != _HELPERS[helper]
    return helper.stat().st_mtime > _STARTED


def _forget(files: set[Path]) -> None:
    """Have the user's modules in these files imported again."""
    for name, loaded in list(sys.modules.items()):
        ours = name == "__main__" or name.split(".")[0] == "simstudy"
        if not ours and Path(getattr(loaded, "__dict__", {}).get("__file__") or "") in files:
            del sys.modules[name]
