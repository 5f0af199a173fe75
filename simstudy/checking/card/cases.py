"""A row for each design and method of a scorecard: what was measured, and what follows from it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simstudy.base.console import counted
from simstudy.checking.card.conduct import mishap
from simstudy.checking.card.running import Run
from simstudy.checking.validity import MOST_FAILED
from simstudy.measures.margins import LARGEST_BIAS
from simstudy.measures.scores.study import BUILT_IN
from simstudy.measures.validity import worst_estimands
from simstudy.storage.chunks import LOST_STAGES, Stored

TO_FAIL, TO_PASS = 20, 100
"""The replications that it takes to show a fault, and to say that there is none."""
LARGEST_FINITE_BIAS = 1.0
"""In SDs, where the population is one real table. See `Study.finite`."""
VALID, FAILS, UNDECIDED, NOT_RUN, SKIPPED = "valid", "fails", "undecided", "not run", "skipped"
INFERENCE = ("coverage", "bias", "rmse_ratio", "width_ratio")
_NUMBERS = [name + end for name in (*INFERENCE, *BUILT_IN) for end in ("", "_mcse")]
_NUMBERS += ["undercovers", "biased", "cpu_seconds", "clock_seconds", "n_reps", "n_failed"]
_WAITING = 2.0
_FEW = 5


def cases(runs: Sequence[Run], methods: Sequence[str], baselines: Sequence[str]) -> pd.DataFrame:
    """`unit` is what a design shares with others, as a real table does over its mechanisms.

    `seconds` is the time of one imputation: CPU time, or time on the clock for a method that
    `waits`, as it does for a graphics card or another program.
    """
    frame = pd.DataFrame([row for run in runs for row in _rows(run, methods)])
    frame = frame.reindex(columns=list(dict.fromkeys([*frame, *_NUMBERS])))
    totals = frame.groupby("method")[["clock_seconds", "cpu_seconds"]].sum(min_count=1)
    slowing = totals["clock_seconds"] / totals["cpu_seconds"]
    frame["waits"] = frame["method"].map(slowing > _WAITING * max(slowing[[*baselines]].max(), 1))
    frame["seconds"] = frame["clock_seconds"].where(frame["waits"], frame["cpu_seconds"])
    return frame


def _rows(run: Run, methods: Sequence[str]) -> Iterator[dict[str, Any]]:
    study, results, request = run.study, run.results, run.results.request
    boards = [board for _, board in results.standings.by_cell.groupby("cells", sort=False)]
    largest_bias = LARGEST_FINITE_BIAS if study.finite else LARGEST_BIAS
    for cell, board in zip(request.cells, boards, strict=True):
        design = study.design(cell.levels)
        labels = {
            "design": design,
            "about": study.description(cell.levels),
            "unit": cell.levels.get("data", design),
            "rows": cell.levels.get("n"),
            "planned": study.n_reps,
            **{part: part in study.parts for part in ("inference", "fidelity", "cost")},
        }
        worst = worst_estimands(_within(results.summary, cell.levels), ["method"], largest_bias)
        measured = worst.join(board.set_index("method").filter(like="_ratio")).to_dict("index")
        for row in _within(results.scores, cell.levels).to_dict("records"):
            score = row["score"]
            measured[row["method"]] |= {score: row["value"], f"{score}_mcse": row["mcse"]}
        arms = {arm.name: arm for arm in request.arms}
        for method in methods:
            if (design, method) in run.skips:
                case: dict[str, Any] = {"status": SKIPPED, "why": run.skips[design, method]}
            else:
                stored, m = results.stored(cell, arms[method]), arms[method].parts["m"]
                own = {str(name): value for name, value in measured[method].items()}
                case = own | _counts(stored, m) | _judged(own, stored)
            yield labels | {"method": method} | case


def _within(frame: pd.DataFrame, levels: Mapping[str, Any]) -> pd.DataFrame:
    return frame[(frame[list(levels)] == pd.Series(levels, dtype=object)).all(axis=1)]


def _counts(stored: Stored, m: int | None) -> dict[str, float]:
    """A time is the median, or the least of a few, as a first call has to import and compile."""
    counts: dict[str, float] = {"n_reps": len(stored.reps), "n_failed": stored.n_failed}
    done = stored.log.filter(stored.log["error"].is_null())
    for name, column in {"cpu_seconds": "impute", "clock_seconds": "clock"}.items():
        if m and len(done):
            seconds = done[f"{column}_seconds"].to_numpy()
            counts[name] = (np.median(seconds) if len(done) > _FEW else seconds.min()) / m
    return counts


def _judged(measured: Mapping[str, Any], stored: Stored) -> dict[str, Any]:
    """`broke` marks a fault of the program, as against one of its statistics."""
    n, faults = len(stored.reps), []
    if not len(stored.log):
        return {"status": NOT_RUN, "why": "it had run out of time too often", "broke": True}
    failures = stored.failures.select(["stage", "error"]).to_pandas()
    lost = failures[failures["stage"].isin(LOST_STAGES)]
    if broke := len(lost) > 0 or len(failures) > MOST_FAILED * len(stored.log):
        stage, error = (lost if len(lost) else failures).value_counts().index[0]
        tried = counted(len(stored.log), "replication")
        faults.append(f"in {len(failures)} of {tried} it {mishap(stage, error)}")
    if n >= TO_FAIL and measured["undercovers"]:
        faults.append(f"intervals cover {measured['coverage']:.0%}")
    if n >= TO_FAIL and measured["biased"]:
        faults.append(f"bias of {measured['bias']:.2f} SD")
    status = FAILS if faults else VALID if n >= TO_PASS else UNDECIDED
    return {"status": status, "why": ", ".join(faults), "broke": broke}
