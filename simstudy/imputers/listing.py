"""What `list` and the manual say about each built-in method, read from its code."""

import ast
import json
from dataclasses import MISSING, fields
from typing import Any

from simstudy.base.sources import ROOT
from simstudy.imputers.catalogue import find_method, method_files

INDEX = ROOT / "methods" / "index.json"
"""The entries as last generated, as importing every method takes `list` too long."""


def method_entries() -> dict[str, dict[str, str]]:
    index = json.loads(INDEX.read_bytes())
    return {name: index.get(name) or read_entry(name) for name in method_files()}


def read_entry(name: str) -> dict[str, str]:
    """The keys are summary, columns, settings, source and proper."""
    from simstudy.data.table import Kind
    from simstudy.imputers.protocols import Estimator

    cls, path = find_method(name), method_files()[name]
    method, text = cls(), ast.get_docstring(ast.parse(path.read_bytes())) or ""
    traits = method.traits
    kinds = (
        "all" if len(traits.kinds) == len(Kind) else ", ".join(k for k in Kind if k in traits.kinds)
    )
    proper = "yes" if traits.proper else "no"
    return {
        "summary": text.partition("\n")[0],
        "columns": traits.takes or kinds,
        "settings": ", ".join(_setting(f.name, f.default) for f in fields(cls) if f.init),
        "source": traits.source,
        "proper": "estimator" if isinstance(method, Estimator) else proper,
    }


def _setting(name: str, default: Any) -> str:
    return name if default is MISSING or default is None else f"{name}={str(default).lower()}"
