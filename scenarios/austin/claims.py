"""The paper's claims as 18 checks. It reports only figures and prose, so the limits are ours.

RB is the relative bias, RE the relative error of the mean standard error, and PG the precision
that `pmm` gains over the parametric method, all in percent. Medians and shares run over the cells
and estimands of one k. The limits were set for 1000 replications, with results of this design in
view. Where the paper gives a size, the limit follows it. Where it gives only a direction, the
check requires an effect in that direction.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simstudy.base.arrays import Floats
from simstudy.measures.checks import Check, Condition, Values

from .case_study import SHARES, TERMS

_Figure = Callable[..., float]
_CELLS, _EACH_K = 160, (3, 4, 5, 6)
PMM, POLYREG, POLR = "pmm", "polyreg_mice", "polr_mice"
_MEASURES = {"RB": "rel_bias", "RE": "relerror_mean_se", "PG": "relprec", "coverage": "coverage"}
_ABOVE: dict[str, Any] = {"low": 0, "clear": True}
_BELOW: dict[str, Any] = {"high": 0, "clear": True}


def _values(v: Values, arm: str, name: str, **where: Any) -> Floats:
    """A measure, or its size if the name stands between bars."""
    values = v(arm, _MEASURES[name.strip("|")], **where) * (100 if "RB" in name else 1)
    return np.abs(values) if "|" in name else values


def _median(arm: str, name: str, **fixed: Any) -> _Figure:
    return lambda v, **where: np.median(_values(v, arm, name, **fixed, **where))


def _less(first: _Figure, second: _Figure) -> _Figure:
    return lambda v, **where: first(v, **where) - second(v, **where)


def _gap(name: str, other: str) -> _Figure:
    return _less(_median(PMM, name), _median(other, name))


def _low(arm: str, **fixed: Any) -> _Figure:
    """The share of coverages that are significantly below 0.95."""
    return lambda v, **where: np.mean(
        v(arm, "coverage", **fixed, **where) < 0.95 - 1.96 * np.sqrt(0.0475 / v.n_reps)
    )


def _mse_ratio(other: str) -> _Figure:
    return lambda v, **where: np.median(v(PMM, "mse", **where) / v(other, "mse", **where))


def _outside_range(arm: str) -> _Figure:
    def count(v: Values, **where: Any) -> float:
        bias, margin = _values(v, arm, "RB", **where), 300 * v.mcse(arm, "rel_bias", **where)
        return float(np.sum((bias < -20 - margin) | (bias > 5 + margin)))

    return count


def _overstated_z2(v: Values, **where: Any) -> float:
    return float(np.mean(_values(v, PMM, "RE", estimand="Z2", **where) > 0))


def _from_45_percent(prop: Any) -> Any:
    return prop >= 0.45


def _by_k(
    text: str, figure: _Figure, ks: Iterable[int] = _EACH_K, **limits: Any
) -> list[Condition]:
    """Noise inflates a size, and the limit for a low coverage moves with the replications."""
    biased = any(sign in text for sign in ("|", "share", "outside"))
    return [
        Condition(f"{text}, k = {k}", partial(figure, k=k), noise_biased=biased, **limits)
        for k in ks
    ]


def _check(number: int, claim: str, *conditions: list[Condition]) -> Check:
    return Check(str(number), claim, [one for each in conditions for one in each], _CELLS)


def _speed(other: str) -> Check:
    def ratio(v: Values) -> float:
        return v.impute_seconds(other) / v.impute_seconds(PMM)

    condition = Condition(f"imputation time, {other} / pmm", ratio, low=2)
    return Check("16", "pmm is at least twice as fast", [condition], _CELLS)


def _nominal() -> list[Check]:
    at_10, at_50 = (_median(POLYREG, "RE", prop=prop) for prop in (0.1, 0.5))
    both = PMM, POLYREG
    return [
        _check(
            1,
            "With few levels, both have little bias",
            *(_by_k(f"median |RB| of {a}", _median(a, "|RB|"), (3, 4), high=8) for a in both),
            _by_k(
                f"median |RB|, pmm less {POLYREG}", _gap("|RB|", POLYREG), (3, 4), low=-3, high=3
            ),
        ),
        _check(
            2,
            "With three levels, RB stays within about -20 to 5",
            *(_by_k(f"RB of {a} 3 errors outside", _outside_range(a), [3], high=0) for a in both),
        ),
        _check(
            3,
            "With more levels, pmm is more biased",
            _by_k(f"median |RB|, pmm less {POLYREG}", _gap("|RB|", POLYREG), (5, 6), **_ABOVE),
        ),
        _check(
            4,
            "pmm overstates the SE",
            _by_k("median RE", _median(PMM, "RE"), low=2),
            _by_k("share of Z2 with RE above 0", _overstated_z2, [3], low=0.9),
        ),
        _check(
            5,
            f"{POLYREG} understates the SE",
            _by_k("median RE", _median(POLYREG, "RE"), high=-2),
            _by_k("median RE at 50% missing", at_50, high=-10),
            _by_k("median RE, at 50% less at 10%", _less(at_50, at_10), **_BELOW),
        ),
        _check(
            6,
            f"With five levels, {POLYREG} has the smaller SE error",
            _by_k(f"median |RE|, pmm less {POLYREG}", _gap("|RE|", POLYREG), [5], **_ABOVE),
        ),
        _check(
            7,
            f"{POLYREG} undercovers in about half",
            _by_k("share low", _low(POLYREG), low=0.3, high=0.7),
            _by_k("share low from 45% missing", _low(POLYREG, prop=_from_45_percent), low=0.9),
        ),
        _check(
            8,
            "pmm's coverage is nominal or conservative",
            *(_by_k("share low", _low(PMM), [k], high=0.2 if k == 5 else 0.1) for k in _EACH_K),
            _by_k("median coverage", _median(PMM, "coverage"), low=0.95),
        ),
        _check(
            9,
            "pmm is more precise",
            _by_k("median PG", _median(PMM, "PG"), low=5),
            _by_k("median PG of Z2", _median(PMM, "PG", estimand="Z2"), [3], low=20),
            _by_k("median PG of Z3", _median(PMM, "PG", estimand="Z3"), [3], low=-10, high=10),
        ),
        _check(10, "pmm has the lower MSE", _by_k("median ratio", _mse_ratio(POLYREG), high=0.97)),
    ]


def _ordinal() -> list[Check]:
    over_all_k = [
        Condition(f"share low of {POLR}", _low(POLR), 0.02, 0.3, noise_biased=True),
        Condition("share low of pmm", _low(PMM), high=0.05, noise_biased=True),
        Condition(
            f"share low, pmm less {POLR}", _less(_low(PMM), _low(POLR)), noise_biased=True, **_BELOW
        ),
    ]
    return [
        _check(
            11,
            "Bias and SE error are alike",
            _by_k(f"median RB, pmm less {POLR}", _gap("RB", POLR), low=-5, high=5),
            _by_k(f"median RE, pmm less {POLR}", _gap("RE", POLR), low=-10, high=10),
        ),
        _check(12, f"{POLR} sometimes undercovers, pmm hardly ever", over_all_k),
        _check(
            13,
            "pmm is slightly less precise",
            _by_k("median PG", _median(PMM, "PG"), low=-20, **_BELOW),
        ),
        _check(
            14, "The MSE is alike", _by_k("median ratio", _mse_ratio(POLR), low=0.95, high=1.15)
        ),
    ]


def _likewise(checks: Iterable[Check]) -> list[Check]:
    """Check 15 is that the linear outcome behaves as the logistic one."""
    return [replace(c, name="15", claim=f"As {c.name}: {c.claim}") for c in checks]


_DRAW = _check(
    18,
    "The parameter draw repairs polyreg (not in the paper)",
    _by_k("share low", _low("polyreg"), high=0.15),
    _by_k("median RE", _median("polyreg", "RE"), low=-5, high=5),
)
NOMINAL_LOGISTIC = [*_nominal(), _speed(POLYREG), _DRAW]
ORDINAL_LOGISTIC = [*_ordinal(), _speed(POLR)]
NOMINAL_LINEAR = [*_likewise(_nominal()), _speed(POLYREG)]
ORDINAL_LINEAR = [*_likewise(_ordinal()), _speed(POLR)]


def _is_share(estimand: Any) -> Any:
    return estimand.isin(SHARES.parts)


def _is_term(estimand: Any) -> Any:
    return estimand.isin(TERMS)


def _share_gap(v: Values) -> float:
    return np.abs(v(PMM, "mean", estimand=_is_share) - v(POLYREG, "mean", estimand=_is_share)).max()


def _log_odds_gap(v: Values) -> float:
    gap = v(PMM, "mean", estimand=_is_term) - v(POLYREG, "mean", estimand=_is_term)
    return np.abs(gap / v(POLYREG, "se", estimand=_is_term)).max()


CASE_STUDY = [
    Check(
        "17",
        "Both imputations of the case study agree",
        [
            Condition("largest gap in a share of smoking", _share_gap, high=0.005),
            Condition("largest gap in a log odds ratio, in SEs", _log_odds_gap, high=1),
        ],
    )
]
