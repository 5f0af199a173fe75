"""The atlas as a heat map. Each method has two shaded boxes in a row: its coverage and its bias."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from simstudy.base.plots import label
from simstudy.base.style import SHADES
from simstudy.measures.margins import LARGEST_BIAS, LOWEST_COVERAGE
from simstudy.reporting.plots.canvas import GREY, MARGIN, Canvas

_LEFT, _COLUMN, _REMARK, _ROW, _HEADING, _KEY, _SIZE = 1.8, 0.66, 1.3, 0.225, 0.52, 0.6, 10


@dataclass(frozen=True)
class _Score:
    """A value, multiplied by `times`, takes the next shade at each of `steps`."""

    name: str
    title: str
    times: float
    form: str
    steps: Sequence[float]


_SCORES = (
    _Score("coverage", "Left: coverage (%)", 100, ".0f", [100 * LOWEST_COVERAGE, 90, 80, 50]),
    _Score("bias", "Right: |bias| / SD", 1, ".1f", [LARGEST_BIAS, 0.5, 1, 2]),
)


def heat_map(blocks: Mapping[str, pd.DataFrame], note: str) -> Figure:
    """Blocks of rows, each with only the columns that it fills.

    A block is rows of `worst_cases`, with the categories `row` and `column`. A method that stands
    in a column of another name is named at the right.
    """
    most = max((block["column"].nunique() for block in blocks.values()), default=0)
    named = any((b["column"].astype(str) != b["method"]).any() for b in blocks.values())
    across = max(most, 5) * _COLUMN
    heights = [_HEADING + _ROW * block["row"].nunique() for block in blocks.values()]
    canvas = Canvas(_LEFT + across + MARGIN + _REMARK * named, _KEY + sum(heights) + 0.15, note, 9)
    for k, score in enumerate(_SCORES):
        _key(canvas, score, MARGIN + k * (_ROW + 0.04))
    for k, (title, block) in enumerate(blocks.items()):
        top = _KEY + sum(heights[:k]) + _HEADING
        canvas.text(MARGIN, top - 0.12, title, size=_SIZE, weight="bold")
        _block(canvas, block, top, across)
    return canvas.figure


def _block(canvas: Canvas, block: pd.DataFrame, top: float, across: float) -> None:
    rows, columns = (block[key].cat.remove_unused_categories() for key in ("row", "column"))
    step = across / len(columns.cat.categories)
    for i, name in enumerate(rows.cat.categories):
        canvas.text(MARGIN, top + (i + 0.5) * _ROW, label(name), size=_SIZE)
    for j, name in enumerate(columns.cat.categories):
        lines = "\n".join(textwrap.wrap(label(name, 24).replace("_", "_ "), int(step / 0.065)))
        place = _LEFT + (j + 0.5) * step, top - 0.05
        canvas.text(*place, lines.replace("_ ", "_"), size=9, ha="center", va="bottom")
    width = (step - 0.05) / 2
    for i, j, cell in zip(rows.cat.codes, columns.cat.codes, block.to_dict("records"), strict=True):
        y, weight = top + i * _ROW, "bold" if cell["valid"] else "normal"
        for k, score in enumerate(_SCORES):
            x, value = _LEFT + j * step + 0.025 + k * width, score.times * cell[score.name]
            text = "" if np.isnan(value) else format(value, score.form if value < 9.95 else ".0f")
            shade = None if np.isnan(value) else int(np.digitize(value, score.steps))
            _box(canvas, x, y, width, shade, text + "†" * (k == 0 and cell["n_failed"] > 0), weight)
        if cell["column"] != cell["method"]:
            canvas.text(_LEFT + across + 0.03, y + _ROW / 2, cell["method"], size=9, color=GREY)


def _key(canvas: Canvas, score: _Score, top: float) -> None:
    canvas.text(MARGIN, top + _ROW / 2, score.title, size=_SIZE)
    falls = score.steps[0] > score.steps[-1]
    texts = [f"{'≥' if falls else '<'} {step:g}" for step in score.steps]
    texts.append(f"{'<' if falls else '≥'} {score.steps[-1]:g}")
    for shade, text in enumerate(texts):
        _box(canvas, _LEFT + 0.025 + shade * _COLUMN, top, _COLUMN, shade, text, "normal")


def _box(
    canvas: Canvas, x: float, y: float, width: float, shade: int | None, text: str, weight: str
) -> None:
    if shade is not None:
        canvas.fill(x, y + 0.01, width - 0.01, _ROW - 0.02, SHADES[shade])
    ink = "white" if shade and shade > 2 else "black"
    canvas.text(x + width / 2, y + 0.53 * _ROW, text, size=_SIZE, ha="center", c=ink, weight=weight)
