"""Layering the configuration: defaults, the scenario, its size, and then the overrides."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from hydra import compose, initialize_config_dir
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.references import (
    absolute_reference,
    is_reference,
    load_reference,
    split_reference,
)
from simstudy.base.sources import ROOT
from simstudy.running.config.declared import (
    FIELDS,
    from_parts,
    presentation,
    presented,
    reference_from,
    with_fields,
)
from simstudy.running.config.limits import check_size
from simstudy.running.config.overrides import KEYS, Scalar, check_key
from simstudy.running.config.running import mapping
from simstudy.running.config.scenarios import located
from simstudy.running.scenario import Scenario

PAPER = "paper"
"""The size whose settings are the published study's."""


@dataclass(frozen=True)
class Source:
    """A scenario with its configuration before any override. `study` can load it again."""

    name: str
    study: str | None
    scenario: Scenario
    config: dict[str, Any]
    presentation: dict[str, Any]

    @property
    def from_parts(self) -> bool:
        return from_parts(self.config["params"])

    @property
    def params_can_vary(self) -> bool:
        """Whether a param can be made a factor. A paper's tables and figures expect its factors."""
        own = self.scenario
        return self.from_parts or not (own.tables or own.figures or own.checks or own.published)

    def configured(self, overrides: Mapping[str, Any]) -> dict[str, Any]:
        """The configuration under overrides, whose keys may be dotted."""
        config = dict(self.config)
        sizes, size = config["sizes"], overrides.get("size", config["size"])
        if not isinstance(size, str) or size not in sizes:
            raise unknown("size", size, sizes)
        config = _merge(config, sizes[size])
        for key, value in overrides.items():
            check_key(key)
            nested = _verbatim(value)
            for part in reversed(key.split(".")):
                nested = {part: nested}
            config = _merge(config, nested)
        try:
            node = OmegaConf.create(config, flags={"allow_objects": True})
            config = _unwrap(OmegaConf.to_container(node, resolve=True, throw_on_missing=True))
        except OmegaConfBaseException as error:
            raise UserError(f"Cannot resolve the configuration: {explain(error)}") from None
        return config | {"analysis": self._for_arms(config)}

    def _for_arms(self, config: Mapping[str, Any]) -> dict[str, str]:
        """The formula and model, unless they vary by cell: an arm is the same in all cells."""
        params, grid = (mapping(config[key], key) for key in ("params", "grid"))
        analysis = self.scenario.analysis(params | {key: grid[key] for key in grid.keys() & params})
        return analysis if all(isinstance(value, str) for value in analysis.values()) else {}


def find_scenario(name: object, config_dir: Path | None = None) -> Source:
    """A built-in scenario, one in `config_dir`, a YAML file, `file.py:name`, or a `Scenario`."""
    study: str | None
    folder = None
    if isinstance(name, str) and not is_reference(name):
        with located(name, config_dir) as (name, option, searched, folder):
            defaults, own = _compose(option, searched)
        own = _well_formed(own, name)
        if "study" not in own | defaults:
            base = _compose(defaults["without_study"], None)[1]
            base["params"] |= {key: None for key in own.get("grid", ()) if key in base["params"]}
            own = _merge(base, own)
        study = own.pop("study", defaults.pop("study", None))
        if not isinstance(study, str):
            raise UserError(f"The YAML of scenario {name} needs `study: file.py:name`.")
        study = reference_from(study, folder)
    else:
        defaults, own = _compose(None, None)
        study = name if isinstance(name, str) else None
    scenario = load_reference(study) if study else name
    if not isinstance(scenario, Scenario):
        raise UserError(f"{study or name!r} is not a simstudy.Scenario.")
    if not isinstance(name, str):
        name = "scenario"
    elif is_reference(name):
        name = split_reference(name)[1]
    given = {key: value for key in FIELDS if (value := own.pop(key, None)) is not None}
    config = _merge(_merge(defaults, _well_formed(_verbatim(scenario.config), name)), own)
    if not isinstance(config["size"], str):
        raise unknown("size", config["size"], config["sizes"])
    if "n_reps" in config:  # A scenario's own n_reps stands for its default size.
        config["sizes"] = _merge(config["sizes"], {config["size"]: {"n_reps": config["n_reps"]}})
    valid = [*KEYS, "sizes", "description", "column_driver", "without_study"]
    for key in (key for layer in (config, *config["sizes"].values()) for key in layer):
        if key not in valid:
            raise unknown(
                "key", key, [*valid, *(f for f in FIELDS if f != key)], f"in scenario {name}"
            )
    scenario, config["params"] = with_fields(scenario, given, config["params"], folder)
    shown = presentation(given, folder)
    study = study and absolute_reference(study)
    return Source(name, study, presented(scenario, shown), config, shown)


def _well_formed(layer: Any, name: str, prefix: str = "") -> dict[str, Any]:
    """A scenario's keys, or those of one of its sizes. A group with nothing in it is left out."""
    if not isinstance(layer, dict):
        key = prefix.rstrip(".") or "config"
        raise UserError(f"In scenario {name}, {key} must be a mapping of keys to values.")
    groups = ("grid", "params", "arms", "sizes", "dask")
    layer = {key: value for key, value in layer.items() if key not in groups or value is not None}
    for key in layer.keys() & groups:
        if not isinstance(layer[key], dict):
            raise UserError(f"In scenario {name}, {prefix}{key} must be a mapping, as {{name: …}}.")
    for size, keys in layer.get("sizes", {}).items():
        layer["sizes"][size] = _well_formed(keys or {}, name, f"sizes.{size}.")
    return layer


def _compose(name: str | None, config_dir: Path | None) -> tuple[dict[str, Any], dict[str, Any]]:
    """The defaults and the scenario's own YAML, with its `defaults` list worked in by Hydra."""
    overrides = [f"scenario='{name}'"] if name else []
    if config_dir:
        folder = config_dir.resolve().as_posix().replace("'", r"\'")
        overrides.append(f"hydra.searchpath=['file://{folder}']")
    try:
        with _own_hydra(), initialize_config_dir(str(ROOT / "conf"), version_base="1.3"):
            config: Any = OmegaConf.to_container(compose("config", overrides))
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
        raise UserError(f"Cannot read the YAML of scenario {name}: {explain(error)}") from None
    return config, config.pop("scenario", None) or {}


@contextmanager
def _own_hydra() -> Iterator[None]:
    """Hydra has one global state, which a calling program may be using."""
    state = GlobalHydra.instance()
    callers, state.hydra = state.hydra, None
    try:
        yield
    finally:
        GlobalHydra.instance().hydra = callers


def _merge(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    """`top` over `base`, mapping by mapping. Another `method` drops the old one's settings."""
    merged = dict(base)
    for key, value in top.items():
        old = merged.get(key)
        if isinstance(value, Scalar):
            value = _verbatim(value.text if isinstance(old, str) else value.value)
        if isinstance(value, Mapping):
            if not isinstance(old, Mapping):  # A method's bare name may be given settings.
                old = {"method": old} if isinstance(old, str) else {}
            if "method" in old and value.get("method", old["method"]) != old["method"]:
                old = {}
            value = _merge(old, value)
        merged[key] = value
    return merged


class _Verbatim:
    def __init__(self, content: Any) -> None:
        self.content = content

    def __deepcopy__(self, memo: object) -> "_Verbatim":
        return self


def _verbatim(value: Any) -> Any:
    """Shield a user's value from OmegaConf, which reads `${` and `???` in text."""
    if isinstance(value, Mapping):
        return {key: _verbatim(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _verbatim(value.tolist())
    if isinstance(value, range):
        check_size(repr(value), (value.stop - value.start) // value.step, "values")
    if isinstance(value, list | tuple | range):
        return [_verbatim(item) for item in value]
    plain = type(value) in (str, int, float, bool, Scalar) or value is None
    special = isinstance(value, str) and ("${" in value or value == "???")
    return value if plain and not special else _Verbatim(value)


def _unwrap(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _unwrap(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_unwrap(item) for item in value]
    return value.content if isinstance(value, _Verbatim) else value
