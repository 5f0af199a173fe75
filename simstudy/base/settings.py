"""Building a dataclass from a user's settings, checked against its annotations."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin, get_type_hints

from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from simstudy.base.errors import UserError, unknown
from simstudy.base.streams import canonical

T = TypeVar("T")
Count = Annotated[int, Field(gt=0, lt=2**31)]


def setting_names(cls: type) -> list[str]:
    return [field.name for field in fields(cls) if field.init] if is_dataclass(cls) else []


def refuse_unknown(given: Mapping[str, Any], valid: list[str], prefix: str) -> None:
    for name in given:
        if name not in valid:
            raise unknown("setting", name, valid, f"in {prefix.rstrip('.')}")


def build(cls: type[T], settings: Mapping[str, Any], prefix: str) -> T:
    """`prefix` is how the user addresses the settings, such as 'arms.pmm.'."""
    refuse_unknown(settings, setting_names(cls), prefix)
    for field in fields(cls) if is_dataclass(cls) else ():
        required = field.init and field.default is MISSING and field.default_factory is MISSING
        if required and field.name not in settings:
            raise UserError(f"{prefix}{field.name} needs a value.")
    hints = _hints(cls)  # type: ignore[arg-type]
    return cls(**{name: checked(v, hints[name], prefix + name) for name, v in settings.items()})


def checked(value: Any, annotation: Any, key: str) -> Any:
    """The value, converted to the annotated type."""
    types = list(_flatten(annotation))
    words = [word for t in types if get_origin(t) is Literal for word in get_args(t)]
    if isinstance(value, str) and canonical(value) in words:
        return canonical(value)
    if isinstance(value, bool) and not {bool, Any, object} & set(map(_plain, types)):
        raise UserError(f"Bad value for {key}: {str(value).lower()}. It cannot be true or false.")
    try:
        return _adapter(annotation).validate_python(value, context=key)
    except ValidationError as error:
        problem = max(error.errors(), key=lambda problem: len(problem["loc"]))
        if isinstance(cause := problem.get("ctx", {}).get("error"), UserError):
            raise cause from None
        if isinstance(value, str) and words:
            raise unknown("value", value, words, f"for {key}") from None
        message = f"Bad value for {key}: {value!r}. {problem['msg']}."
        if isinstance(value, list) and not problem["loc"] and key.count(".") == 2:
            group, arm, setting = key.split(".")
            if group == "arms":
                message += f" For an arm with each, set arms.{arm}.sweep.{setting}."
        raise UserError(message) from None


def _plain(annotation: Any) -> type | None:
    return annotation if isinstance(annotation, type) else None


def _flatten(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _flatten(argument)


@cache
def _hints(cls: type) -> dict[str, Any]:
    return get_type_hints(cls, include_extras=True)


_ADAPTERS: dict[int, tuple[Any, TypeAdapter[Any]]] = {}


def _adapter(annotation: Any) -> TypeAdapter[Any]:
    # By identity, as annotations need not be hashable. The entry keeps the annotation alive.
    if id(annotation) not in _ADAPTERS:
        config = ConfigDict(
            coerce_numbers_to_str=True, allow_inf_nan=False, arbitrary_types_allowed=True
        )
        _ADAPTERS[id(annotation)] = annotation, TypeAdapter(annotation, config=config)
    return _ADAPTERS[id(annotation)][1]
