"""The designs of conf/scenario/multilevel.yaml, with the arms that suit each, and the claims."""

import math
from dataclasses import replace
from types import SimpleNamespace

from simstudy.measures.checks import Check, Condition, Values
from simstudy.study.replication import Arm

from ..parts.study import SUITE, takes_every_kind
from .layout import figures, tables

_ONLY_IN = {
    "norm": "ABCEFGH",
    "logreg": "D",
    "norm_2l": "ABCEFGH",
    "norm_2l_pan": "ABFH",
    "norm_2l_slopes": "CG",
    "pmm_2l": "ABDEFH",
    "binary_2l": "D",
}


def suits(design: SimpleNamespace, arm: Arm) -> bool:
    if arm.name in _ONLY_IN:
        return design.design in _ONLY_IN[arm.name]
    return takes_every_kind(design, arm)


def _icc(method: str, design: str, low: float, high: float) -> Condition:
    def less_full(values: Values) -> float:
        ours, full = (
            values(arm, "bias", estimand="ICC", design=design) for arm in (method, "full")
        )
        return float(ours[0] - full[0])

    return Condition(f"{design}: ICC of {method} less the full data's", less_full, low, high)


_TWO_LEVEL = {"norm_2l": "AF", "pmm_2l": "AF", "binary_2l": "D"}
_SINGLE_LEVEL = {"norm": "AF", "logreg": "D"}
CHECKS = [
    Check(
        "1",
        "Two-level methods keep the intraclass correlation",
        [_icc(arm, d, -0.02, 0.02) for arm in _TWO_LEVEL for d in _TWO_LEVEL[arm]],
    ),
    Check(
        "2",
        "Single-level methods lower it",
        [_icc(arm, d, -math.inf, -0.02) for arm in _SINGLE_LEVEL for d in _SINGLE_LEVEL[arm]],
    ),
]
STUDY = replace(SUITE, suits=suits, tables=tables, figures=figures, checks=CHECKS)
