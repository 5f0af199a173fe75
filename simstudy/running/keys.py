"""The keys under which results are stored: a hash of everything that determines them."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

from simstudy.base.errors import UserError
from simstudy.base.sources import source_digest
from simstudy.base.streams import canonical, digest
from simstudy.imputers.adapters.base import Adapter
from simstudy.imputers.protocols import snake_case
from simstudy.running.fingerprints.objects import Fingerprint
from simstudy.running.scenario import Scenario
from simstudy.study import fitting, replication, sampling
from simstudy.study.replication import Arm
from simstudy.study.request import SEES_DELETED, Request

_ENGINE = replication, sampling, fitting
"""With what they import, all that computes a replication apart from its scenario and methods."""

_Plain = str | int | float | Path | None
_Levels = Sequence[Mapping[str, Any]]

_BEFORE_RUNNING: dict[str, str] = {}
"""For the hash of code that has changed its own variables in this process, the hash before that."""


def key(parts: Mapping[str, Any], address: object) -> str:
    return digest(parts, address)[:20]


def scenario_parts(
    name: str, scenario: Scenario, seed: int, params: Mapping[str, Any], cells: _Levels = ({},)
) -> dict[str, Any]:
    """What all cells and arms of a request depend on. Layouts and measures are no part of it."""
    return {
        "scenario": name,
        "seed": seed,
        "params": describe(params),
        "scenario code": _code(_steps(scenario, params)),
        "engine code": digest([source_digest(Path(str(m.__file__))) for m in _ENGINE])[:16],
        "data": data_digests(scenario, params, cells),
    } | ({"order of columns or levels": order} if (order := _order(params.get("generate"))) else {})


def _steps(scenario: Scenario, params: Mapping[str, Any]) -> list[Any]:
    """The fields of a scenario that determine its results, and any functions in its params."""
    data = [scenario.design, scenario.generate, scenario.ampute]
    analysis = [scenario.analyse, scenario.fit, scenario.model, scenario.tests]
    return [*data, *analysis, scenario.estimands, *_undescribed(params)]


def _order(value: Any) -> list[Any]:
    """The order of generated columns and levels, which a key would otherwise ignore."""
    return [[str(k), _order(v)] for k, v in value.items()] if isinstance(value, Mapping) else []


def data_files(scenario: Scenario, params: Mapping[str, Any], cells: _Levels) -> list[Path]:
    """The files that a scenario reads in the cells with these levels."""
    data = scenario.data
    each = [data({**params, **levels}) for levels in cells] if callable(data) else [data]
    return list(dict.fromkeys(Path(file) for files in each for file in files))


def data_digests(scenario: Scenario, params: Mapping[str, Any], cells: _Levels) -> list[str]:
    return [_content_digest(file) for file in data_files(scenario, params, cells)]


def arm_parts(arm: Arm) -> dict[str, Any]:
    """What an arm's results depend on in every cell."""
    code = _code(list(_undescribed(arm.imputer)))
    parts = {"settings": describe(arm.imputer), "m": arm.m, "method code": code}
    if named_paths(arm):
        parts["files"] = [_content_digest(file) for file in declared_files(arm)]
    return parts | ({SEES_DELETED: True} if arm.imputer.traits.sees_deleted else {})


def score_key(name: str, *code: Any) -> str:
    """A score is stored beside the estimates, so a new or edited one changes no arm's key."""
    return f"{name} {_code(list(code))[:16]}"


def named_paths(arm: Arm) -> list[Path]:
    """The files and folders that an arm's imputer or its settings say it reads."""
    return [path.expanduser() for path in (*arm.imputer.traits.files, *arm.files)]


def declared_files(arm: Arm) -> list[Path]:
    """The files at an arm's `named_paths`. A folder stands for all the files in it."""
    paths = named_paths(arm)
    return [file for path in paths for file in (path, *sorted(path.rglob("*"))) if file.is_file()]


def _content_digest(file: Path) -> str:
    try:
        with file.open("rb") as opened:
            return hashlib.file_digest(opened, "sha256").hexdigest()[:16]
    except OSError as error:
        raise UserError(f"Cannot read the data file {file}: {error.strerror}.") from None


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


def _code(objects: list[Any]) -> str:
    found = Fingerprint(objects).digest
    return _BEFORE_RUNNING.get(found, found)


@dataclass(frozen=True)
class UsersCode:
    """Whether the scenario has any of the user's own, and the arms whose results depend on some."""

    scenario: bool
    arms: frozenset[int]


@contextmanager
def running_code(
    request: Request, scenario: Scenario, params: Mapping[str, Any], arms: Sequence[Arm]
) -> Iterator[UsersCode]:
    """What the code does to its own variables in this block, as to a cache, changes no key."""
    objects = [_steps(scenario, params), *(list(_undescribed(arm.imputer)) for arm in arms)]
    codes = [request.parts["scenario code"], *(arm.parts["method code"] for arm in request.arms)]
    before = [Fingerprint(own) for own in objects]
    in_scenario = before[0].has_users_code
    users = (
        position
        for position, (arm, found) in enumerate(zip(arms, before[1:], strict=True))
        if in_scenario or found.has_users_code or named_paths(arm)
    )
    try:
        yield UsersCode(in_scenario, frozenset(users))
    finally:
        for own, code, first in zip(objects, codes, before, strict=True):
            after = Fingerprint(own) if first.has_users_code else first
            if after.digest != code and after.imported_later == first.imported_later:
                _BEFORE_RUNNING[after.digest] = code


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
