"""From a method's name and settings to the object that imputes."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from simstudy.config.catalogue import find_method
from simstudy.config.settings import build, refuse_unknown, setting_names
from simstudy.errors import UserError
from simstudy.study.function_imputer import FunctionImputer
from simstudy.study.method import ColumnMethod, Imputer


def build_imputer(spec: Mapping[str, Any], driver: str, prefix: str) -> Imputer:
    """The imputer for `{method: name, setting: value, …}`.

    A column method becomes the `default` of the method named `driver`, and takes its settings too.
    """
    method, settings = _split(spec, prefix)
    if isinstance(method, type) and hasattr(method, "impute"):
        return build(method, settings, prefix)
    if isinstance(method, type) and hasattr(method, "fit") and hasattr(method, "kinds"):
        outer = find_method(driver)
        own_names = setting_names(method)
        shared_names = [name for name in setting_names(outer) if name != "default"]
        refuse_unknown(settings, own_names + shared_names, prefix)
        own = {name: settings.pop(name) for name in own_names if name in settings}
        return build(outer, {"default": build(method, own, prefix), **settings}, prefix)
    if callable(method) and not isinstance(method, type):
        return FunctionImputer.with_settings(method, settings, prefix)
    raise UserError(f"{prefix}method is not a method: expected a function of (data, rng).")


def _split(spec: Mapping[str, Any], prefix: str) -> tuple[Any, dict[str, Any]]:
    settings = dict(spec)
    method = settings.pop("method", None)
    if method is None:
        raise UserError(f"{prefix}method needs a value.")
    return find_method(method) if isinstance(method, str) else method, settings


def _column_method(spec: Any, info: ValidationInfo) -> ColumnMethod:
    if isinstance(spec, ColumnMethod):
        return spec
    prefix = f"{info.context}."
    method, settings = _split(spec if isinstance(spec, Mapping) else {"method": spec}, prefix)
    if not (isinstance(method, type) and hasattr(method, "fit") and hasattr(method, "kinds")):
        raise UserError(f"{info.context} needs methods that impute one column, not {spec!r}.")
    return build(method, settings, prefix)


ColumnMethodSetting = Annotated[ColumnMethod, PlainValidator(_column_method)]
"""A setting whose value is a column method: its name, or `{method: name, setting: value, …}`."""
