"""Making the user's modules in a worker what they are in the calling process.

A worker imports a module afresh from its file. It would so miss what the caller has set in that
module, and see an edit that the caller has not loaded.
"""

import inspect
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from tempfile import TemporaryDirectory
from types import ModuleType
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from simstudy.base.references import FILE_MODULE
from simstudy.running.fingerprints.objects import Fingerprint


class Attribute(NamedTuple):
    """The caller's pickled value of `name` in a module, or in the class or function `inside` it."""

    module: str
    inside: str
    name: str
    pickled: bytes


class ModuleState(NamedTuple):
    """What a job reads from importable modules, and those that only its functions import."""

    attributes: list[Attribute]
    imported_later: list[str]

    @classmethod
    def read_by(cls, job: object, dumps: Callable[[object], bytes]) -> "ModuleState":
        found, later = [Fingerprint(job)], []
        for fingerprint in found:
            for module in fingerprint.imported_later:
                if module in sys.modules and module not in later:
                    later.append(module)
                    found.append(Fingerprint(sys.modules[module]))
        attributes = {}
        for owner, name, value in (one for each in found for one in each.attributes):
            address = _address(owner)
            if address and (address, name) not in attributes and not _stays(value):
                with suppress(Exception):  # A worker makes its own lock or connection.
                    attributes[address, name] = Attribute(*address, name, dumps(value))
        return cls(list(attributes.values()), later)

    def restore(self, dumps: Callable[[object], bytes], loads: Callable[[bytes], Any]) -> None:
        """Set what differs here. The rest is left, as the code may tell it by its identity."""
        for module in self.imported_later:
            with suppress(ImportError):  # The replications will fail, and say so.
                import_module(module)
        for module, inside, name, pickled in self.attributes:
            if module in sys.modules:
                owner = _find(module, inside)
                with suppress(Exception):
                    own = vars(owner)[name] if name in vars(owner) else getattr(owner, name)
                    if dumps(own) == pickled:
                        continue
                setattr(owner, name, loads(pickled))


def is_sent_whole(module: str) -> bool:
    """Whether a worker gets this module's code from the caller, as it cannot import it."""
    return module == "__main__" or module in cloudpickle.list_registry_pickle_by_value()


def _address(owner: Any) -> tuple[str, str] | None:
    """The module and the name under which a worker finds its own copy of an object."""
    whole = isinstance(owner, ModuleType)
    module, inside = (owner.__name__, "") if whole else (str(owner.__module__), owner.__qualname__)
    with suppress(AttributeError, ValueError):
        if module in sys.modules and not is_sent_whole(module) and _find(module, inside) is owner:
            return module, inside
    return None


def _find(module: str, inside: str) -> Any:
    found = resolve_name(f"{module}:{inside}")
    found = found.__func__ if inspect.ismethod(found) else found
    return found if isinstance(found, ModuleType | type) else inspect.unwrap(found)


def _stays(value: object) -> bool:
    """A worker maps a large file itself, and keeps its own compiled functions."""
    return isinstance(value, np.memmap) or str(type(value).__module__).startswith("numba.")


def name_in_modules(objects: Iterable[Any], script: str | None) -> None:
    """Put functions and classes that were sent whole where `multiprocessing` looks for them."""
    for value in objects:
        name = value.__module__
        if name not in sys.modules:
            sys.modules[name] = ModuleType(name)
            cloudpickle.register_pickle_by_value(sys.modules[name])
        if value.__qualname__.isidentifier():
            setattr(sys.modules[name], value.__qualname__, value)
        if name == "__main__" and script and Path(script).is_file():
            sys.modules[name].__file__ = script  # A process that is not forked runs it again.


@contextmanager
def importable_files() -> Iterator[None]:
    """Let a process that an imputer starts without forking import each `file.py` by its name."""
    files = {n: m.__file__ for n, m in list(sys.modules.items()) if n.startswith(FILE_MODULE)}
    if not files:
        yield
        return
    with TemporaryDirectory(prefix="simstudy-") as folder:
        for name, file in files.items():
            Path(folder, f"{name}.py").write_text(
                f"from simstudy.base.references import load_file\nload_file({file!a})\n"
            )
        sys.path.append(folder)
        try:
            yield
        finally:
            sys.path[:] = [entry for entry in sys.path if entry != folder]
