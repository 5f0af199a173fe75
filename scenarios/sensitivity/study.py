"""Five pattern-mixture models for x and y, in which an offset that is known gives the mean of y.

Each row has a pattern of gaps, and each pattern its own distribution. The gaps are drawn given
the values, by Bayes's rule, so that the complete data exist before anything is deleted.
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
from scipy.special import expit, softmax

from simstudy.analysis.estimands.parts import Mean
from simstudy.analysis.estimands.statistics import Statistics
from simstudy.base.arrays import Bools, Floats
from simstudy.base.errors import unknown
from simstudy.data.table import Column, Kind, Table
from simstudy.imputers.protocols import Estimator
from simstudy.running.scenario import Scenario
from simstudy.study.replication import Arm

_STATISTICS = Statistics({"mean[y]": Mean("y")})


@dataclass(frozen=True)
class Pattern:
    """x ~ N(`centre`, 1), and y ~ N(a + b x, `sd`²), or without an SD, logit P(y = 1) = a + b x."""

    share: float
    gaps: tuple[bool, bool]
    a: float
    b: float
    sd: float | None
    centre: float = 0.0

    def draw(self, n: int, rng: np.random.Generator) -> Floats:
        x = rng.normal(self.centre, size=n)
        line = self.a + self.b * x
        y = rng.normal(line, self.sd) if self.sd else rng.random(n) < expit(line)
        return np.column_stack([x, y])

    def log_density(self, x: Floats, y: Floats) -> Floats:
        """Of a row's values together with this pattern, up to a constant."""
        line = self.a + self.b * x
        if self.sd:
            given_x = -(((y - line) / self.sd) ** 2) / 2 - np.log(self.sd)
        else:
            given_x = y * line - np.logaddexp(0, line)
        return np.log(self.share) - (x - self.centre) ** 2 / 2 + given_x

    @property
    def mean(self) -> float:
        """Of y, by Gauss-Hermite quadrature."""
        nodes, weights = np.polynomial.hermite_e.hermegauss(60)
        line = self.a + self.b * (self.centre + nodes)
        return float(np.average(line if self.sd else expit(line), weights=weights))


def _correlated(share: float, gaps: tuple[bool, bool], mean_x: float, mean_y: float) -> Pattern:
    """Two normals with unit variances and the correlation 0.7."""
    return Pattern(share, gaps, mean_y - 0.7 * mean_x, 0.7, 0.51**0.5, mean_x)


_NONE, _X, _Y, _BOTH = (False, False), (True, False), (False, True), (True, True)
DESIGNS = {
    "shift": [Pattern(0.7, _NONE, 0, 0.5, 1), Pattern(0.3, _Y, -1, 0.5, 1)],
    "logit": [Pattern(0.7, _NONE, 0, 1, None), Pattern(0.3, _Y, 1.5, 1, None)],
    "both": [
        _correlated(0.36, _NONE, 0, 0),
        _correlated(0.24, _X, -2, 0),
        _correlated(0.24, _Y, 0, -2),
        _correlated(0.16, _BOTH, -2, -2),
    ],
    "feedback": [_correlated(0.7, _NONE, 0, 0), _correlated(0.3, _BOTH, -0.7 / 0.51, -1 / 0.51)],
    "scale": [Pattern(0.7, _NONE, 2, 0.5, 1), Pattern(0.3, _Y, 3, 0.75, 1.5)],
}


def _patterns(design: SimpleNamespace) -> list[Pattern]:
    if design.design not in DESIGNS:
        raise unknown("design", design.design, DESIGNS)
    return DESIGNS[design.design]


def _columns(design: SimpleNamespace) -> tuple[Column, Column]:
    return Column("x"), Column("y") if _patterns(design)[0].sd else Column("y", Kind.BINARY, (0, 1))


def generate(design: SimpleNamespace, rng: np.random.Generator) -> Table:
    patterns = _patterns(design)
    sizes = rng.multinomial(design.n, [pattern.share for pattern in patterns])
    rows = np.vstack([pattern.draw(n, rng) for pattern, n in zip(patterns, sizes, strict=True)])
    return Table(_columns(design), rng.permutation(rows))


def ampute(design: SimpleNamespace, table: Table, rng: np.random.Generator) -> Bools:
    patterns = _patterns(design)
    posterior = softmax([pattern.log_density(*table.values.T) for pattern in patterns], axis=0)
    chosen = (rng.random(len(table)) > posterior.cumsum(axis=0)[:-1]).sum(axis=0)
    return np.array([pattern.gaps for pattern in patterns])[chosen]


def suits(design: SimpleNamespace, arm: Arm) -> bool:
    """An arm that is named after a design has its offsets, and runs only there."""
    if (own := arm.name.partition("_")[0]) in DESIGNS:
        return bool(own == design.design)
    return isinstance(arm.imputer, Estimator) or arm.imputer.takes(_columns(design)[1])


STUDY = Scenario(
    generate=generate,
    ampute=ampute,
    analyse=_STATISTICS,
    estimands=lambda design: _STATISTICS.declare(
        {"mean[y]": sum(pattern.share * pattern.mean for pattern in _patterns(design))}
    ),
    suits=suits,
)
