"""The keys of a YAML file that are fields of a `Scenario`, such as `fit` and `published`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from simstudy.base.errors import UserError
from simstudy.base.references import absolute_reference, load_reference, split_reference
from simstudy.base.settings import checked
from simstudy.running.scenario import Scenario

FIELDS = ("generate", "ampute", "fit", "model", "estimands", "tests", "measures", "published")
_AS_PARAMS = {"generate": "generate", "fit": "formula", "model": "model", "estimands": "truth"}


def from_parts(params: Mapping[str, Any]) -> bool:
    """Whether a YAML file, and no function, says how the data are drawn."""
    return {"generate", "truth_rows"} <= params.keys()


def with_fields(
    scenario: Scenario, given: Mapping[str, Any], params: Mapping[str, Any], folder: Path | None
) -> tuple[Scenario, dict[str, Any]]:
    """The scenario and its params under the given keys. Files are sought in `folder` first."""
    given, params = dict(given), dict(params)
    if "ampute" in given:
        if scenario.ampute:
            raise UserError("The key ampute has no effect, as the study has its own function.")
        params["ampute"] = given["ampute"]
    changes = {key: v for key, v in given.items() if key in ("fit", "model", "estimands", "tests")}
    changes |= {key: _loaded(changes[key], folder) for key in changes.keys() & {"fit", "tests"}}
    if not from_parts(params):
        for key in given.keys() & (_AS_PARAMS if scenario.analyse else {"generate"}):
            raise UserError(f"The key {key} has no effect, as the study has its own function.")
    elif callable(changes.get("fit")):
        params |= {key: given[key] for key in given.keys() & {"generate", "model"}}
        changes.pop("model", None)
        if not changes.setdefault("estimands", params.pop("truth", None)):
            raise UserError("A function as fit needs estimands, as in estimands: {x: 0.5}.")
        changes |= {"analyse": None, "notes": None}
    else:
        params |= {_AS_PARAMS[key]: given[key] for key in given.keys() & _AS_PARAMS}
        changes = {key: value for key, value in changes.items() if key not in _AS_PARAMS}
    return replace(scenario, **changes) if changes else scenario, params


def presentation(given: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """Where `published` and `measures` are, in a form that the store can keep for `load`."""
    found: dict[str, Any] = {}
    if "published" in given:
        path = Path(checked(given["published"], str, "published")).expanduser()
        found["published"] = str(_beside(path, folder).resolve())
    if "measures" in given:
        measures = checked(given["measures"], dict[str, str], "measures")
        found["measures"] = {name: reference_from(text, folder) for name, text in measures.items()}
    return found


def presented(scenario: Scenario, found: Mapping[str, Any]) -> Scenario:
    if not found:
        return scenario
    measures = {name: load_reference(text) for name, text in found.get("measures", {}).items()}
    published = found.get("published", scenario.published)
    return replace(scenario, measures={**scenario.measures, **measures}, published=published)


def reference_from(reference: str, folder: Path | None) -> str:
    where, name = split_reference(reference)
    found = _beside(Path(where), folder) if where.endswith(".py") else where
    return absolute_reference(f"{found}:{name}")


def _beside(path: Path, folder: Path | None) -> Path:
    return folder / path if folder and (folder / path).is_file() else path


def _loaded(value: Any, folder: Path | None) -> Any:
    """With each `file.py:name` loaded. A formula has a tilde, and a list holds terms."""
    if isinstance(value, Mapping):
        return {key: _loaded(item, folder) for key, item in value.items()}
    if isinstance(value, str) and ":" in value and "~" not in value:
        return load_reference(reference_from(value, folder))
    return value
