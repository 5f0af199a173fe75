"""What the diagnostic figures share: colours, panels, and names drawn as typed."""

from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.base.plots import panel_grid
from simstudy.base.style import BLUE, ORANGE

OBSERVED, IMPUTED = BLUE, ORANGE
_FONTS = (
    "DejaVu Sans",
    "Noto Sans CJK JP",
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
)


def as_typed() -> dict[str, Any]:
    """Keywords for a text that holds a user's names."""
    return {"parse_math": False, "usetex": False, "fontfamily": _installed()}


def label(name: object, most: int = 32) -> str:
    """One line, cut in the middle if it is long. A character that no font has is spelled out."""
    text = " ".join(str(name).split())
    text = "".join(char if ord(char) in _drawable() else ascii(char)[1:-1] for char in text)
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def panels(count: int, across: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """`count` panels of the given size in inches, at most `across` in a row."""
    figure, axes = panel_grid(count, across, size)
    for axis in axes:
        axis.tick_params(labelsize=8)
    return figure, axes


def title(axis: Axes, text: str) -> None:
    axis.set_title(text, fontsize=9, y=1, **as_typed())  # A given y spares a slow search for one.


def footnote(figure: Figure, *notes: str) -> None:
    if text := " ".join(filter(None, notes)):
        figure.supxlabel(text, fontsize=8, color="0.25", wrap=True)


@cache
def _installed() -> list[str]:
    return [name for name in _FONTS if name in font_manager.get_font_names()]


@cache
def _drawable() -> frozenset[int]:
    files = (
        font_manager.findfont(font_manager.FontProperties(family=name)) for name in _installed()
    )
    return frozenset(code for file in files for code in font_manager.get_font(file).get_charmap())
