"""What `list` and the manual say about each built-in method, read from its code."""

import ast
import json
import re
from dataclasses import MISSING, fields
from typing import Any

from simstudy.base.sources import ROOT
from simstudy.imputers.catalogue import find_method, method_files

INDEX = ROOT / "methods" / "index.json"
"""The facts as last generated, as importing every method takes `list` too long."""
_CITATION = re.compile(
    r"(?:van |von )?[A-Z][a-z]+(?:,? (?:and |van |et al\.|[A-Z][a-z]+)+)* \(?\d{4}\)"
)


def method_facts() -> dict[str, dict[str, str]]:
    index = json.loads(INDEX.read_bytes())
    return {name: index.get(name) or read_facts(name) for name in method_files()}


def read_facts(name: str) -> dict[str, str]:
    """The keys are summary, columns, settings, source and proper."""
    from simstudy.data.table import Kind
    from simstudy.imputers.protocols import method_name

    cls, path = find_method(name), method_files()[name]
    method, text = cls(), ast.get_docstring(ast.parse(path.read_bytes())) or ""
    summary = text.partition("\n")[0]
    if method_name(method) != name:
        return read_facts(method_name(method)) | {"summary": summary}
    kinds = getattr(method, "kinds", frozenset(Kind))
    columns = "all" if len(kinds) == len(Kind) else ", ".join(k for k in Kind if k in kinds)
    if (support := getattr(method, "support", None)) and support.label != "numbers":
        columns = support.label
    settings = [_setting(f.name, f.default) for f in fields(cls) if f.init]
    cited = _CITATION.search(" ".join(text.split()))
    proper = "yes" if getattr(method, "proper", True) else "no"
    return {
        "summary": summary,
        "columns": getattr(method, "takes", columns),
        "settings": ", ".join(settings),
        "source": re.sub(r" \(?(\d{4})\)", r" (\1)", cited[0]) if cited else "",
        "proper": "estimator" if hasattr(method, "estimate") else proper,
    }


def _setting(name: str, default: Any) -> str:
    return name if default is MISSING or default is None else f"{name}={str(default).lower()}"
