"""Finding a scenario's YAML by name or by path."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from simstudy.base.errors import UserError, unknown
from simstudy.base.references import YAML_SUFFIXES
from simstudy.base.sources import ROOT
from simstudy.base.streams import canonical
from simstudy.running.config.yaml_files import check_yaml


def scenario_files(config_dir: Path | None = None) -> dict[str, Path]:
    """Each scenario's YAML. A name that begins with `_` is a part that others share."""
    if config_dir and not config_dir.is_dir():
        raise UserError(f"There is no folder {config_dir} for --config-dir.")
    files = {path.stem: path for path in (ROOT / "conf" / "scenario").glob("[!_]*.yaml")}
    for path in (config_dir / "scenario").glob("[!_]*.yaml") if config_dir else ():
        if files.setdefault(path.stem, path).resolve() != path.resolve():
            raise UserError(f"{path} has the name of a built-in scenario. Give it another.")
    return dict(sorted(files.items()))


def scenario_descriptions(config_dir: Path | None = None) -> dict[str, str]:
    descriptions = {}
    for name, path in scenario_files(config_dir).items():
        check_yaml(path)
        try:
            descriptions[name] = str(yaml.safe_load(path.read_bytes()).get("description", ""))
        except (yaml.YAMLError, AttributeError):
            raise UserError(f"{path} is not a YAML mapping.") from None
    return descriptions


def scenario_name(name: str, config_dir: Path | None) -> str:
    """The name as its YAML spells it."""
    names = scenario_files(config_dir)
    for spelling in (name, "_".join(str(canonical(word)) for word in name.split("_"))):
        if spelling in names:
            return spelling
    raise unknown("scenario", name, names)


@contextmanager
def located(name: str, config_dir: Path | None) -> Iterator[tuple[str, str, Path | None, Any]]:
    """A scenario's name, the name and folder under which Hydra finds its YAML, and its own folder.

    Hydra reads only from a folder called scenario, so a file that is given by its path is copied.
    """
    if not name.endswith(YAML_SUFFIXES):
        name = scenario_name(name, config_dir)
        if config_dir:
            check_yaml(scenario_files(config_dir)[name], siblings=True)
        yield name, name, config_dir, config_dir
        return
    path = Path(name).expanduser()
    if not path.is_file():
        raise UserError(f"There is no file {name}.")
    check_yaml(path)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "scenario", "file.yaml")
        copy.parent.mkdir()
        copy.write_bytes(path.read_bytes())
        try:
            yield path.stem, copy.stem, Path(folder), path.parent
        except UserError as error:
            message = str(error).replace(str(copy.resolve()), name)
            raise UserError(message.replace("scenario file:", f"{name}:")) from None
