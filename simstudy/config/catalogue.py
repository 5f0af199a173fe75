"""Finding scenarios and methods by name: the built-in ones, or a user's `file.py:name`."""

import ast
import hashlib
import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
import yaml

import simstudy
from simstudy.errors import UserError, explain, unknown
from simstudy.sources import local_imports, source_digest
from simstudy.study.streams import canonical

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


def scenario_files(config_dir: Path | None = None) -> dict[str, Path]:
    """Each scenario's YAML. A name that begins with `_` is a part that others share."""
    if config_dir and not config_dir.is_dir():
        raise UserError(f"There is no folder {config_dir} for --config-dir.")
    files = {path.stem: path for path in (ROOT / "conf" / "scenario").glob("[!_]*.yaml")}
    for path in (config_dir / "scenario").glob("[!_]*.yaml") if config_dir else ():
        if files.setdefault(path.stem, path).resolve() != path.resolve():
            raise UserError(f"{path} has the name of a built-in scenario. Give it another.")
    return dict(sorted(files.items()))


def scenario_descriptions(config_dir: Path | None = None) -> dict[str, str]:
    descriptions = {}
    for name, path in scenario_files(config_dir).items():
        try:
            descriptions[name] = str(yaml.safe_load(path.read_bytes()).get("description", ""))
        except (yaml.YAMLError, AttributeError):
            raise UserError(f"{path} is not a YAML mapping.") from None
    return descriptions


def scenario_name(name: str, config_dir: Path | None) -> str:
    """The name as its YAML spells it."""
    names = scenario_files(config_dir)
    for spelling in (name, "_".join(str(canonical(word)) for word in name.split("_"))):
        if spelling in names:
            return spelling
    raise unknown("scenario", name, names)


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
        module = _load_file(path.resolve()) if where.endswith(".py") else _import(where)
    except Exception as error:
        raise UserError(f"Cannot load {where}: {explain(error)}") from error
    if not hasattr(module, name):
        raise unknown("name", name, (n for n in vars(module) if n[0] != "_"), f"in {where}")
    return getattr(module, name)


def _search_last(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def _import(name: str) -> ModuleType:
    _search_last(Path.cwd())  # As under `python -m`, also for the installed command.
    return importlib.import_module(name)


def _load_file(path: Path) -> ModuleType:
    """The file as it is now, run again only if it or its local imports have been edited.

    Workers get its functions by value, as they cannot import it.
    """
    own_name = f"_simstudy_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    version = source_digest(path)
    if getattr(sys.modules.get(own_name), "__version__", None) == version:
        return sys.modules[own_name]
    helpers = {file for file in local_imports(path) if file.is_relative_to(path.parent)}
    for name, loaded in list(sys.modules.items()):
        ours = name == "__main__" or name.split(".")[0] == "simstudy"
        if not ours and Path(getattr(loaded, "__dict__", {}).get("__file__") or "") in helpers:
            del sys.modules[name]
    _search_last(path.parent)
    module = sys.modules[own_name] = ModuleType(own_name)
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    vars(module)["__version__"] = version
    cloudpickle.register_pickle_by_value(module)
    return module
