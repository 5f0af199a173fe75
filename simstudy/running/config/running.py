"""The keys that say where a study runs, which part of it, and for how long."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, Literal

from joblib import cpu_count
from pydantic import PositiveFloat, PositiveInt

from simstudy.base.errors import UserError, unknown
from simstudy.base.settings import checked, refuse_unknown
from simstudy.measures.contrasts import CONTRASTS


@dataclass(frozen=True)
class Running:
    """Where and how a study runs. None of these settings changes an estimate."""

    n_jobs: int
    backend: str
    address: str | None
    timeout: float | None
    retry_failed: bool


def running(config: Mapping[str, Any]) -> Running:
    n_jobs, timeout = config["n_jobs"], config["timeout"]
    backend = checked(config["backend"], Literal["local", "dask"], "backend")
    dask = mapping(config["dask"], "dask")
    refuse_unknown(dask, ["address"], "dask.")
    address = None if dask["address"] is None else checked(dask["address"], str, "dask.address")
    if address is not None and (backend != "dask" or not address):
        raise UserError("dask.address needs a scheduler's address, and backend=dask beside it.")
    if backend == "dask" and not find_spec("distributed"):
        raise UserError("backend=dask needs Dask. Install it: pip install distributed")
    return Running(
        cpu_count() if n_jobs in (None, -1) else checked(n_jobs, PositiveInt, "n_jobs"),
        backend,
        address,
        None if timeout is None else checked(timeout, PositiveFloat, "timeout"),
        checked(config["retry_failed"], bool, "retry_failed"),
    )


def shard(config: Mapping[str, Any]) -> list[int] | None:
    if config["shard"] is None:
        return None
    parts = re.fullmatch(r"(\d+)/(\d+)", str(config["shard"]))
    if not parts or not 1 <= int(parts[1]) <= int(parts[2]):
        raise UserError(f"Bad value for shard: {config['shard']!r}. Use i/n, with i from 1 to n.")
    return [int(parts[1]), int(parts[2])]


def targets(
    config: Mapping[str, Any], measures: Collection[str], reference: str | None
) -> dict[str, float]:
    given = mapping(config["target_mcse"] or {}, "target_mcse")
    given = {name: value for name, value in given.items() if value is not None}
    for name in given:
        if name not in (*measures, *CONTRASTS):
            raise unknown("measure", name, [*measures, *CONTRASTS], "in target_mcse")
        if name in CONTRASTS and reference is None:
            raise UserError(f"target_mcse.{name} needs a reference arm. Set reference=NAME.")
    if given and config["shard"] is not None:
        raise UserError("target_mcse cannot go with shard, as no shard sees a whole cell.")
    return {name: checked(v, PositiveFloat, f"target_mcse.{name}") for name, v in given.items()}


def mapping(value: object, key: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise UserError(f"Bad value for {key}: {value!r}. Set its parts, as in {key}.NAME=value.")
    return value
