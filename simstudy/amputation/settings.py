"""An amputation from a user's keywords, or from a scenario's `params.ampute` and factors."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, get_args

from simstudy.amputation.mechanism import SCORE_SETTINGS, Amputation
from simstudy.amputation.probabilities import Shape
from simstudy.base.errors import UserError, unknown
from simstudy.base.settings import build
from simstudy.base.streams import canonical

if TYPE_CHECKING:
    AmputationSetting = Amputation
else:
    AmputationSetting = Any
"""The type of a design's field `ampute`, which the engine fills with a checked `Amputation`."""

FACTORS = ("prop", "mechanism", "shape")
_MECHANISMS = ("mcar", "mar", "mnar", "nmar")


def from_settings(settings: Mapping[str, Any], prefix: str) -> Amputation:
    """Words may be in capitals, as in mice. A shape as the mechanism means MAR of that shape."""
    settings = dict(settings)
    for name in ("mechanism", "shape"):
        if isinstance(settings.get(name), str):
            settings[name] = settings[name].lower()
    if settings.get("mechanism") in get_args(Shape):
        settings |= {"mechanism": "mar", "shape": settings["mechanism"]}
    return build(Amputation, settings, prefix)


def with_factors(settings: Mapping[str, Any], factors: Mapping[str, Any]) -> Amputation:
    """A scenario's amputation, where a cell's levels of `FACTORS` override the settings.

    `mechanisms` can give settings for each level of the factor `mechanism`. At the level `mcar`,
    those of the score are ignored.
    """
    merged = {**settings, **factors}
    named, level = merged.pop("mechanisms", None) or {}, merged.get("mechanism")
    if not isinstance(named, Mapping) or not all(isinstance(v, Mapping) for v in named.values()):
        raise UserError("params.ampute.mechanisms needs settings under each mechanism's name.")
    if named and level is not None:
        own = {str(canonical(name)): v for name, v in named.items()}.get(str(canonical(level)))
        if own is None:
            raise unknown("mechanism", level, named)
        merged |= {"mechanism": level if level in _MECHANISMS else None, **own}
    if merged.get("mechanism") == "mcar" and "mechanism" in factors:
        merged = {name: value for name, value in merged.items() if name not in SCORE_SETTINGS}
    return from_settings(merged, "params.ampute.")
