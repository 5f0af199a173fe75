"""Which arms a configuration asks for."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

from simstudy.config import catalogue
from simstudy.config.methods import build_method
from simstudy.config.settings import Count, checked
from simstudy.errors import UserError, unknown
from simstudy.study.method import Estimator
from simstudy.study.replication import Arm

Imputations = Count | Literal["percent"]


def scenario_arms(config: Mapping[str, Any]) -> dict[str, Arm]:
    """All the arms that a scenario defines or lists."""
    defined = _defined(config, ())
    return defined | _listed(config["methods"] or [], config, defined)


def requested_arms(config: Mapping[str, Any], own: Collection[str], narrowed: bool) -> list[Arm]:
    """The arms to run. Unless the user has `narrowed` them, new arms join the scenario's `own`."""
    defined = _defined(config, own)
    entries = list(defined) if config["methods"] is None else config["methods"]
    arms = _listed(entries if isinstance(entries, list) else [entries], config, defined)
    if not narrowed:
        arms |= {name: arm for name, arm in defined.items() if name not in own}
    if not arms:
        raise UserError("There is no arm to run. Name some, as in methods=[a,b].")
    return list(arms.values())


def _defined(config: Mapping[str, Any], own: Collection[str]) -> dict[str, Arm]:
    if not isinstance(config["arms"], dict):
        raise UserError("Bad value for arms. Define an arm as arms.NAME.method=METHOD.")
    listed = config["methods"] if isinstance(config["methods"], list) else []
    implied = {name: name for name in catalogue.method_files()}
    implied |= {_name(entry): entry for entry in listed if entry != _name(entry)}
    arms = {}
    for name, given in config["arms"].items():
        spec = dict(given) if isinstance(given, dict) else {"method": given}
        if "method" in spec and implied.get(name, name) not in (name, spec["method"]):
            raise _twice(name)
        if "method" not in spec and name not in implied:
            error = unknown("arm", name, [*own, *implied])
            raise UserError(f"{error} A new arm needs arms.{name}.method.")
        arms[str(name)] = _arm(str(name), {"method": implied.get(name)} | spec, config)
    return arms


def _listed(
    entries: list[Any], config: Mapping[str, Any], defined: dict[str, Arm]
) -> dict[str, Arm]:
    arms: dict[str, Arm] = {}
    for entry in entries:
        name = _name(entry)
        if name in arms:
            raise _twice(name)
        if name == entry and name not in [*defined, *catalogue.method_files()]:
            raise unknown("method", name, [*defined, *catalogue.method_files()])
        arms[name] = defined.get(name) or _arm(name, {"method": entry}, config)
    return arms


def _name(entry: object) -> str:
    if isinstance(entry, str):
        return catalogue.split_reference(entry)[1] if catalogue.is_reference(entry) else entry
    if not callable(entry):
        raise UserError(f"Bad value in methods: {entry!r}. Expected a name or a function.")
    named = getattr(entry, "func", entry)
    return str(getattr(named, "__name__", type(entry).__name__)).strip("<>")


def _arm(name: str, spec: dict[str, Any], config: Mapping[str, Any]) -> Arm:
    prefix = f"arms.{name}."
    key = f"{prefix}m" if "m" in spec else "m"
    m = checked(spec.pop("m", config["m"]), Imputations, key)
    params = config["params"] if isinstance(config["params"], dict) else {}
    analysis = {name: params[name] for name in ("formula", "model") if params.get(name)}
    method = build_method(spec, config["column_driver"], prefix, analysis)
    if isinstance(method, Estimator) and key != "m":
        raise UserError(f"{key} has no effect, as that method does not impute.")
    return Arm(name, method, None if isinstance(method, Estimator) else m)


def _twice(name: str) -> UserError:
    return UserError(f"Two arms are named '{name}'. Define one as arms.NEW_NAME.method=METHOD.")
