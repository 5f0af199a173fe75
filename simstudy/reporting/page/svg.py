"""Lines, points and text as SVG.

Every run draws the page's own plots. matplotlib needs longer for them than a small study takes, so
they are written directly. Positions are in pixels, with y pointing down.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from simstudy.base.arrays import Floats

WIDTH = 960
GREY, PALE = "#555", "#e8e8e8"
LETTER = 6.6
"""About the width of a character."""


@dataclass(frozen=True)
class Scale:
    """Places `low` at the pixel `start` and `high` at `end`. What lies beyond goes to the edge."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: ArrayLike, start: float, end: float) -> "Scale":
        finite = np.asarray(values)[np.isfinite(values)]
        low, high = float(finite.min()), float(finite.max())
        margin = max(0.05 * (high - low), 1e-9 * abs(high)) if high > low else abs(low) / 20 or 1
        return cls(low - margin, high + margin, start, end)

    def __call__(self, values: ArrayLike) -> Floats:
        share = (np.clip(values, self.low, self.high) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)

    def ticks(self, most: int) -> dict[str, float]:
        """The labels and pixels of round values."""
        least = (self.high - self.low) / most
        power = 10.0 ** math.floor(math.log10(least))
        step = next(k * power for k in (1, 2, 5, 10) if k * power >= least)
        multiples = range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        return {f"{k * step:.10g}".replace("-", "−"): float(self(k * step)) for k in multiples}


class Drawing:
    """`caption` says what is drawn. A position that is not a number is left out."""

    def __init__(self, title: str, caption: str, height: float) -> None:
        self.title, self.caption, self._height = title, caption, height
        self._parts: list[str] = []

    def __str__(self) -> str:
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {self._height:.0f}" '
            f'role="img" aria-label="{escape(self.title)}" font-size="12" '
            'font-family="Helvetica, Arial, sans-serif">'
            f'<rect width="100%" height="100%" fill="white"/>{"".join(self._parts)}</svg>'
        )

    def text(
        self,
        x: float,
        y: float,
        text: str,
        anchor: str = "start",
        room: float = WIDTH,
        **style: str,
    ) -> None:
        """One line, centred on y, and cut to `room` pixels. The whole shows under the pointer."""
        text = "".join(char if char.isprintable() else " " for char in text)
        most, whole = max(int(room / LETTER), 2), ""
        if len(text) > most:
            text, whole = f"{text[: most - 1]}…", f"<title>{escape(text)}</title>"
        self._parts.append(
            f'<text x="{x:.1f}" y="{y + 4:.1f}" text-anchor="{anchor}"{_attributes(style)}>'
            f"{escape(text)}{whole}</text>"
        )

    def segments(
        self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, **style: str
    ) -> None:
        self._path([f"M{a:g} {b:g}L{c:g} {d:g}" for a, b, c, d in _rows(x0, y0, x1, y1)], style)

    def steps(self, edges: Floats, heights: Floats, **style: str) -> None:
        """A level between each two edges, joined to its neighbours."""
        joined = np.append(False, np.isfinite(heights[:-1]))
        rows = _rows(edges[:-1], edges[1:], heights, joined)
        self._path([f"{'L' if on else 'M'}{a:g} {y:g}H{b:g}" for a, b, y, on in rows], style)

    def points(self, x: ArrayLike, y: ArrayLike, fill: str = "black") -> None:
        rings = [f"M{a:g} {b:g}m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0" for a, b in _rows(x, y)]
        self._path(rings, {"fill": fill})

    def band(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> None:
        boxes = [f"M{a:g} {b:g}H{c:g}V{d:g}H{a:g}Z" for a, b, c, d in _rows(x0, y0, x1, y1)]
        self._path(boxes, {"fill": PALE, "stroke": "none"})

    def x_axis(self, scale: Scale, y: float, most: int = 5) -> None:
        ticks = scale.ticks(most)
        self.segments(scale.start, y, scale.end, y)
        self.segments([*ticks.values()], y, [*ticks.values()], y + 4)
        for label, x in ticks.items():
            self.text(x, y + 13, label, "middle", font_size="11")

    def y_axis(self, scale: Scale, x: float, most: int = 5) -> None:
        ticks = scale.ticks(most)
        self.segments(x, scale.start, x, scale.end)
        self.segments(x - 4, [*ticks.values()], x, [*ticks.values()])
        for label, y in ticks.items():
            self.text(x - 7, y, label, "end", font_size="11")

    def _path(self, commands: Sequence[str], style: dict[str, str]) -> None:
        if commands:
            style = {"fill": "none", "stroke": "black"} | style
            self._parts.append(f'<path d="{"".join(commands)}"{_attributes(style)}/>')


def _rows(*columns: ArrayLike) -> list[list[float]]:
    table = np.column_stack([column.ravel() for column in np.broadcast_arrays(*columns)])
    return table[np.isfinite(table).all(axis=1)].round(1).tolist()


def _attributes(style: dict[str, str]) -> str:
    return "".join(f' {name.replace("_", "-")}="{value}"' for name, value in style.items())
