"""Whose a module is: simstudy's, an installed library's, or the user's own."""

import sys
import sysconfig
from collections.abc import Mapping
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path
from typing import Any

from simstudy.running.fingerprints.bytecode import Import

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib")).resolve()


def is_ours(module: str) -> bool:
    return module.split(".")[0] == "simstudy"


def is_users(module: str) -> bool:
    """A script, a notebook, and code that has no module at all count as the user's."""
    if is_ours(module):
        return False
    if module == "__main__" or module not in sys.modules:
        return True
    names = vars(sys.modules[module])
    if place := names.get("__file__") or next(iter(names.get("__path__", ())), None):
        return not is_installed(Path(place))
    package = module.split(".")[0]
    return is_users(package) if package != module else package not in sys.stdlib_module_names


def source_file(module: str) -> Path | None:
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return file if file.suffix == ".py" and file.is_file() else None


@cache
def is_installed(path: Path) -> bool:
    """Whether a file is Python's own or an installer's, also in a folder given as `--target`."""
    if not {"site-packages", "dist-packages"}.isdisjoint(path.parts):
        return True
    return path.resolve().is_relative_to(_STANDARD_LIBRARY) or any(
        path.relative_to(folder).parts[0] in _installed_in(folder) for folder in path.parents
    )


@cache
def _installed_in(folder: Path) -> set[str]:
    records = (file.read_text("utf-8") for file in folder.glob("*.dist-info/RECORD"))
    return {line.split(",")[0].split("/")[0] for text in records for line in text.splitlines()}


def users_imports(statement: Import, importer: Mapping[str, Any]) -> dict[str, Path]:
    """The user's modules that a statement would import, with their files. None is imported."""
    try:
        parts = resolve_name(statement.module, importer.get("__package__")).split(".")
        spec = None if is_ours(parts[0]) else find_spec(parts[0])
    except (ImportError, ValueError):
        return {}
    if spec is None:
        return {}
    files = [(parts[0], Path(spec.origin or ""))]
    inner = [parts[:n] for n in range(2, len(parts) + 1)] + [[*parts, n] for n in statement.names]
    for folder in spec.submodule_search_locations or ():
        for module in inner:
            stem = Path(folder, *module[1:])
            files += [(".".join(module), f) for f in (Path(f"{stem}.py"), stem / "__init__.py")]
    return {
        module: file
        for module, file in files
        if file.suffix == ".py" and file.is_file() and not is_installed(file)
    }
