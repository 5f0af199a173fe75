"""Where a table has its gaps (van Buuren 2018, section 4.1). `missing` is rows × columns."""

import numpy as np
import pandas as pd

from simstudy.base.arrays import Bools, Floats, Ints

_CHUNK = 50_000


def distinct_patterns(missing: Bools) -> tuple[Bools, Ints]:
    """The distinct rows in binary order, and how often each occurs."""
    packed = np.ascontiguousarray(np.packbits(missing, axis=1))
    _, first, counts = np.unique(
        packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_counts=True
    )
    return missing[first], counts


def patterns(missing: Bools, names: pd.Index) -> pd.DataFrame:
    """1 is observed. The index holds each pattern's rows and gaps, so that no name can clash."""
    order = np.argsort(missing.sum(axis=0), kind="stable")
    distinct, counts = distinct_patterns(missing[:, order])
    index = pd.MultiIndex.from_arrays([counts, distinct.sum(axis=1)], names=["rows", "missing"])
    return pd.DataFrame((~distinct).astype(np.int8), index, names[order])


def pair_counts(missing: Bools) -> dict[str, Ints]:
    """Rows by the states of columns j and k: r is observed and m is missing, with j's first."""
    n, p = missing.shape
    mm = np.zeros((p, p), dtype=np.int64)
    for start in range(0, n, _CHUNK):
        chunk = missing[start : start + _CHUNK].astype(np.float32)
        mm += (chunk.T @ chunk).astype(np.int64)
    mr = np.diag(mm)[:, None] - mm
    return {"rr": n - mm - mr - mr.T, "rm": mr.T, "mr": mr, "mm": mm}


def pairs(missing: Bools, names: pd.Index) -> pd.DataFrame:
    index = pd.MultiIndex.from_product([names, names], names=["column", "other"])
    return pd.DataFrame({key: n.ravel() for key, n in pair_counts(missing).items()}, index)


def flux(missing: Bools, names: pd.Index) -> pd.DataFrame:
    """With sums over the other column k: influx = Σmr / Σ(mr + rr), outflux = Σrm / Σ(rm + mm).

    ainb and aout are the means over k ≠ j of mr / (mr + mm) and rm / (rm + rr), with 0/0 as 0.
    fico is the share of incomplete rows among those where j is observed.
    """
    rr, rm, mr, mm = pair_counts(missing).values()
    others, observed = max(len(names) - 1, 1), np.diag(rr)
    table = {
        "pobs": observed / len(missing),
        "influx": _ratio(mr.sum(axis=1), (mr + rr).sum(axis=1), np.nan),
        "outflux": _ratio(rm.sum(axis=1), (rm + mm).sum(axis=1), np.nan),
        "ainb": usable_cases(missing).sum(axis=1) / others,
        "aout": _ratio(rm, rm + rr, 0).sum(axis=1) / others,
        "fico": _ratio(observed - (~missing.any(axis=1)).sum(), observed, np.nan),
    }
    return pd.DataFrame(table, names.rename("column"))


def usable_cases(missing: Bools) -> Floats:
    """Of the rows where j is missing, the share where k is observed."""
    counts = pair_counts(missing)
    return _ratio(counts["mr"], counts["mr"] + counts["mm"], 0)


def _ratio(top: Ints, bottom: Ints, otherwise: float) -> Floats:
    return np.divide(top, bottom, out=np.full(top.shape, float(otherwise)), where=bottom > 0)
