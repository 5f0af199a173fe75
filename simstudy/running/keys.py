"""The keys under which results are stored: a hash of everything that determines them."""

import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import joblib

from simstudy.base.errors import UserError
from simstudy.base.sources import source_digest
from simstudy.base.streams import canonical, digest
from simstudy.imputers.adapters.base import Adapter
from simstudy.imputers.protocols import snake_case
from simstudy.running.scenario import Scenario
from simstudy.study import replication
from simstudy.study.request import SEES_DELETED

_Plain = str | int | float | Path | None
_LIBRARIES = [sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")]


def key(parts: Mapping[str, Any], address: object) -> str:
    return digest(parts, address)[:20]


def scenario_parts(
    name: str, scenario: Scenario, seed: int, params: Mapping[str, Any]
) -> dict[str, Any]:
    """What all cells and arms of a request depend on. Layouts and measures are no part of it."""
    steps = scenario.generate, scenario.ampute, scenario.analyse, scenario.estimands
    declared = [scenario.fit, scenario.model, scenario.tests, scenario.estimands]
    return {
        "scenario": name,
        "seed": seed,
        "params": describe(params),
        "scenario code": _code([*steps, scenario.design, params, declared]),
        "analysis": describe(declared),
        "engine code": source_digest(Path(replication.__file__)),
        "data": data_digests(scenario, params),
    } | ({"order of columns or levels": order} if (order := _order(params.get("generate"))) else {})


def _order(value: Any) -> list[Any]:
    """A key ignores the order of a mapping, but that of generated columns and levels counts."""
    return [[str(k), _order(v)] for k, v in value.items()] if isinstance(value, Mapping) else []


def data_digests(scenario: Scenario, params: Mapping[str, Any]) -> list[str]:
    files = scenario.data(params) if callable(scenario.data) else scenario.data
    try:
        return [hashlib.sha256(Path(file).read_bytes()).hexdigest()[:16] for file in files]
    except OSError as error:
        raise UserError(f"Cannot read the data file {error.filename}: {error.strerror}.") from None


def arm_parts(arm: replication.Arm) -> dict[str, Any]:
    parts = {"settings": describe(arm.imputer), "m": arm.m, "method code": _code([arm.imputer])}
    return parts | ({SEES_DELETED: True} if arm.imputer.traits.sees_deleted else {})


def describe(value: Any) -> Any:
    """Settings as canonical JSON data, with a method or a function under its name."""
    if isinstance(value, Adapter):
        return {**describe(value.settings), "method": value.name}
    if is_dataclass(value) and not isinstance(value, type):
        settings = {f.name: describe(getattr(value, f.name)) for f in fields(value) if f.repr}
        return {"method": snake_case(type(value).__name__), **settings}
    if isinstance(value, Mapping):
        return {str(name): describe(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if isinstance(value, _Plain):
        return canonical(str(value) if isinstance(value, Path) else value)
    return getattr(value, "__name__", type(value).__name__)


def _code(objects: Iterable[Any]) -> str:
    return digest(list(_identity(list(_undescribed(list(objects))), {})))[:16]


def _undescribed(value: Any) -> Iterator[Any]:
    """The classes, functions and other objects of which `describe` gives at most the name."""
    if isinstance(value, Adapter):
        yield from (type(value), value.source, *_undescribed(value.settings))
    elif is_dataclass(value) and not isinstance(value, type):
        yield type(value)
        yield from (getattr(value, field.name) for field in fields(value) if not field.repr)
        yield from _undescribed([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, Mapping):
        yield from _undescribed([value[name] for name in sorted(value, key=str)])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _undescribed(item)
    elif not isinstance(value, _Plain):
        yield value


def _identity(value: Any, seen: dict[int, tuple[int, Any]]) -> Iterator[str]:
    """The code and the captured values behind an object. `seen` ends cycles."""
    if isinstance(value, _Plain):
        yield repr(value)
    elif isinstance(value, tuple):  # Whether equal tuples are one object is up to the interpreter.
        yield from _identity(list(value), seen)
    elif id(value) in seen:
        yield f"object {seen[id(value)][0]}"
    else:
        seen[id(value)] = len(seen), value  # Holding the object keeps its id from being reused.
        for part in _parts(value):
            yield from _identity(part, seen)


def _parts(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return [[name, value[name]] for name in sorted(value, key=str)]
    if isinstance(value, list):
        return [len(value), *value]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, ModuleType):
        return [_file_digest(value.__name__) or value.__name__]
    if isinstance(value, partial):
        return [value.func, list(value.args), value.keywords]
    if isinstance(value, CodeType):
        return [value.co_code.hex(), list(value.co_names), list(value.co_consts)]
    if isinstance(value, FunctionType):
        return _function_parts(value)
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, type):
        return _class_parts(value)
    if isinstance(value, property):
        return [value.fget]
    if hasattr(value, "__wrapped__"):
        return [value.__wrapped__]
    if is_dataclass(value):
        return [type(value), [getattr(value, field.name) for field in fields(value)]]
    try:
        return [type(value), joblib.hash(value)]
    except Exception:  # What cannot be pickled is known by its address, and so never reused.
        return [repr(value)]


def _class_parts(cls: type) -> list[Any]:
    source = _file_digest(cls.__module__)
    if cls.__module__ == "builtins" or _is_installed(cls.__module__):
        return [cls.__qualname__, source]
    # A user's class may have no file, or hold values that were computed or loaded.
    members = {
        name: member
        for name, member in vars(cls).items()
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    return [cls.__qualname__, source, members, list(cls.__bases__)]


def _function_parts(function: FunctionType) -> list[Any]:
    source = _file_digest(function.__module__ or "")  # `exec` can leave it without a module.
    captured = [[cell.cell_contents for cell in function.__closure__ or ()]]
    captured += [list(function.__defaults__ or ()), list((function.__kwdefaults__ or {}).values())]
    if source and _is_installed(function.__module__):
        return [function.__qualname__, source, captured]
    # A user's function may have no file, or read globals that were computed or loaded.
    names = _names_used(function.__code__)
    used = {name: value for name, value in function.__globals__.items() if name in names}
    return [source, function.__code__, captured, used, vars(function)]


def _names_used(code: CodeType) -> set[str]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*map(_names_used, inner))


def _source_file(module: str) -> Path | None:
    """A module's Python file. A script's does not count, as it also holds the call of the run."""
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return file if module != "__main__" and file.suffix == ".py" and file.is_file() else None


def _is_installed(module: str) -> bool:
    file = _source_file(module)
    in_library = file is not None and any(file.is_relative_to(folder) for folder in _LIBRARIES)
    return in_library or module.split(".")[0] == "simstudy"


def _file_digest(module: str) -> str | None:
    """The hash of a module's source. A library that states its version is known by that."""
    file, package = _source_file(module), module.split(".")[0]
    if file and _is_installed(module) and package != "simstudy":
        version = getattr(sys.modules[package], "__version__", "")
        if version or package in sys.stdlib_module_names:
            return f"{module} {version}"
    return source_digest(file) if file else None
