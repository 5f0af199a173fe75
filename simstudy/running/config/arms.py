"""Which arms a configuration asks for."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Literal

from simstudy.base.errors import UserError, unknown
from simstudy.base.references import is_reference, split_reference
from simstudy.base.settings import Count, checked
from simstudy.imputers import catalogue
from simstudy.imputers.adapters.base import name_of
from simstudy.imputers.building import build_method
from simstudy.imputers.protocols import Estimator, Imputer
from simstudy.running.config import sweeps
from simstudy.study.replication import Arm

Imputations = Count | Literal["percent"]
_Defined = dict[str, dict[str, Arm]]
"""For each name in `arms`, its one arm or those of its sweep."""


def scenario_arms(config: Mapping[str, Any]) -> dict[str, Arm]:
    """All the arms that a scenario defines or lists."""
    defined = _defined(config, ())
    return _flat(defined) | _listed(config["methods"] or [], config, defined)


def requested_arms(config: Mapping[str, Any], own: Collection[str], narrowed: bool) -> list[Arm]:
    """The arms to run. Unless the user has `narrowed` them, new arms join the scenario's `own`."""
    defined = _defined(config, own)
    entries = list(defined) if config["methods"] is None else config["methods"]
    arms = _listed(entries, config, defined)
    if not narrowed:
        new = {name: some for name, some in defined.items() if name not in own}
        arms |= {name: arm for name, arm in _flat(new).items() if name not in own}
    if not arms:
        raise UserError("There is no arm to run. Name some, as in methods=[a,b].")
    return list(arms.values())


def _defined(config: Mapping[str, Any], own: Collection[str]) -> _Defined:
    if not isinstance(config["arms"], dict):
        raise UserError("Bad value for arms. Define an arm as arms.NAME.method=METHOD.")
    listed = config["methods"] if isinstance(config["methods"], list) else []
    implied = {name: name for name in catalogue.method_names()}
    implied |= {arm_name(entry): entry for entry in listed if entry != arm_name(entry)}
    arms = {}
    for name, given in config["arms"].items():
        spec = dict(given) if isinstance(given, dict) else {"method": given}
        if "method" in spec and implied.get(name, name) not in (name, spec["method"]):
            raise _twice(name)
        if "method" not in spec and name not in implied:
            error = unknown("arm", name, [*own, *implied])
            raise UserError(f"{error} A new arm needs arms.{name}.method.")
        swept = sweeps.expand(str(name), {"method": implied.get(name)} | spec)
        arms[str(name)] = {label: _arm(label, each, config, name) for label, each in swept.items()}
    return arms


def _flat(defined: _Defined) -> dict[str, Arm]:
    return {name: arm for some in defined.values() for name, arm in some.items()}


def _listed(entries: Any, config: Mapping[str, Any], defined: _Defined) -> dict[str, Arm]:
    known = {name: {name: arm} for name, arm in _flat(defined).items()} | defined
    arms: dict[str, Arm] = {}
    for entry in entries if isinstance(entries, list) else [entries]:
        name = entry if isinstance(entry, str) and entry in known else arm_name(entry)
        if name == entry and name not in [*known, *catalogue.method_names()]:
            raise unknown("method", name, [*known, *catalogue.method_names()])
        some = known.get(name) or {name: _arm(name, {"method": entry}, config, name)}
        for repeated in some.keys() & arms.keys():
            raise _twice(repeated)
        arms |= some
    return arms


def arm_name(entry: object) -> str:
    if isinstance(entry, str):
        return split_reference(entry)[1] if is_reference(entry) else entry
    if isinstance(entry, int | float | list | dict | None):
        raise UserError(f"Bad value in methods: {entry!r}. Expected a name or a function.")
    return name_of(entry)


def _arm(name: str, spec: dict[str, Any], config: Mapping[str, Any], defined_as: str) -> Arm:
    prefix = f"arms.{defined_as}."
    key = f"{prefix}m" if "m" in spec else "m"
    m = checked(spec.pop("m", config["m"]), Imputations, key)
    params = config["params"] if isinstance(config["params"], dict) else {}
    method, files = _built(spec, config, prefix)
    if isinstance(method, Estimator) and key != "m":
        raise UserError(f"{key} has no effect, as that method does not impute.")
    if isinstance(method, Estimator) and params.get("pooling") == "finite":
        raise UserError(
            f"{name} gives one estimate, and pooling for a finite population needs several. "
            "It takes a design that samples its rows, as plasmode does with params.n=ROWS."
        )
    return Arm(name, method, None if isinstance(method, Estimator) else m, files)


def _built(
    spec: dict[str, Any], config: Mapping[str, Any], prefix: str
) -> tuple[Imputer | Estimator, tuple[Path, ...]]:
    """`files` names what the method reads, unless the method has a setting of that name."""
    rest = config["column_driver"], prefix, config["analysis"]
    try:
        return build_method(spec, *rest), ()
    except UserError:
        if "files" not in spec:
            raise
    files = spec.pop("files")
    files = checked(files if isinstance(files, list) else [files], list[Path], f"{prefix}files")
    return build_method(spec, *rest), tuple(file.expanduser() for file in files)


def _twice(name: str) -> UserError:
    return UserError(f"Two arms are named '{name}'. Define one as arms.NEW_NAME.method=METHOD.")
