"""What the `replay` command does."""

import faulthandler
import traceback
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from simstudy.base.console import say, where
from simstudy.base.errors import UserError, unknown
from simstudy.base.files import replacing, writing_to
from simstudy.base.streams import canonical
from simstudy.data.frames import to_frame
from simstudy.reporting.outputs import file_name
from simstudy.running.config.overrides import Scalar, parse_overrides
from simstudy.running.config.plan import Plan
from simstudy.running.config.recipe import planned_again
from simstudy.storage.cells import StoredCell
from simstudy.storage.chunks import Stored
from simstudy.storage.store import Store
from simstudy.study.replication import STATISTICS, Arm, Cell, Outcome, replicate
from simstudy.study.request import ArmEntry, Request


def replay(out: Path, run: int | None, levels: Sequence[str], rep: int, method: str) -> bool:
    """Whether the replication succeeds. The store is only read."""
    store = Store(out)
    request = store.request(run)[1]
    kept = StoredCell(store, request, _position(request, levels))
    arm = _arm_position(kept, method)
    if not 1 <= rep <= request.n_reps:
        raise UserError(f"There is no replication {rep}: this run has 1 to {request.n_reps}.")
    name = " ".join([*(f"{k} {v}" for k, v in kept.entry.levels.items()), f"rep {rep}"])
    shown, stored = out / "replay" / file_name(name), kept.read(arm, range(rep, rep + 1))
    folder, estimands = shown.absolute(), kept.estimands
    with planned_again(request, out) as plan, closing(plan), threadpool_limits(1):
        cell = plan.cell(kept.position, estimands)
        say(f"Replication {rep} of {method}{where(kept.entry.levels)}")
        with writing_to(out):
            if _save_data(cell, rep, folder):
                say(f"Its data are in {shown}")
        again, entry = _same_arm(plan, request.arms[arm], stored)
        with _showing_where_it_ends():
            (outcome,) = replicate(cell, rep, [again])
    _show(outcome, cell)
    before, now = request.parts | request.arms[arm].parts, plan.request.parts | entry.parts
    if changed := [name for name in now if now[name] != before.get(name)]:
        say(f"This has changed since the run: {', '.join(changed)}.")
    say(_against(outcome, stored))
    return outcome.error is None


def _position(request: Request, given: Sequence[str]) -> int:
    cells = dict(enumerate(request.cells))
    for argument in given:
        factor, equals, text = argument.partition("=")
        if not equals:
            raise UserError(f"Expected --cell FACTOR=VALUE, not '{argument}'.")
        if factor not in request.factors:
            raise unknown("factor", factor, request.factors, "in --cell")
        read = parse_overrides([f"level={text}"])["level"]
        spellings = canonical(text), canonical(read.value if isinstance(read, Scalar) else read)
        levels = [cell.levels[factor] for cell in cells.values()]
        cells = {
            i: cell for i, cell in cells.items() if canonical(cell.levels[factor]) in spellings
        }
        if not cells:
            raise unknown("level", text, levels, f"of {factor}")
    first, *others = cells.values()
    if unsaid := [f for f, v in first.levels.items() if any(c.levels[f] != v for c in others)]:
        example = " ".join(f"{factor}={first.levels[factor]}" for factor in unsaid)
        raise UserError(f"Say which cell, as in --cell {example}")
    return min(cells)


def _arm_position(cell: StoredCell, method: str) -> int:
    positions = {cell.request.arms[arm].name: arm for arm in cell.arms}
    if method not in positions:
        raise unknown("method", method, positions, "in this cell")
    return positions[method]


def _save_data(cell: Cell, rep: int, folder: Path) -> bool:
    """Before the arm runs, as it may crash. A fault in making the data is shown with the arm's."""
    tables = {}
    with suppress(Exception):
        tables["complete"] = cell.sampling.complete_data(rep)
        tables["incomplete"] = cell.sampling.incomplete_data(rep, tables["complete"])
    for name, table in tables.items():
        with replacing(folder / f"{name}.csv") as temporary:
            to_frame(table).to_csv(temporary, index=False, lineterminator="\n")
        with replacing(folder / f"{name}.parquet") as temporary:
            temporary.write_bytes(to_frame(table).to_parquet())
    return bool(tables)


def _same_arm(plan: Plan, wanted: ArmEntry, stored: Stored) -> tuple[Arm, ArmEntry]:
    """Its code may have been edited, as that is what a replay is for. Its settings may not."""
    for arm, entry in zip(plan.arms, plan.request.arms, strict=True):
        if entry.name == wanted.name and entry.parts["settings"] == wanted.parts["settings"]:
            return arm, entry
    for failure in stored.failures.to_pylist():
        say(f"In the run it failed with:\n{failure['traceback'] or failure['error']}")
    raise UserError(
        f"Cannot make the arm {wanted.name} again: it was defined in the calling program, or its "
        "settings have changed. Call it yourself on the saved data."
    )


@contextmanager
def _showing_where_it_ends() -> Iterator[None]:
    """For an arm that crashes the process, or hangs until Ctrl-C."""
    already = faulthandler.is_enabled()
    if not already:
        faulthandler.enable(2)
    try:
        yield
    except KeyboardInterrupt:
        traceback.print_exc()
        raise
    finally:
        if not already:
            faulthandler.disable()


def _show(outcome: Outcome, cell: Cell) -> None:
    if outcome.statistics is None:
        say(f"It failed at the stage '{outcome.stage}':\n{str(outcome.traceback).rstrip()}")
    else:
        columns = dict(zip(STATISTICS, outcome.statistics, strict=True))
        frame = pd.DataFrame({"truth": cell.estimands.truth, **columns}, cell.estimands.names)
        print(frame.to_string())
    for event, count in (outcome.events or {}).items():
        say(f"Fallback, {count} ×: {event}")


def _against(outcome: Outcome, stored: Stored) -> str:
    if not len(stored.log):
        return "The store does not have this replication."
    if error := stored.log["error"][0].as_py():
        return "The run failed likewise." if error == outcome.error else f"The run had: {error}"
    if outcome.statistics is None:
        return "In the run it succeeded."
    kept = np.vstack([stored.statistics[name] for name in STATISTICS])
    same = np.array_equal(kept, outcome.statistics, equal_nan=True)
    return f"These numbers {'equal' if same else 'differ from'} the stored ones."
