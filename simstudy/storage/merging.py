"""Joining the stores of several runs of one study."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simstudy.base.errors import UserError
from simstudy.storage.cells import StoredCell
from simstudy.storage.locks import store_lock
from simstudy.storage.store import Store
from simstudy.study.request import Request


@dataclass(frozen=True)
class Merged:
    """`run` is the joined request's number. `lacking` names each shard that is not whole."""

    run: int
    notices: list[str]
    lacking: list[str]


def merge(folders: Sequence[Path], out: Path) -> Merged:
    """Copy what the folders hold of their latest request to `out`. They are only read."""
    stores = [Store(folder) for folder in folders]
    notices = [f"{s.out} holds no results." for s in stores if not s.requests()]
    stores = [store for store in stores if store.requests()]
    if not stores:
        raise UserError(f"There is nothing to merge: {notices[0]}")
    parts = [(store, request) for store in stores for request in _latest_study(store)]
    parts.sort(key=lambda part: (part[1].shard or [], part[1].started, part[1].command))
    _refuse_strangers(parts)
    request, merged = _joined(parts, out), Store(out)
    with store_lock(out):
        for store in stores:
            merged.take_from(store, request)
        run = merged.add_request(request)
    notices += [f"Left out a damaged file: {path}" for s in stores for path in sorted(s.damaged)]
    notices += [
        f"The parts differ in {name} ({value}), so a single run may give other last digits."
        for name, value in request.versions.items()
        if _BETWEEN in value
    ]
    shards = [part.shard for _, part in parts if part.shard]
    return Merged(run, notices, list(_lacking(merged, request, shards)))


_BETWEEN = " and "


def _latest_study(store: Store) -> list[Request]:
    """One folder may hold several shards, run one after another."""
    requests = store.requests()
    return [request for request in requests if _study(request) == _study(requests[-1])]


def _study(request: Request) -> dict[str, Any]:
    """All that parts must share, under the names that a message gives."""
    return {
        **request.parts,
        "n_reps": request.n_reps,
        "grid": [(cell.levels, cell.unsuited) for cell in request.cells],
        "methods": [arm.name for arm in request.arms],
        **{f"{name} of {a.name}": part for a in request.arms for name, part in a.parts.items()},
        "reference": request.reference,
        "target_mcse": request.target_mcse,
    }


def _refuse_strangers(parts: Sequence[tuple[Store, Request]]) -> None:
    first, ours = parts[0][0], _study(parts[0][1])
    for store, request in parts:
        if differences := _differences(ours, _study(request)):
            raise UserError(
                f"{first.out} and {store.out} are not parts of one study. They differ in: "
                f"{', '.join(differences)}."
            )


def _differences(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    names = [name for name in ours if name in theirs and ours[name] != theirs[name]]
    return ["scenario"] if "scenario" in names else names


def _joined(parts: Sequence[tuple[Store, Request]], out: Path) -> Request:
    store, first = parts[0]
    found = {
        name: {one for _, part in parts for one in part.versions[name].split(_BETWEEN)}
        for name in first.versions
    }
    recipe, command = first.recipe, first.command
    if recipe:
        folder = os.path.normpath(store.out.resolve() / recipe["folder"])
        recipe = recipe | {"folder": os.path.relpath(folder, out.resolve())}
    if recipe and recipe["arguments"]:
        words = [w for w in shlex.split(command) if not w.startswith(("shard=", "out="))]
        command = shlex.join([*words, f"out={out}"])
    versions = {name: _BETWEEN.join(sorted(values)) for name, values in found.items()}
    return replace(first, command=command, versions=versions, shard=None, recipe=recipe)


def _lacking(store: Store, request: Request, shards: list[list[int]]) -> Iterator[str]:
    """By what is stored, so a shard that others cover is not missed, and a killed one is named."""
    n = max((n for _, n in shards), default=0)
    gaps = [StoredCell(store, request, position).gaps() for position in range(len(request.cells))]
    for i in range(1, n + 1):
        stretches = map(replace(request, shard=[i, n]).reps, range(len(gaps)))
        if any(
            max(gap.start, reps.start) < min(gap.stop, reps.stop)
            for reps, own in zip(stretches, gaps, strict=True)
            for gap in own
        ):
            yield f"{i}/{n} is {'unfinished' if [i, n] in shards else 'missing'}"
