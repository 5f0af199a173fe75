"""A request's own words, kept in the manifest so that `replay` can make its plan again."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from simstudy.config.plan import Plan


def with_recipe(
    plan: Plan,
    arguments: Sequence[str] = (),
    keywords: Mapping[str, Any] | None = None,
    config_dir: Path | None = None,
) -> Plan:
    """Arms that exist only in the calling program, such as lambdas, are left out."""
    plain = {}
    for key, value in (keywords or {}).items():
        if key == "methods" and isinstance(value, list | tuple):
            value = [entry for entry in value if isinstance(entry, str)]
        elif key == "arms":
            value = {name: arm for name, arm in value.items() if _as_json(arm)}
        if text := _as_json(value):
            plain[key] = json.loads(text)
    recipe = {
        "arguments": list(arguments),
        "keywords": plain,
        "config_dir": config_dir and str(config_dir),
        "folder": os.path.relpath(Path.cwd(), plan.out.resolve()),
    }
    return replace(plan, request=replace(plan.request, recipe=recipe))


def _as_json(value: object) -> str | None:
    def plain(item: object) -> object:
        if isinstance(item, np.ndarray | np.generic | range):
            return np.asarray(item).tolist()
        return os.fspath(item)  # type: ignore[call-overload]

    try:
        return json.dumps(value, default=plain)
    except TypeError:
        return None
