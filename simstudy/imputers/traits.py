"""What a method declares about itself."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from simstudy.data.table import Kind


@dataclass(frozen=True)
class Traits:
    """The properties of a method that the engine, `list` and the manual go by.

    Attributes:
        source: Who proposed the method.
        kinds: The kinds of column that it imputes.
        takes: The columns that it imputes, in words, where the kinds do not say all.
        proper: Whether its imputations carry the uncertainty of its parameters.
        deterministic: Whether it draws nothing.
        predicts: Whether it uses the other columns at all.
        derived: What becomes of an incomplete derived column. It is withheld from the method and
            computed `afterwards`, or computed by the method `itself`, or imputed as an `ordinary`
            column.
        coarse: Whether it redraws cells that are known only to lie in an interval.
        sees_deleted: Whether it is given the data as they were before any value was deleted.
        fits_once: Whether all m imputations come from one fit, so that they cannot run apart.
        clustered: Whether it is a two-level model, which needs `Regression.clusters`.
        offsets: Whether it adds `Regression.offset` to the logits of a categorical column.
        ignores: Whether it keeps a table's `ignored` rows out of its models.
        uses_formula: Whether it reads the analysis's formula.
        files: Files that it reads, on which its stored results depend.
    """

    source: str = ""
    kinds: frozenset[Kind] = frozenset(Kind)
    takes: str = ""
    proper: bool = True
    deterministic: bool = False
    predicts: bool = True
    derived: Literal["afterwards", "itself", "ordinary"] = "afterwards"
    coarse: bool = False
    sees_deleted: bool = False
    fits_once: bool = False
    clustered: bool = False
    offsets: bool = False
    ignores: bool = False
    uses_formula: bool = False
    files: tuple[Path, ...] = ()
