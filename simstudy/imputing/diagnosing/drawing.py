"""What the diagnostic figures share: colours, panels and notes."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simstudy.base.plots import as_typed, panel_grid
from simstudy.base.style import BLUE, ORANGE

OBSERVED, IMPUTED = BLUE, ORANGE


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
