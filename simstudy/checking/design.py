"""The data on which an imputer is checked. A linear or a logit imputation model fits them.

Given y, the complete columns x and z are independent and normal, with means that are linear in y.
So a normal y is linear in them, a categorical y is multinomial logit, and `x ~ y + z` is a correct
analysis model. With 70% of y missing and little to predict it from, leaving out the draw of the
parameters makes standard errors about a quarter too small.
"""

from types import SimpleNamespace

import numpy as np
from scipy.special import expit

from simstudy.amputation.probabilities import solve_shift
from simstudy.analysis.estimands.stack import Stack
from simstudy.base.arrays import Bools, Estimates, Floats
from simstudy.base.events import Record
from simstudy.data.table import Column, Completed, Kind, Table
from simstudy.running.scenario import Scenario

ROWS, M, MISSING = 500, 5, 0.7
_MAR_SLOPE = 0.6
_LEVELS = {
    Kind.BINARY: ("no", "yes"),
    Kind.ORDINAL: ("low", "middle", "high"),
    Kind.NOMINAL: ("red", "green", "blue"),
}
# The means of x and z: for each unit of a number, or in each of the equally likely levels.
_MEANS = {
    Kind.CONTINUOUS: np.array([[0.5, 0.3]]),
    Kind.BINARY: np.array([[-0.4, -0.2], [0.4, 0.2]]),
    Kind.ORDINAL: np.array([[-0.5, -0.3], [0.0, 0.0], [0.5, 0.3]]),
    Kind.NOMINAL: np.array([[0.0, 0.4], [-0.5, -0.2], [0.5, -0.2]]),
}
SIMULATED = tuple(_MEANS)


def draw_column(name: str, kind: Kind, n: int, rng: np.random.Generator) -> tuple[Column, Floats]:
    if kind in _LEVELS:
        codes = rng.integers(len(_LEVELS[kind]), size=n)
        return Column(name, kind, _LEVELS[kind]), codes.astype(np.float64)
    values = rng.normal(size=n)
    if kind is Kind.SEMICONTINUOUS:
        values = np.exp(values / 2) * (rng.random(n) < 0.6)
    return Column(name, kind), values


def generate(design: SimpleNamespace, rng: np.random.Generator) -> Table:
    column, y = draw_column("y", Kind(design.kind), ROWS, rng)
    means = _MEANS[column.kind]
    others = means[y.astype(int)] if column.categorical else y[:, None] * means
    values = np.column_stack([others + rng.normal(size=(ROWS, 2)), y])
    return Table((Column("x"), Column("z"), column), values)


def ampute(design: SimpleNamespace, table: Table, rng: np.random.Generator) -> Bools:
    score = table.values[:, 0] * (_MAR_SLOPE if design.mechanism == "mar" else 0.0)
    lost = rng.random(ROWS) < expit(score + solve_shift(score, MISSING))
    return np.outer(lost, [False, False, True])


def analyse(design: SimpleNamespace, completed: Completed, record: Record) -> Estimates:
    """Each estimate is a mean over rows, so its variance is that of its terms, over n."""
    stack, column = Stack(completed), completed.table.columns[2]
    x, y = stack["x"], stack["y"]
    y = (y == len(column.levels) - 1) * 1.0 if column.categorical else y
    dx, dy = (v - v.mean(axis=1, keepdims=True) for v in (x, y))
    terms = np.stack([y, dx * dy * ROWS / (ROWS - 1), dy * dy * ROWS / (ROWS - 1)], axis=1)
    terms = terms[:, :2] if column.categorical else terms
    return terms.mean(axis=2), terms.var(axis=2, ddof=1) / ROWS, np.array(ROWS - 1.0)


def estimands(design: SimpleNamespace) -> dict[str, float]:
    kind = Kind(design.kind)
    effect = float(_MEANS[kind][-1, 0])
    if kind not in _LEVELS:
        return {"mean": 0.0, "covariance with x": effect, "variance": 1.0}
    share = 1 / len(_LEVELS[kind])
    return {"share of a level": share, "its covariance with x": share * effect}


validity = Scenario(
    generate=generate,
    ampute=ampute,
    analyse=analyse,
    estimands=estimands,
    config={
        "m": M,
        "grid": {"kind": list(map(str, SIMULATED)), "mechanism": ["mcar", "mar"]},
        "params": {"formula": "x ~ y + z"},
    },
)
