"""`arms.NAME.sweep.SETTING=[a,b]`: an arm for each combination of some settings' values."""

from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import Any

from simstudy.base.errors import UserError
from simstudy.running.config.limits import check_size

_Path = tuple[str, ...]


def expand(name: str, spec: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The settings of each arm, under a name such as `NAME_donors=3`."""
    shared = dict(spec)
    sweep = shared.pop("sweep", None)
    swept = dict(_lists({} if sweep is None else sweep, (), name))
    check_size(f"arms.{name}.sweep", prod(map(len, swept.values())), "arms")
    arms: dict[str, dict[str, Any]] = {}
    for values in product(*swept.values()):
        label, settings = name, shared
        for path, value in zip(swept, values, strict=True):
            label += f"_{'.'.join(path)}={_label(value)}"
            settings = _with(settings, path, value)
        if label in arms:
            raise UserError(f"arms.{name}.sweep gives two arms the name {label}.")
        arms[label] = settings
    return arms


def _lists(value: object, path: _Path, name: str) -> Iterator[tuple[_Path, list[Any]]]:
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield from _lists(item, (*path, str(key)), name)
    elif path and isinstance(value, list) and value:
        yield path, value
    else:
        key = ".".join(path) or "SETTING"
        raise UserError(f"A sweep needs a list of values, as in arms.{name}.sweep.{key}=[a,b].")


def _label(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    return str(getattr(value, "__name__", value))


def _with(settings: Any, path: _Path, value: Any) -> Any:
    if not path:
        return value
    if not isinstance(settings, Mapping):  # A method's bare name may be given settings.
        settings = {"method": settings} if isinstance(settings, str) else {}
    return {**settings, path[0]: _with(settings.get(path[0]), path[1:], value)}
