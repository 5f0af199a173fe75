"""Simulation studies of multiple imputation."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"
__all__ = ["Scenario", "load", "pool", "run"]

# The wheel holds methods, scenarios and conf inside this package; a checkout has them beside it.
if not (Path(__file__).parent / "conf").is_dir():
    __path__.append(str(Path(__file__).parent.parent))

if TYPE_CHECKING:
    from simstudy.api import load, pool, run
    from simstudy.study.scenario import Scenario


def __getattr__(name: str) -> Any:
    """Import on first use, so that workers and quick commands load only what they need."""
    if name not in __all__:
        raise AttributeError(f"module 'simstudy' has no attribute {name!r}")
    home = "simstudy.study.scenario" if name == "Scenario" else "simstudy.api"
    return getattr(import_module(home), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
