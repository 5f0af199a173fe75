"""A synthetic stand-in for the case study: death within a year, on smoking and 32 other columns.

The paper's odds ratios generate the deaths, so they are an input here and no result.
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import PositiveInt
from scipy.special import expit, logit, softmax

from simstudy.amputation.mechanism import INTERCEPT, Amputation
from simstudy.analysis.estimands.parts import Proportion
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.base.arrays import Bools, Estimates, Floats
from simstudy.base.events import Record
from simstudy.data.table import Column, Completed, Kind, Table

from .population import MEAN, NAMES, PARAMETERS, ROOT
from .slopes import slopes

FILE = Path(__file__).with_name("data") / "case_study.json"
_GIVEN: dict[str, Any] = json.loads(FILE.read_text())
_PREVALENCE, _LEVELS = _GIVEN["binary_prevalence"], _GIVEN["smoking_levels"]
TERMS = list(_GIVEN["odds_ratios"])
_LOG_ODDS = np.log(list(_GIVEN["odds_ratios"].values()))
_DUMMIES = len(_LEVELS) - 1
_OTHERS = TERMS[_DUMMIES:]
COLUMNS = (
    Column("smoking", Kind.NOMINAL, tuple(_LEVELS)),
    *(Column(n, Kind.BINARY, (0, 1)) if n in _PREVALENCE else Column(n) for n in _OTHERS),
    Column("death", Kind.BINARY, (0, 1)),
)
SHARES = Statistics({f"share_{level}": Proportion("smoking", level) for level in _LEVELS})
_AMPUTATION = Amputation(
    logistic={
        "smoking": {
            INTERCEPT: _GIVEN["smoking_missing_intercept"],
            **dict(zip([*NAMES, "death"], PARAMETERS["logistic"]["missing_slopes"], strict=True)),
        },
        **{
            name: {INTERCEPT: float(logit(_GIVEN["other_missing_rate"]))}
            for name in _OTHERS
            if name not in ("age", "female")
        },
    }
)


@dataclass(frozen=True)
class Design:
    n: PositiveInt


def _smoking_probabilities(age: Floats) -> Floats:
    model = _GIVEN["smoking_logit"]
    return softmax(model["intercept"] + np.outer(age - model["age_centre"], model["age_slope"]), 1)


def generate(design: Design, rng: np.random.Generator) -> Table:
    n = design.n
    x = dict(zip(NAMES, MEAN[:, None] + ROOT @ rng.standard_normal((len(NAMES), n)), strict=True))
    x |= {name: rng.random(n) < share for name, share in _PREVALENCE.items()}
    at = NAMES.index("sbp")
    sbp = (x["sbp"] - MEAN[at]) / PARAMETERS["sd"][at]
    for name, given in _GIVEN["extra_continuous"].items():
        r = given.get("correlation_with_sbp", 0.0)
        standard = r * sbp + np.sqrt(1 - r * r) * rng.standard_normal(n)
        x[name] = given["mean"] + given["sd"] * standard
    below = _smoking_probabilities(x["age"]).cumsum(axis=1)[:, :-1]
    smoking = (rng.random((n, 1)) > below).sum(axis=1)
    others = np.column_stack([x[name] for name in _OTHERS])
    eta = np.append(0.0, _LOG_ODDS[:_DUMMIES])[smoking] + others @ _LOG_ODDS[_DUMMIES:]
    death = rng.random(n) < expit(_GIVEN["death_intercept"] + eta)
    return Table(COLUMNS, np.column_stack([smoking, others, death]))


def ampute(design: Design, table: Table, rng: np.random.Generator) -> Bools:
    return _AMPUTATION.missing(table, rng)


def analyse(design: Design, completed: Completed, record: Record) -> Estimates:
    """The log odds ratios, and then the shares of smoking's levels."""
    terms = [f"{term}[1]" if term in _PREVALENCE else term for term in TERMS]
    model, shares = slopes(completed, terms, record), SHARES(design, completed, record)
    dfcom = np.append(np.full(len(terms), model[2]), shares[2])
    return np.hstack([model[0], shares[0]]), np.hstack([model[1], shares[1]]), dfcom


def estimands(design: Design) -> dict[str, Any]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    at = NAMES.index("age")
    shares = weights @ _smoking_probabilities(MEAN[at] + PARAMETERS["sd"][at] * nodes)
    truths = dict(zip(SHARES.parts, shares / weights.sum(), strict=True))
    return dict(zip(TERMS, _LOG_ODDS.tolist(), strict=True)) | SHARES.declare(truths)
