"""Sending a job to another process, with the user's files if that is on another machine."""

import io
import os
import pickle
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

import simstudy
from simstudy.base.errors import UserError, explain
from simstudy.base.sources import local_imports
from simstudy.running.fingerprints.origins import is_installed, is_users
from simstudy.running.tasks import Job
from simstudy.running.users_modules import ModuleState, is_sent_whole, name_in_modules

OWN_FOLDERS = [
    Path(simstudy.__path__[0]).resolve(),
    *(Path(simstudy.__path__[-1], name).resolve() for name in ("methods", "scenarios")),
]
_CACHED = type(lru_cache(print))


@dataclass(frozen=True)
class PickledJob:
    """A job with the state of the user's modules, the caller's script, and all `modules` named."""

    job: bytes
    state: ModuleState
    script: str | None
    modules: set[str]

    @classmethod
    def of(cls, job: Job) -> "PickledJob":
        modules: set[str] = set()
        pickler = _Pickler(modules)
        try:
            pickled = pickler.dumps((job, pickler.sent_whole))  # The job fills the list.
        except Exception as error:
            raise UserError(
                f"Cannot send the scenario and the arms to a worker: {explain(error)}. "
                "Open files, locks and connections inside the function that uses them."
            ) from error
        state = ModuleState.read_by(job, lambda value: _Pickler(modules).dumps(value))
        script = vars(sys.modules["__main__"]).get("__file__")
        return cls(pickled, state, script, modules | set(state.imported_later))


@dataclass(frozen=True)
class Launch:
    """What a worker starts from: a job, a folder, an import path, and where files have `moved`."""

    job: PickledJob
    folder: str
    path: list[str]
    moved: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def here(cls, job: Job) -> "Launch":
        return cls(PickledJob.of(job), str(Path.cwd()), list(sys.path))

    def load(self) -> Job:
        """The job, with the user's modules as the caller has them."""

        def loads(pickled: bytes) -> Any:
            return _Unpickler(pickled, self.moved).load()

        job, sent_whole = loads(self.job.job)
        name_in_modules(sent_whole, self.job.script)
        self.job.state.restore(lambda value: _Pickler(set()).dumps(value), loads)
        return job


@dataclass(frozen=True)
class Parcel:
    """A job for another machine, with the user's files by their paths. `roots` are for imports."""

    job: PickledJob
    folder: str
    roots: list[str]
    files: dict[str, bytes]

    @classmethod
    def of(cls, job: Job, data: Iterable[Path]) -> "Parcel":
        pickled = PickledJob.of(job)
        sources = {file for module in pickled.modules for file in _users_files(module)}
        files: dict[str, bytes] = {}
        for path in (*sources, *map(Path, data)):
            if not _is_installed(path):
                spellings = os.path.normpath(path.absolute()), str(path.resolve())
                files |= dict.fromkeys(spellings, path.read_bytes())
        roots = sorted({str(_import_root(file)) for file in sources})
        return cls(pickled, str(Path.cwd()), roots, files)

    def unpack(self, scratch: Path) -> Launch:
        """Use the user's files if this machine sees them, and otherwise copies under `scratch`."""
        if all(_holds(Path(name), content) for name, content in self.files.items()):
            folder = self.folder if os.access(self.folder, os.X_OK) else str(scratch)
            return Launch(self.job, folder, [*sys.path, *self.roots])
        folders = {self.folder, *self.roots, *(str(Path(name).parent) for name in self.files)}
        moved = {n: str(scratch.joinpath(*Path(n).parts[1:])) for n in (*folders, *self.files)}
        for name in folders:
            Path(moved[name]).mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            Path(moved[name]).write_bytes(content)
        path = [*(moved[root] for root in self.roots), *sys.path]
        return Launch(self.job, moved[self.folder], path, moved)


class _Pickler(cloudpickle.Pickler):
    """Pickles code too, and marks each absolute path so that a worker can use its own copy."""

    def __init__(self, modules: set[str]) -> None:
        self._file = io.BytesIO()
        super().__init__(self._file)
        self.modules = modules
        self.sent_whole: list[Any] = []

    def dumps(self, value: object) -> bytes:
        self.dump(value)
        return self._file.getvalue()

    def persistent_id(self, value: object) -> bytes | None:
        if isinstance(value, FunctionType | type | _CACHED):
            self.modules.add(str(value.__module__))
            if is_sent_whole(value.__module__) and value not in self.sent_whole:
                self.sent_whole.append(value)
        elif isinstance(value, ModuleType):
            self.modules.add(value.__name__)
        elif type(value) is str and value.startswith(os.sep):
            return b"s" + value.encode(errors="surrogatepass")
        elif isinstance(value, Path) and value.is_absolute():
            return b"p" + str(value).encode(errors="surrogatepass")
        return None

    def reducer_override(self, value: Any) -> Any:
        """Send whole a cached function that cannot be imported, and a module that was replaced."""
        name = value.__name__ if type(value) is ModuleType else None
        if name and is_users(name) and sys.modules.get(name, value) is not value:
            return ModuleType, (name,), {k: v for k, v in vars(value).items() if k[:2] != "__"}
        if type(value) is _CACHED and (
            is_sent_whole(value.__module__) or "<" in value.__qualname__
        ):
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Callable[..., Any]:
    return lru_cache(**parameters)(function)


class _Unpickler(pickle.Unpickler):
    def __init__(self, pickled: bytes, moved: Mapping[str, str]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._moved = moved

    def persistent_load(self, marked: bytes) -> str | Path:
        name = marked[1:].decode(errors="surrogatepass")
        name = self._moved.get(name, name)
        return Path(name) if marked[:1] == b"p" else name


def _users_files(module: str) -> set[Path]:
    """A module's file, those of the packages above it, and the local files that they import."""
    file = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    if file.suffix != ".py" or not file.is_file() or _is_installed(file):
        return set()
    own = {path for path in local_imports(file) if not _is_installed(path)}
    return own | _users_files(module.rpartition(".")[0])


def _is_installed(path: Path) -> bool:
    return is_installed(path.absolute()) or any(map(path.resolve().is_relative_to, OWN_FOLDERS))


def _import_root(file: Path) -> Path:
    return next(folder for folder in file.parents if not (folder / "__init__.py").is_file())


def _holds(path: Path, content: bytes) -> bool:
    try:
        return path.read_bytes() == content
    except OSError:
        return False
