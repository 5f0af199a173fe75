"""The list of all that has been asked of a store, with the version of its format."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from simstudy.base.errors import UserError, explain
from simstudy.base.files import write_durably
from simstudy.study.request import ArmEntry, CellEntry, Request

FORMAT = 1


def read_requests(path: Path) -> list[Request]:
    """Every request, oldest first."""
    if not path.exists():
        return []
    try:
        manifest = json.loads(path.read_bytes())
        newer = manifest["format"] > FORMAT
        requests = [] if newer else [_request(entry) for entry in manifest["requests"]]
    except (ValueError, KeyError, TypeError) as error:
        raise UserError(
            f"The manifest {path} is damaged ({explain(error)}). Move it away and run the study "
            "again, which finds all stored replications."
        ) from None
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    if newer:
        raise UserError(
            f"{path} has format {manifest['format']}, and this simstudy reads up to {FORMAT}. "
            "Upgrade simstudy."
        )
    return requests


def write_requests(path: Path, requests: list[Request]) -> None:
    manifest = {"format": FORMAT, "requests": [asdict(request) for request in requests]}
    write_durably(path, f"{json.dumps(manifest)}\n".encode())


def _request(entry: dict[str, Any]) -> Request:
    cells = [CellEntry(**cell) for cell in entry["cells"]]
    return replace(Request(**entry), cells=cells, arms=[ArmEntry(**arm) for arm in entry["arms"]])
