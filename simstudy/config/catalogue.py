"""Finding scenarios and methods by name: the built-in ones, or a user's `file.py:name`."""

import ast
import hashlib
import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

import simstudy
from simstudy.errors import UserError, explain, unknown
from simstudy.sources import local_imports

ROOT = Path(simstudy.__path__[-1])
"""The folder that holds methods, scenarios and conf."""


def method_files() -> dict[str, Path]:
    files = {path.stem: path for path in (ROOT / "methods").glob("[!_]*.py")}
    files |= {path.parent.name: path for path in (ROOT / "methods").glob("[!_]*/__init__.py")}
    return dict(sorted(files.items()))


def method_descriptions() -> dict[str, str]:
    """The first line of each method's docstring, read without importing the method."""
    trees = {name: ast.parse(path.read_bytes()) for name, path in method_files().items()}
    return {name: (ast.get_docstring(tree) or "").split("\n")[0] for name, tree in trees.items()}


def find_method(name: str) -> Any:
    if is_reference(name):
        return load_reference(name)
    if name not in method_files():
        raise unknown("method", name, method_files())
    return importlib.import_module(f"simstudy.methods.{name}").METHOD


def is_reference(text: str) -> bool:
    return ":" in text or text.endswith(".py")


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
    try:
        module = _load_file(path) if where.endswith(".py") else importlib.import_module(where)
    except Exception as error:
        raise UserError(f"Cannot load {where}: {explain(error)}") from error
    if not hasattr(module, name):
        raise unknown("name", name, (n for n in vars(module) if n[0] != "_"), f"in {where}")
    return getattr(module, name)


def _load_file(path: Path) -> ModuleType:
    """Run the file as it is now. Workers get its functions by value, since they cannot import it."""
    path = path.resolve()
    helpers = {file for file in local_imports(path) if file.is_relative_to(path.parent)}
    for name, loaded in list(sys.modules.items()):
        ours = name == "__main__" or name.split(".")[0] == "simstudy"
        if not ours and Path(getattr(loaded, "__dict__", {}).get("__file__") or "") in helpers:
            del sys.modules[name]
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    module = ModuleType(f"_simstudy_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    cloudpickle.register_pickle_by_value(module)
    return module
