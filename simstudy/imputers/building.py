"""From a method's name and settings to the object that imputes."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from simstudy.base.errors import UserError
from simstudy.base.settings import build, refuse_unknown, setting_names
from simstudy.imputers.adapters.base import argument_names
from simstudy.imputers.adapters.shapes import adapt, has
from simstudy.imputers.catalogue import find_method
from simstudy.imputers.protocols import ColumnMethod, Estimator, Imputer


def build_imputer(
    spec: Mapping[str, Any], driver: str, prefix: str, analysis: Mapping[str, Any] | None = None
) -> Imputer:
    """`build_method`, where an estimator will not do."""
    method = build_method(spec, driver, prefix, analysis)
    if isinstance(method, Estimator):
        raise UserError(f"{spec['method']} does not impute. It can only be an arm of a study.")
    return method


def build_method(
    spec: Mapping[str, Any], driver: str, prefix: str, analysis: Mapping[str, Any] | None = None
) -> Imputer | Estimator:
    """The method for `{method: name, setting: value, …}`.

    A column method becomes the `default` of the method named `driver`, and takes its settings too.
    `analysis` has a formula and model, for a method with settings of those names.
    """
    method, settings = _split(spec, prefix)
    if isinstance(method, type) and (has(method, "check", "impute") or has(method, "estimate")):
        inherited = {k: v for k, v in (analysis or {}).items() if k in setting_names(method)}
        return build(method, inherited | settings, prefix)
    if _is_column_method(method):
        outer = find_method(driver)
        own_names = argument_names(method) if isinstance(method, type) else []
        shared_names = [name for name in setting_names(outer) if name != "default"]
        refuse_unknown(settings, own_names + shared_names, prefix)
        own = {name: settings.pop(name) for name in own_names if name in settings}
        return build(outer, {"default": _for_column(method, own, prefix), **settings}, prefix)
    return adapt(method, settings, prefix)


def _split(spec: Mapping[str, Any], prefix: str) -> tuple[Any, dict[str, Any]]:
    settings = dict(spec)
    method = settings.pop("method", None)
    if method is None:
        raise UserError(f"{prefix}method needs a value.")
    return find_method(method) if isinstance(method, str) else method, settings


def _is_column_method(method: object) -> bool:
    built_in = isinstance(method, type) and hasattr(method, "kinds") and not has(method, "draw")
    return (built_in and has(method, "fit")) or has(method, "impute_column")


def _for_column(method: Any, settings: Mapping[str, Any], prefix: str) -> ColumnMethod:
    return (adapt if has(method, "impute_column") else build)(method, settings, prefix)


def _column_method(spec: Any, key: str) -> ColumnMethod:
    if isinstance(spec, ColumnMethod) and not isinstance(spec, type) and not has(spec, "draw"):
        return spec
    prefix = f"{key}."
    method, settings = _split(spec if isinstance(spec, Mapping) else {"method": spec}, prefix)
    if not _is_column_method(method):
        raise UserError(f"{key} needs a method that can impute one column, not {spec!r}.")
    return _for_column(method, settings, prefix)


def _one(spec: Any, info: ValidationInfo) -> ColumnMethod:
    return _column_method(spec, str(info.context))


def _by_column(specs: Any, info: ValidationInfo) -> dict[str, ColumnMethod]:
    if not isinstance(specs, Mapping):
        raise UserError(
            f"Bad value for {info.context}: {specs!r}. Set {info.context}.COLUMN=METHOD."
        )
    return {str(name): _column_method(s, f"{info.context}.{name}") for name, s in specs.items()}


def imputer_setting(driver: str) -> PlainValidator:
    """For a setting whose value is any imputer, given as a column method is."""

    def validate(spec: Any, info: ValidationInfo) -> Imputer:
        given = spec if isinstance(spec, Mapping) else {"method": spec}
        return build_imputer(given, driver, f"{info.context}.")

    return PlainValidator(validate)


ColumnMethodSetting = Annotated[ColumnMethod, PlainValidator(_one)]
"""A setting whose value is a column method: its name, or `{method: name, setting: value, …}`."""

ColumnMethodsSetting = Annotated[dict[str, ColumnMethod], PlainValidator(_by_column)]
"""A setting that gives such a value for each of some columns."""
