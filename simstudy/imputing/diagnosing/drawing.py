"""What the diagnostic figures share: colours, panels and notes."""

import numpy as np
from matplotlib import dates, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from simstudy.base.arrays import Floats
from simstudy.base.plots import as_typed, panel_grid
from simstudy.base.style import BLUE, ORANGE
from simstudy.imputing.diagnosing.imputed import ToDates

OBSERVED, IMPUTED = BLUE, ORANGE
_CALENDAR = np.array(["0001-01-02", "9999-12-30"], "datetime64[D]")
"""matplotlib has no other dates, and tables use 9999-12-31 for "not yet"."""


def panels(count: int, across: int, size: tuple[float, float]) -> tuple[Figure, list[Axes]]:
    """`count` panels of the given size in inches, at most `across` in a row."""
    figure, axes = panel_grid(count, across, size)
    for axis in axes:
        axis.tick_params(labelsize=8)
    return figure, axes


def title(axis: Axes, text: str) -> None:
    axis.set_title(text, fontsize=9, y=1, **as_typed())  # A given y spares a slow search for one.


def legend(figure: Figure) -> None:
    keys = [Patch(color=OBSERVED, label="observed"), Patch(color=IMPUTED, label="imputed")]
    figure.legend(handles=keys, loc="outside upper center", ncols=2, frameon=False, fontsize=8)


def shown(to_dates: ToDates, values: Floats) -> np.ndarray:
    return np.asarray(to_dates(values)) if to_dates else values


def value_ticks(axis: Axis, to_dates: ToDates) -> None:
    """For an axis that has all its values."""
    if to_dates:
        limits = np.clip(axis.get_view_interval(), *dates.date2num(_CALENDAR))
        axis.axes.set(**{"xlim" if axis is axis.axes.xaxis else "ylim": limits})
        axis.set_major_locator(locator := dates.AutoDateLocator(minticks=2, maxticks=6))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
