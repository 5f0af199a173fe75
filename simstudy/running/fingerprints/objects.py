"""A hash of an object, of the code behind it, and of the values that this code reads.

The user's code is followed name by name, so an edit elsewhere in its file changes nothing.
simstudy's code is known by its source, and a library's by its version.
"""

import copyreg
import hashlib
import inspect
import os
import random
import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import WRAPPER_ASSIGNMENTS, cached_property, partial
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from simstudy.base.sources import source_digest
from simstudy.running.fingerprints import bytecode
from simstudy.running.fingerprints.origins import is_ours, is_users, source_file, users_imports

_PLAIN = (str, bytes, int, float, complex, bool, type(None), type(...))
_METHODS = FunctionType | staticmethod | classmethod
_ANY_GLOBAL = {"eval", "exec", "globals"}
_OF_THE_PROCESS = (os.environ, np.random.mtrand._rand, random._inst)
"""What differs in each process, and is held by much that never uses it, as by scipy's `norm`."""


class Attribute(NamedTuple):
    """A value that the code reads from a module, a class or a function."""

    owner: Any
    name: str
    value: Any


class Fingerprint:
    """`digest` is the hash, and `has_users_code` says whether any code in it is the user's.

    `attributes` are the values that it read from modules, classes and functions. A module that is
    imported inside a function is known by its source alone, whose hash is in `imported_later`.
    """

    def __init__(self, value: Any) -> None:
        self.has_users_code = False
        self.attributes: list[Attribute] = []
        self.imported_later: dict[str, str] = {}
        self._folders: dict[str, None] = {}
        self._seen: dict[int, tuple[int, Any]] = {}
        hashed, waiting = hashlib.sha256(), [value]
        while waiting:
            label, parts = self._visit(waiting.pop())
            hashed.update(f"{label} {len(parts)}\n".encode())
            waiting += reversed(parts)
        self.digest = hashed.hexdigest()[:16]

    def _visit(self, value: Any) -> tuple[str, list[Any]]:
        if type(value) is str or isinstance(value, PurePath):
            return ascii(self._without_folder(str(value))), []
        if type(value) is bytes:
            return hashlib.sha256(value).hexdigest(), []
        if type(value) in _PLAIN or isinstance(value, np.dtype | np.generic):
            return ascii(value), []
        if type(value) in (tuple, bytecode.Step):  # Equal ones may or may not be one object.
            return "tuple", list(value)
        if type(value) in (set, frozenset):
            return "set", sorted(value, key=_sort_key)
        if id(value) in self._seen:
            return f"object {self._seen[id(value)][0]}", []
        self._seen[id(value)] = len(self._seen), value  # Held, so that its id is not used again.
        return ascii(type(value).__name__), self._parts(value)

    def _without_folder(self, text: str) -> str:
        """A path beside the user's code stays the same when the project is moved."""
        return next((text.removeprefix(f) for f in self._folders if text.startswith(f)), text)

    def _parts(self, value: Any) -> list[Any]:
        if type(value) is list:
            return value
        if type(value) in (dict, MappingProxyType):
            return [(key, value[key]) for key in sorted(value, key=_sort_key)]
        if any(value is shared for shared in _OF_THE_PROCESS):
            return []
        match value:
            case ModuleType():
                return self._module(value)
            case FunctionType():
                return self._function(value)
            case type():
                return self._class(value)
            case CodeType():
                return [*bytecode.steps(value)]
            case MethodType():
                return [value.__func__, value.__self__]
            case partial():
                return [value.func, value.args, value.keywords, _state(value, vars(value))]
            case staticmethod() | classmethod():
                return [value.__func__]
            case property():
                return [value.fget, value.fset]
            case cached_property():
                return [value.func]
            case np.memmap():
                return [value.filename, value.shape]
            case np.ndarray() if type(value) is np.ndarray and not value.dtype.hasobject:
                return [value.dtype, value.shape, value.tobytes()]
        return _instance(value)

    def _module(self, module: ModuleType) -> list[Any]:
        if not is_users(module.__name__):
            return _known_by_name(module.__name__, None)
        names = sorted(name for name in vars(module) if not name.startswith("__"))
        return self._read(module, names)

    def _read(self, owner: Any, names: Iterable[str]) -> list[Any]:
        found = [Attribute(owner, name, vars(owner)[name]) for name in names]
        self.attributes += found
        return [(name, value) for _, name, value in found]

    def _class(self, cls: type) -> list[Any]:
        if not is_users(str(cls.__module__)):
            return _known_by_name(cls.__module__, cls.__qualname__)
        self.has_users_code = True
        names = [
            name
            for name, member in vars(cls).items()
            if not name.startswith(("__annotate", "_abc_"))
            and (isinstance(member, _METHODS) or not name.startswith("__"))
        ]
        return [cls.__name__, cls.__bases__, *self._read(cls, sorted(names))]

    def _function(self, function: FunctionType) -> list[Any]:
        code, names = function.__code__, function.__globals__
        module, captured = str(names.get("__name__")), []
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The variable has no value yet.
                captured.append(cell.cell_contents)
        captured += [function.__defaults__, function.__kwdefaults__]
        if not is_users(module):
            made_by_a_call = "<" in code.co_qualname
            return _known_by_name(module, code.co_qualname) + (captured if made_by_a_call else [])
        self.has_users_code = True
        if file := names.get("__file__"):
            self._folders[str(Path(file).absolute().parent)] = None
        for name in ("__code__", "__defaults__", "__kwdefaults__"):
            self.attributes.append(Attribute(function, name, getattr(function, name)))
        steps = bytecode.steps(code)
        paths = set(bytecode.globals_read(steps))
        if _ANY_GLOBAL & {path[0] for path in paths} and module != "__main__":
            paths |= {(name,) for name in names if not name.startswith("__")}
        read = [self._global(names, path) for path in sorted(paths) if path[0] in names]
        imported = [self._imported(one, names) for one in bytecode.imports(steps)]
        return [*steps, captured, read, imported, *self._read(function, sorted(vars(function)))]

    def _global(self, names: Mapping[str, Any], path: tuple[str, ...]) -> Any:
        """The value of a dotted name, as far as it leads through modules."""
        value = names[path[0]]
        if (home := sys.modules.get(str(names.get("__name__")))) and vars(home) is names:
            self.attributes.append(Attribute(home, path[0], value))
        for name in path[1:]:
            if not isinstance(value, ModuleType):
                break
            module = value.__name__
            if is_ours(module):
                value = getattr(value, name, None)
            elif name not in vars(value):
                break
            elif is_users(module) or _is_library_setting(module, vars(value)[name]):
                ((_, value),) = self._read(value, [name])
            else:
                break
        return value

    def _imported(self, statement: bytecode.Import, names: Mapping[str, Any]) -> list[str]:
        digests = []
        for module, file in users_imports(statement, names).items():
            with suppress(SyntaxError):  # The replications will fail, and say so.
                self.imported_later[module] = source_digest(file)
                digests.append(self.imported_later[module])
        return digests


def _is_library_setting(module: str, value: object) -> bool:
    standard = module.split(".")[0] in sys.stdlib_module_names
    return not standard and type(value) in (int, float, bool, str)


def _known_by_name(module: str, name: str | None) -> list[Any]:
    """A library that states no version is known by its source, as simstudy is."""
    package, file = module.split(".")[0], source_file(module)
    if package in sys.stdlib_module_names or file is None:
        return [package, name]
    if not is_ours(module) and (version := getattr(sys.modules[package], "__version__", None)):
        return [module, name, str(version)]
    defined_as = name.split(".")[0] if name and is_ours(module) else None
    return [module, name, source_digest(file, defined_as)]


def _instance(value: Any) -> list[Any]:
    """An object's class and what pickling would keep of it."""
    cls = type(value)
    if is_dataclass(value) and is_ours(cls.__module__):
        return [cls, *(getattr(value, field.name, None) for field in fields(value))]
    wrapped = inspect.getattr_static(value, "__wrapped__", None)
    if inspect.isfunction(wrapped) and not is_users(str(cls.__module__)):
        return [cls, wrapped]
    try:
        reduce = copyreg.dispatch_table.get(cls)
        reduced = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:  # Such as a lock, an open file or a connection.
        return [cls]
    if isinstance(reduced, str):
        return [cls, reduced, wrapped]
    make, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    state = _state(value, state) if type(state) is dict else state
    return [cls, make, arguments, state, list(items or ()), dict(pairs or ())]


def _state(value: Any, attributes: dict[str, Any]) -> dict[str, Any]:
    """An object's attributes, without those that it has cached or copied from a function."""
    return {
        name: item
        for name, item in attributes.items()
        if name not in WRAPPER_ASSIGNMENTS
        and not isinstance(inspect.getattr_static(type(value), str(name), None), cached_property)
    }


def _sort_key(value: Any) -> str:
    """An order for the keys of a mapping and the members of a set that no address affects."""
    return ascii(value) if type(value) in _PLAIN else re.sub("0x[0-9a-fA-F]+", "", ascii(value))
