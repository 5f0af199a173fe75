"""Finding scenarios and methods by name: built in, from a package, or a user's `file.py:name`."""

import hashlib
import importlib
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import EntryPoint, entry_points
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
_YAML = (".yaml", ".yml")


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


@contextmanager
def located(name: str, config_dir: Path | None) -> Iterator[tuple[str, str, Path | None, Any]]:
    """A scenario's name, the name and folder under which Hydra finds its YAML, and its own folder.

    Hydra reads only from a folder called scenario, so a file that is given by its path is copied.
    """
    if not name.endswith(_YAML):
        name = scenario_name(name, config_dir)
        yield name, name, config_dir, config_dir
        return
    path = Path(name).expanduser()
    if not path.is_file():
        raise UserError(f"There is no file {name}.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "scenario", "file.yaml")
        copy.parent.mkdir()
        copy.write_bytes(path.read_bytes())
        try:
            yield path.stem, copy.stem, Path(folder), path.parent
        except UserError as error:
            message = str(error).replace(str(copy.resolve()), name)
            raise UserError(message.replace("scenario file:", f"{name}:")) from None


def is_reference(text: str) -> bool:
    return (":" in text or text.endswith(".py")) and not text.endswith(_YAML)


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
        module = _load_file(path.resolve()) if where.endswith(".py") else _import(where)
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


def _load_file(path: Path) -> ModuleType:
    """The file as it is now, run again only if it or its local imports have been edited.

    Workers get its functions by value, as they cannot import it.
    """
    own_name = f"_simstudy_file_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    version = source_digest(path)
    if getattr(sys.modules.get(own_name), "__version__", None) == version:
        return sys.modules[own_name]
    helpers = {file for file in local_imports(path) - {path} if file.is_relative_to(path.parent)}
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
