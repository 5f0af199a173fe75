"""Which scores of the imputed values a configuration asks for."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from simstudy.base.errors import UserError, explain, unknown
from simstudy.base.references import is_reference, load_reference, split_reference
from simstudy.data.table import Completed, Table
from simstudy.imputers.adapters.base import name_of
from simstudy.measures.scores.study import BUILT_IN, PREDICTION, Scoring, Tables, name_in
from simstudy.running.keys import score_key
from simstudy.running.scenario import Scenario
from simstudy.study.replication import Scored
from simstudy.study.sampling import Sampling
from simstudy.study.varying import in_cell

Scores = dict[str, str | Callable[..., Any]]
"""A built-in score's name or a user's function, under its key in the store."""


def requested_scores(entries: object, factors: Mapping[str, Any]) -> Scores:
    found: dict[str, Any] = {}
    for entry in entries if isinstance(entries, list) else [] if entries is None else [entries]:
        if isinstance(entry, str) and is_reference(entry):
            name, score = split_reference(entry)[1], load_reference(entry)
        elif isinstance(entry, str) and entry not in BUILT_IN:
            raise UserError(
                f"{unknown('score', entry, BUILT_IN)} Your own is given as file.py:name."
            )
        else:
            name, score = entry if isinstance(entry, str) else name_of(entry), entry
        if score not in BUILT_IN and not callable(score):
            raise UserError(f"Bad value in scores: {entry!r}. Expected a name or a function.")
        if name in found:
            raise UserError(f"Two scores are named '{name}'.")
        found[name] = score
    if found and "score" in factors:
        raise UserError("A factor is named score, as is a column of scores.csv. Rename the factor.")
    return {score_key(name, score, Scoring): score for name, score in found.items()}


def scoring_in(
    scenario: Scenario, sampling: Sampling, params: Mapping[str, Any], scores: Scores
) -> Scoring | None:
    """A cell's formula is its design's, if the design has chosen one."""
    if PREDICTION not in scores.values():
        return Scoring(scores) if scores else None
    settings = {**params, **sampling.levels}
    own = {key: getattr(sampling.design, key, None) for key in ("formula", "model")}
    analysis = in_cell(scenario.analysis(settings), settings, "params")
    if not scenario.fit:
        analysis |= {key: value for key, value in own.items() if value}
    if "formula" not in analysis:
        raise UserError(
            f"The score {PREDICTION} needs a formula, and {sampling.scenario} has none."
        )
    return Scoring(scores, **analysis)


def try_scores(scoring: Scoring, sampling: Sampling) -> None:
    """Refuse a user's score that does not work on the first data set, filled in at random."""
    own = {key: score for key, score in scoring.each.items() if callable(score)}
    try:
        complete = sampling.complete_data(1)
        table = sampling.incomplete_data(1, complete)
        fresh = partial(sampling.fresh_data, 1)
        tables = Tables(Scored(complete, table, _at_random(table), True, fresh))
    except Exception:
        return  # The run records this as the failure of that replication.
    for key, score in own.items():
        try:
            scoring.value(score, tables)
        except (Exception, SystemExit) as error:
            raise UserError(
                f"The score {name_in(key)} fails on the first data set: {explain(error)}. "
                "It is called with (complete, incomplete, tables)."
            ) from error


def _at_random(table: Table) -> Completed:
    rng = np.random.default_rng(0)
    filled = {j: rng.choice(table.observed(j), (2, len(rows))) for j, rows in table.gaps.items()}
    return Completed(table, filled, 2)
