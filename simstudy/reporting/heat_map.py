"""Tables of numbers as shaded grids, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from numpy.typing import NDArray

from simstudy.base.arrays import Bools
from simstudy.base.plots import as_typed, footnote, label
from simstudy.base.style import SHADES


@dataclass(frozen=True)
class Layer:
    """A value takes the next shade at each of four `steps`, which may rise or fall.

    The shades follow `shaded` in place of the values, if that is given.
    """

    title: str
    values: pd.DataFrame
    form: str
    steps: Sequence[float]
    shaded: pd.DataFrame | None = None


def heat_map(
    layers: Sequence[Layer],
    bold: Bools,
    marks: NDArray[np.str_],
    note: str,
) -> Figure:
    """All layers have the same rows and columns. `marks` follow the numbers."""
    rows, columns = layers[0].values.index, layers[0].values.columns
    width = 1.6 + len(layers) * (0.29 * len(columns) + 0.1)
    size = max(width, 5.5), 2.2 + 0.19 * len(rows)
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(1, len(layers), sharey=True, squeeze=False)[0]
    for axis, layer in zip(axes, layers, strict=True):
        values = layer.values.to_numpy()
        shaded = values if layer.shaded is None else layer.shaded.to_numpy(float)
        shades = np.ma.masked_array(np.digitize(shaded, layer.steps), np.isnan(shaded))
        axis.pcolormesh(shades, cmap=ListedColormap(SHADES), vmin=-0.5, vmax=4.5, ec="w", lw=0.5)
        for i, j in np.argwhere(~np.isnan(values) | (marks != "")):
            number = "" if np.isnan(values[i, j]) else format(values[i, j], layer.form)
            style = {"size": 7.5, "weight": "bold" if bold[i, j] else "normal"}
            ink = "white" if shades.filled(0)[i, j] > 2 else "black"
            text = axis.text(j + 0.5, i + 0.53, number + marks[i, j], style, c=ink)
            text.set(ha="center", va="center", in_layout=False)
        names = [label(name, 24) for name in columns]
        axis.set_xticks(np.arange(len(columns)) + 0.5, names, rotation=90, **as_typed())
        axis.tick_params(length=0, labelsize=8, labeltop=True, labelbottom=False)
        axis.set_title(layer.title, size=10, parse_math=False)
        axis.spines[:].set_visible(False)
    middles = np.arange(len(rows)) + 0.5
    axes[0].set_yticks(middles, [label(name, 24) for name in rows], **as_typed())
    axes[0].invert_yaxis()
    footnote(figure, note)
    return figure
