"""From a method's name and settings to the object that imputes."""

from collections.abc import Mapping
from typing import Any, get_type_hints

from simstudy.base.errors import UserError
from simstudy.base.settings import build, refuse_unknown, setting_names
from simstudy.imputers.adapters.base import argument_names, takes_any_name
from simstudy.imputers.adapters.shapes import adapt, imputes_a_column
from simstudy.imputers.amended import Amended
from simstudy.imputers.catalogue import default_driver, find_method
from simstudy.imputers.protocols import ColumnMethod, Estimator, Imputer, Method

RULES = ("bounds", "cluster", "delta", "indicators", "only_if")
"""The settings that any arm may have."""


def build_imputer(
    spec: Mapping[str, Any],
    driver: str,
    prefix: str,
    analysis: Mapping[str, Any] | None = None,
    rules: Mapping[str, Any] | None = None,
) -> Imputer:
    """`build_method`, where an estimator will not do."""
    method = build_method(spec, driver, prefix, analysis, rules)
    if isinstance(method, Estimator):
        raise UserError(f"{method.name} does not impute. It can only be an arm of a study.")
    return method


def build_method(
    spec: Mapping[str, Any],
    driver: str,
    prefix: str,
    analysis: Mapping[str, Any] | None = None,
    rules: Mapping[str, Any] | None = None,
) -> Imputer | Estimator:
    """The method for `{method: name, setting: value, …}`.

    A column method becomes the `default` of the method named `driver`, and takes its settings too.
    `analysis` has a formula and model, for a method with settings of those names. `rules` has some
    of `RULES`, which are also settings of the method if it has those names.
    """
    (method, settings), analysis = _split(spec, prefix), analysis or {}
    if _is_column_method(method):
        outer = find_method(driver)
        own_names = argument_names(method) if isinstance(method, type) else []
        shared_names = [name for name in setting_names(outer) if name != "default"]
        refuse_unknown(settings, own_names + shared_names, prefix)
        given = {name: settings.pop(name) for name in own_names if name in settings}
        method, settings = outer, {"default": _make(method, given, prefix, analysis), **settings}
    own, takes_any = _settings_of(method)
    inherited = {k: v for k, v in analysis.items() if k in own and _is_built_in(method)}
    inherited |= {k: v for k, v in (rules or {}).items() if k in own}
    rules = {k: v for k, v in (rules or {}).items() if k not in own}
    rules |= {k: settings.pop(k) for k in RULES if k in settings and k not in own and not takes_any}
    if rules and "imputer" in setting_names(method):  # An estimator hands them to its imputer.
        inner = settings.get("imputer", driver)
        settings["imputer"] = (
            dict(inner) if isinstance(inner, Mapping) else {"method": inner}
        ) | rules
        rules = {}
    return _amended(_make(method, inherited | settings, prefix, analysis), rules, prefix)


def _amended(method: Any, rules: Mapping[str, Any], prefix: str) -> Any:
    """The method under some of `RULES` that are not among its own settings."""
    for name in rules:
        if isinstance(method, Estimator):
            raise UserError(f"{prefix}{name} has no effect, as {method.name} does not impute.")
        if name not in setting_names(Amended):
            raise UserError(f"{method.name} cannot use `{name}`. A method for one column can.")
    return build(Amended, {"imputer": method, **rules}, prefix) if rules else method


def _settings_of(method: Any) -> tuple[list[str], bool]:
    """The names of a method's settings, and whether it takes any others too."""
    if _is_built_in(method):
        return setting_names(method), False
    return (argument_names(method), takes_any_name(method)) if callable(method) else ([], False)


def _split(spec: Any, prefix: str) -> tuple[Any, dict[str, Any]]:
    settings = dict(spec) if isinstance(spec, Mapping) else {"method": spec}
    method = settings.pop("method", None)
    if method is None:
        raise UserError(f"{prefix}method needs a value.")
    return find_method(method) if isinstance(method, str) else method, settings


def _is_column_method(method: object) -> bool:
    return (isinstance(method, type) and issubclass(method, ColumnMethod)) or imputes_a_column(
        method
    )


def _is_built_in(method: object) -> bool:
    return isinstance(method, type) and issubclass(method, Method)


def _make(
    method: Any, settings: Mapping[str, Any], prefix: str, analysis: Mapping[str, Any]
) -> Any:
    if not _is_built_in(method):
        return adapt(method, settings, prefix, analysis.get("formula"))
    hints = get_type_hints(method)
    made = {
        name: _inner(hints.get(name), v, prefix + name, analysis) for name, v in settings.items()
    }
    return build(method, made, prefix)


def _inner(annotation: Any, value: Any, key: str, analysis: Mapping[str, Any]) -> Any:
    """A setting's value. Where that is a method, it is a name or `{method: name, setting: …}`."""
    if annotation is Imputer:
        return build_imputer(value, default_driver(), f"{key}.", analysis)
    if annotation == ColumnMethod | None and value is not None:
        return _column_method(value, key, analysis)
    if annotation == dict[str, ColumnMethod]:
        if not isinstance(value, Mapping):
            raise UserError(f"Bad value for {key}: {value!r}. Set {key}.COLUMN=METHOD.")
        return {
            str(name): _column_method(spec, f"{key}.{name}", analysis)
            for name, spec in value.items()
        }
    return value


def _column_method(spec: Any, key: str, analysis: Mapping[str, Any]) -> ColumnMethod:
    if isinstance(spec, ColumnMethod):
        return spec
    method, settings = _split(spec, f"{key}.")
    if not _is_column_method(method):
        raise UserError(f"{key} needs a method that can impute one column, not {spec!r}.")
    return _make(method, settings, f"{key}.", analysis)
