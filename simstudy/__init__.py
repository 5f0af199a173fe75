"""Simulation studies of multiple imputation."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = [
    "ColumnImputer",
    "Imputations",
    "Imputer",
    "Scenario",
    "TableImputer",
    "ampute",
    "check_imputer",
    "diagnostics",
    "impute",
    "load",
    "pool",
    "run",
    "score",
    "scorecard",
    "summarize",
]

_HOMES = {
    "ColumnImputer": "imputers.public",
    "Imputations": "imputing.imputations",
    "Imputer": "imputing.transformer",
    "Scenario": "running.scenario",
    "TableImputer": "imputers.public",
    "ampute": "amputation.api",
    "check_imputer": "checking.api",
    "diagnostics": "imputing.diagnosing.api",
    "impute": "imputing.api",
    "load": "running.loading",
    "pool": "analysis.pooling.api",
    "run": "running.api",
    "score": "measures.scores.api",
    "scorecard": "checking.card.api",
    "summarize": "measures.api",
}

# The wheel holds methods, scenarios and conf inside this package; a checkout has them beside it.
if not (Path(__file__).parent / "conf").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

if TYPE_CHECKING:
    from simstudy.amputation.api import ampute
    from simstudy.analysis.pooling.api import pool
    from simstudy.checking.api import check_imputer
    from simstudy.checking.card.api import scorecard
    from simstudy.imputers.public import ColumnImputer, TableImputer
    from simstudy.imputing.api import impute
    from simstudy.imputing.diagnosing.api import diagnostics
    from simstudy.imputing.imputations import Imputations
    from simstudy.imputing.transformer import Imputer
    from simstudy.measures.api import summarize
    from simstudy.measures.scores.api import score
    from simstudy.running.api import run
    from simstudy.running.loading import load
    from simstudy.running.scenario import Scenario


def __getattr__(name: str) -> Any:
    """Import on first use, so that workers and quick commands load only what they need."""
    if name not in _HOMES:
        raise AttributeError(f"module 'simstudy' has no attribute {name!r}")
    return getattr(import_module(f"simstudy.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
