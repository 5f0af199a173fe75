"""The warnings of `impute`: results that may be wrong, and settings that had no effect."""

import re
from collections.abc import Iterator, Mapping
from numbers import Real

import numpy as np

from simstudy.base.events import Record
from simstudy.imputers.protocols import Imputer
from simstudy.imputers.run import cells_to_draw
from simstudy.imputing.call import Call
from simstudy.imputing.clustering import likely_cluster
from simstudy.imputing.diagnosing.convergence import not_mixed
from simstudy.imputing.names import as_list
from simstudy.imputing.preparing import Prepared


def all_warnings(call: Call, prepared: Prepared, imputer: Imputer, record: Record) -> Iterator[str]:
    for name, reason in prepared.set_aside.items():
        if reason == "empty":
            yield f"Column {name} has no observed value, so it stays missing."
        elif reason != "ignored" and prepared.series(name).isna().any():
            yield f"Column {name} keeps its gaps: {reason}. Give it a type to impute it."
    for j in np.flatnonzero(prepared.unseen.any(axis=0)):
        name = prepared.table.names[j]
        level = prepared.series(name)[prepared.unseen[:, j]].iloc[0]
        yield (
            f"No model has seen the level {level} of {name}. Such a cell is kept as it is, and "
            "counts as missing where it predicts other columns."
        )
    if imputer.traits.deterministic or not imputer.traits.proper:
        yield "The method leaves out some of the uncertainty, so pooled intervals are too narrow."
    yield from (f"{e}." for e in record.events if e in record.warnings or "no effect" in e)
    yield from _without_effect(call, prepared, imputer)
    yield from _unused_formula(call, imputer)
    if imputer.setting("cluster") is None and (label := likely_cluster(prepared)):
        yield (
            f"Column {label} looks like a label of clusters, and the imputations do not keep their "
            f"clustering. If it is one, set cluster={label!r}."
        )
    if (traces := record.traces) and (note := not_mixed(traces)):
        yield note


def _without_effect(call: Call, prepared: Prepared, imputer: Imputer) -> Iterator[str]:
    table = cells_to_draw(imputer, prepared.table)
    for name, where in prepared.names.dropped:
        if where != "leave" and (where != "predictors" or isinstance(call.predictors, Mapping)):
            yield f"{where} has no effect on {name}, which is set aside."
    whole = {name for j, name in enumerate(table.names) if j not in table.gaps}
    for where in ("bounds", "columns", "delta", "only_if", "predictors"):
        given = imputer.setting(where)
        automatic = where == "predictors" and not isinstance(call.predictors, Mapping | None)
        if isinstance(given, Mapping) and not automatic and (names := sorted(whole & given.keys())):
            what = "A method" if where == "columns" else where
            yield f"{what} has no effect on {', '.join(names)}, where nothing is missing."
    if call.indicators and len(table.gaps) < 2:
        yield "indicators has no effect unless several columns have gaps."
    if call.formula is None and call.model != "linear":
        yield f"model={call.model!r} has no effect without a formula."


def _unused_formula(call: Call, imputer: Imputer) -> Iterator[str]:
    """A formula that the caller fits is worth a warning only if it has a curve or a product."""
    if call.formula is None or imputer.setting("formula") or imputer.traits.uses_formula:
        return
    terms = re.sub(
        r"`[^`]*`|\b(C|strata|offset)\(|\([^()]*\|[^()]*\)",
        "",
        " ".join(text.partition("~")[2] for text in as_list(call.formula)),
    )
    told = isinstance(call.predictors, Mapping) or call.derived
    if re.search(r"[*:^]|\w\(", terms) and not told:
        yield (
            f"{imputer.name} ignores the formula, whose products and curves may be biased if their "
            "columns have gaps. smcfcs uses it."
        )
    elif not (call.analysed or imputer.setting("survival") or isinstance(call.predictors, Real)):
        yield f"The formula has no effect on {imputer.name}. Give it to `fit`, or use smcfcs."
