"""A figure whose panels are placed by hand, in inches from its top left corner.

Every run draws its plots, and a layout engine would take longer than a small study does.
"""

import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from simstudy.base.plots import as_typed

GREY = "0.35"
LETTER = 0.075
"""About the width of a character."""
MARGIN = 0.1


class Canvas:
    """`note` stands under the plot in type of this `size`, and says what it leaves out."""

    def __init__(self, width: float, height: float, note: str, size: float = 7.5) -> None:
        lines = textwrap.wrap(note, int((width - 2 * MARGIN) / (0.0075 * size)))
        self.width, self._height = width, height + 0.02 * size * len(lines) + MARGIN
        self.figure = Figure(figsize=(self.width, self._height))
        if lines:
            self.text(MARGIN, height, "\n".join(lines), size=size, color=GREY, va="top")

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        x, y = 1 / self.width, 1 / self._height
        axis = self.figure.add_axes((left * x, 1 - (top + height) * y, width * x, height * y))
        axis.set_facecolor("none")
        axis.spines[["top", "right"]].set_visible(False)
        axis.tick_params(labelsize=8)
        axis.set_title("", y=1)  # These three places spare a search at each drawing.
        axis.xaxis.set_label_coords(0.5, -0.25 / height)
        axis.yaxis.set_label_coords(-0.33 / width, 0.5)
        for scale in (axis.xaxis, axis.yaxis):
            scale.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        return axis

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        style = {"size": 8.5, "va": "center", **as_typed(), **style}
        self.figure.text(x / self.width, 1 - y / self._height, text, **style)

    def fill(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        corner, inches = (left, self._height - top - height), self.figure.dpi_scale_trans
        self.figure.add_artist(Rectangle(corner, width, height, fc=colour, lw=0, transform=inches))

    def legend(self, top: float, handles: Sequence[Artist], names: Sequence[str]) -> None:
        """One line of entries, in the middle."""
        place: dict[str, Any] = {"bbox_to_anchor": (0.5, 1 - top / self._height)}
        legend = self.figure.legend(
            handles,
            names,
            loc="upper center",
            ncols=len(names),
            frameon=False,
            fontsize=8.5,
            **place,
        )
        for text in legend.get_texts():
            text.set(**as_typed())


def title(axis: Axes, text: str, **style: Any) -> None:
    style = {"size": 8.5, "y": 1, "pad": 4, **as_typed(), **style}
    axis.set_title(text, **style)
