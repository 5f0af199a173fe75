"""Reading `key=value` arguments as a shell passes them.

Hydra's own grammar needs inner quotes for most paths and formulas, and reads `out=1e3` as a
number. Here a value is a list, a mapping, a number, true, false or null if it looks like one, and
otherwise text, exactly as typed.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

from simstudy.base.errors import UserError, unknown
from simstudy.running.config.limits import check_size

KEYS = [
    "size",
    "n_reps",
    "seed",
    "n_jobs",
    "out",
    "methods",
    "arms",
    "reference",
    "grid",
    "m",
    "params",
    "backend",
    "dask",
    "shard",
    "timeout",
    "retry_failed",
    "target_mcse",
    "scores",
]
"""What a user can override, beside `scenario`."""

_TEXT_KEYS = {"scenario", "out", "size", "reference"}
_NAMES_KEYS = {"methods", "scores"}
_WORDS = {"true": True, "false": False, "null": None}
_NUMBER = re.compile(r"[+-]?(?!0\d)(\d+(_\d+)*\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SWEEP_FUNCTION = re.compile(r"(range|choice|sort|shuffle)\(.*\)")


@dataclass(frozen=True)
class Scalar:
    """What looked like a number or a truth value, with its text in case the setting is text."""

    value: Any
    text: str


def parse_overrides(arguments: Iterable[str]) -> dict[str, Any]:
    """Dotted keys and their values. A later argument replaces an earlier one."""
    return {key: _read(key, text) for key, text in map(_split_argument, arguments)}


def parse_settings(arguments: Iterable[str], columns: Iterable[str] = ()) -> dict[str, Any]:
    """A method's settings, in which a dotted key stands for nested mappings.

    A dot in the name of one of `columns` does not divide.
    """
    settings: dict[str, Any] = {}
    whole = [rf"{re.escape(name)}(?![^.])" for name in sorted(columns, reverse=True) if "." in name]
    for key, text in map(_split_argument, arguments):
        *path, last = re.findall("|".join([*whole, "[^.]+"]), key) or [key]
        inner = settings
        for part in path:
            old = inner.get(part, {})  # A method's bare name may be given settings.
            inner[part] = old if isinstance(old, dict) else {"method": old}
            inner = inner[part]
        inner[last] = _value(text)
    return settings


def expand_sweeps(arguments: Iterable[str]) -> list[tuple[list[str], list[str]]]:
    """For each job of a multirun, all its arguments and the swept ones among them."""
    choices = [
        [f"{key}={value}" for value in ([text] if key == "out" else _sweep_values(text))]
        for key, text in map(_split_argument, arguments)
    ]
    check_size("The sweep", prod(map(len, choices)), "jobs")
    return [
        (list(job), [one for one, options in zip(job, choices, strict=True) if len(options) > 1])
        for job in product(*choices)
    ]


def _split_argument(argument: str) -> tuple[str, str]:
    key, equals, text = argument.partition("=")
    key = key.lstrip("+")
    if not equals or not all(key.split(".")):
        raise UserError(f"Expected key=value, such as scenario=robbins_mar, not '{argument}'.")
    return key, text


def _read(key: str, text: str) -> Any:
    if key in _TEXT_KEYS:
        return None if text == "null" and key == "reference" else _unquote(text)
    if key in _NAMES_KEYS or key.startswith("grid."):
        if text.startswith("[") != text.endswith("]"):
            raise UserError(f"Bad value for {key}: {text}. A list has the form [a,b].")
        items = _items(text[1:-1] if text.startswith("[") else text)
        return [_unquote(item) if key in _NAMES_KEYS else _value(item) for item in items]
    value = _value(text)
    return value if isinstance(value, str | list | dict | None) else Scalar(value, text)


def _value(text: str) -> Any:
    if text.startswith("[") and text.endswith("]"):
        return [_value(item) for item in _items(text[1:-1])]
    if text.startswith("{") and text.endswith("}"):
        pairs = [item.partition(":") for item in _items(text[1:-1])]
        if all(colon for _, colon, _ in pairs):
            return {_unquote(key.strip()): _value(value.strip()) for key, _, value in pairs}
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _NUMBER.fullmatch(text):
        return float(text) if re.search("[.eE]", text) else int(text)
    return _unquote(text)


def _unquote(text: str) -> str:
    quoted = (
        len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" and text[0] not in text[1:-1]
    )
    return text[1:-1] if quoted else text


def _items(text: str) -> list[str]:
    """Split at the commas that are outside brackets and quotes."""
    items, depth, quote = [""], 0, ""
    for character in text:
        if quote:
            quote = "" if character == quote else quote
        elif character in "'\"" and items[-1].rstrip()[-1:] in "[{(,:":  # Not an apostrophe.
            quote = character
        elif character == "," and depth == 0:
            items.append("")
            continue
        else:
            depth += (character in "[{(") - (character in ")}]")
        items[-1] += character
    return [item.strip() for item in items if item.strip()]


def _sweep_values(text: str) -> list[str]:
    if not _SWEEP_FUNCTION.fullmatch(text):
        items = _items(text)
        return items if len(items) > 1 else [text]
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import RangeSweep
    from hydra.errors import HydraException

    try:
        override = OverridesParser.create().parse_override(f"key={text}")
        if isinstance(span := override.value(), RangeSweep):
            count = ((span.stop or 0) - (span.start or 0)) / span.step
            check_size(f"The sweep {text}", int(count), "jobs")
        values = list(override.sweep_string_iterator())
    except (HydraException, ArithmeticError) as error:
        raise UserError(f"Cannot read the sweep {text}: {str(error).splitlines()[0]}") from None
    if not values:
        raise UserError(f"The sweep {text} is empty.")
    return values


def check_key(key: str) -> None:
    """Refuse an override whose dotted key does not begin with one of `KEYS`."""
    first = key.split(".")[0]
    if first not in KEYS:
        raise unknown("key", first, ["scenario", *KEYS])


def check_keys(arguments: Iterable[str]) -> None:
    for key, _ in map(_split_argument, arguments):
        if key != "scenario":
            check_key(key)
