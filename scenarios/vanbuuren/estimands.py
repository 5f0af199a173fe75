"""The rows of Tables 1 to 3."""

from itertools import combinations

from simstudy.analysis.estimands.parts import (
    Correlation,
    LogOddsRatio,
    Mean,
    Proportion,
    Quantile,
    Statistic,
)
from simstudy.analysis.estimands.statistics import Statistics

_Parts = dict[str, Statistic]
_X = ["x1", "x2", "x3", "x4"]
_Y = ["y1", "y2", "y3", "y4"]


def _location(columns: list[str]) -> _Parts:
    parts: _Parts = {}
    for y in columns:
        parts[f"mean_{y}"] = Mean(y)
        parts |= {f"p{p}_{y}": Quantile(y, p / 100) for p in (25, 50, 75)}
    return parts


def _correlations(columns: list[str]) -> _Parts:
    pairs = (pair for pair in combinations(columns, 2) if pair[0] in _Y)
    return {f"cor_{a}_{b}": Correlation(a, b) for a, b in pairs}


def _shares(y: str, k: int) -> _Parts:
    return {f"prop_{y}_{level}": Proportion(y, level) for level in range(k)}


def _means_given(columns: list[str], y: str, k: int) -> _Parts:
    return {f"mean_{x}_given_{y}_{i}": Mean(x, (y, i)) for x in columns for i in range(k)}


def _odds_ratios(columns: list[str]) -> _Parts:
    return {f"or_{a}_{b}": LogOddsRatio((a, 1), (b, 1)) for a, b in combinations(columns, 2)}


LINEAR = Statistics(_location(["y1"]) | _correlations(["y1", *_X]))
LOGISTIC = Statistics(_shares("y1", 2) | _means_given(_X, "y1", 2))
POLYTOMOUS = Statistics(_shares("y1", 3) | _means_given(["x1"], "y1", 3))
CONTINUOUS = Statistics(_location(_Y) | _correlations([*_Y, "x1", "x2"]))
MIXED = Statistics(
    _shares("me", 3) | _means_given(["pb"], "sympt", 2) | _odds_ratios(["sympt", "hist", "bse"])
)
