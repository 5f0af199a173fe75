"""Joining the stores of several runs of one study."""

import os
import shlex
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from simstudy.base.console import where
from simstudy.base.errors import UserError
from simstudy.base.files import relative_path
from simstudy.storage.cells import StoredCell
from simstudy.storage.editions import (
    ROUNDING,
    ROUNDING_ELSEWHERE,
    Editions,
    differ,
    far_apart,
    in_common,
    same_truths,
)
from simstudy.storage.locks import store_lock
from simstudy.storage.store import Store
from simstudy.study.request import AND, SHARED_REP, Request, joined_versions

_Part = tuple[Store, Request]


@dataclass(frozen=True)
class Merged:
    """What a merge did: the joined request's number, and each shard that is `lacking` a part."""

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
    mixed = any(AND in value for value in request.versions.values())
    rounding = ROUNDING_ELSEWHERE if mixed else ROUNDING
    notices += _compare_results(parts, rounding)
    with store_lock(out):
        request = _under_editions(request, merged, parts, rounding)
        for store, part in parts:
            merged.take_from(store, part, request)
        run = merged.add_request(request)
    notices += [f"Left out a damaged file: {path}" for s in stores for path in sorted(s.damaged)]
    notices += [
        f"The parts differ in {name} ({value}), so a single run may give other last digits."
        for name, value in request.versions.items()
        if AND in value
    ]
    shards = [part.shard for _, part in parts if part.shard]
    return Merged(run, notices, list(_lacking(merged, request, shards)))


def _latest_study(store: Store) -> list[Request]:
    """The requests for the same results as the latest, as one folder may hold several shards."""
    requests = store.requests()
    latest = _study(requests[-1]), requests[-1].store_keys
    return [request for request in requests if (_study(request), request.store_keys) == latest]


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
        "scores": request.scores,
    }


def _refuse_strangers(parts: Sequence[_Part]) -> None:
    first, ours = parts[0][0], _study(parts[0][1])
    for store, request in parts:
        if differences := _differences(ours, _study(request)):
            raise _strangers(first, store, ", ".join(differences))


def _strangers(one: Store, other: Store, what: str) -> UserError:
    return UserError(
        f"{one.out} and {other.out} are not parts of one study. They differ in: {what}."
    )


def _compare_results(parts: Sequence[_Part], rounding: float) -> list[str]:
    """Refuse parts whose results plainly conflict, and return a notice for each doubtful arm."""
    notices = {}
    for position, entry in enumerate(parts[0][1].cells):
        cells = list(_cells(parts, position))
        for store, cell in cells[1:]:
            if not same_truths(cells[0][1].estimands, cell.estimands, rounding):
                raise _strangers(cells[0][0], store, f"the true values{where(entry.levels)}")
        for arm, name in enumerate(entry.name for entry in parts[0][1].arms):
            shared = [(store, cell.read(arm, SHARED_REP)) for store, cell in cells]
            shared = [(store, stored) for store, stored in shared if len(stored.reps)]
            for (one, first), (other, second) in pairwise(shared):
                _, ours, theirs = in_common(first, second)
                if far_apart(ours, theirs).any():
                    raise _strangers(one, other, f"the numbers that {name} gives for one data set")
                if differ(ours, theirs, rounding).any():
                    notices[name] = (
                        f"Warning: {name} gave other numbers in {one.out} than in {other.out} for "
                        "one data set. It is not repeatable, or something that it reads differed. "
                        "In the second case, run the older part again and merge once more."
                    )
    return list(notices.values())


def _cells(parts: Sequence[_Part], position: int) -> Iterator[tuple[Store, StoredCell]]:
    """A cell in each part that has its true values."""
    for store, request in parts:
        if store.estimands(request.cells[position].key):
            yield store, StoredCell(store, request, position)


def _under_editions(
    request: Request, store: Store, parts: Sequence[_Part], rounding: float
) -> Request:
    """The request under editions of `store` that hold nothing in conflict with the parts."""

    def takes_cell(position: int, key: str) -> bool:
        ours, theirs = store.estimands(key), (cell for _, cell in _cells(parts, position))
        return not ours or all(same_truths(ours, cell.estimands, rounding) for cell in theirs)

    def takes_arm(arm: int, key: str) -> bool:
        for position in range(len(request.cells)):
            for _, ours in _cells([(store, request)], position):
                held = ours.whole(key, SHARED_REP.start)
                for _, cell in _cells(parts, position) if len(held.log) else ():
                    offered = cell.whole(cell.request.arms[arm].key, SHARED_REP.start)
                    if differ(*in_common(held, offered)[1:], rounding).any():
                        return False
        return True

    editions = Editions(store)
    cells = [
        replace(cell, key=next(key for key in editions.of(cell.key) if takes_cell(i, key)))
        for i, cell in enumerate(request.cells)
    ]
    request = replace(request, cells=cells)
    arms = [
        replace(arm, key=next(key for key in editions.of(arm.key) if takes_arm(i, key)))
        for i, arm in enumerate(request.arms)
    ]
    return replace(request, arms=arms)


def _differences(ours: Mapping[str, Any], theirs: Mapping[str, Any]) -> list[str]:
    names = [name for name in ours if name in theirs and ours[name] != theirs[name]]
    return ["scenario"] if "scenario" in names else names


def _joined(parts: Sequence[_Part], out: Path) -> Request:
    store, first = parts[0]
    recipe, command = first.recipe, first.command
    if recipe:
        folder = os.path.normpath(store.out.resolve() / recipe["folder"])
        recipe = recipe | {"folder": relative_path(Path(folder), out.resolve())}
    if recipe and recipe["arguments"]:
        words = [w for w in shlex.split(command) if not w.startswith(("shard=", "out="))]
        command = shlex.join([*words, f"out={out}"])
    versions = joined_versions(*(part.versions for _, part in parts))
    return replace(first, command=command, versions=versions, shard=None, recipe=recipe)


def _lacking(store: Store, request: Request, shards: list[list[int]]) -> Iterator[str]:
    """Each shard of which some replications are not stored, whichever part should have had them."""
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
