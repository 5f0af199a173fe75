"""The table for a scenario that has no layout of its own."""

from collections.abc import Iterator

from simstudy.reporting.results import Results
from simstudy.reporting.sheets import Lookup, Row, Sheet

_SHOWN = ("bias", "empse", "rmse", "coverage", "width")


def default_tables(results: Results) -> Iterator[Sheet]:
    factors, value = results.request.factors, Lookup(results)
    rows = []
    for key in (
        results.summary[[*factors, "estimand", "method"]].drop_duplicates().to_dict("records")
    ):
        levels = {factor: key[factor] for factor in factors}
        values = [value(key["method"], key["estimand"], name, ".4g", **levels) for name in _SHOWN]
        rows.append(Row([str(label) for label in key.values()], key["method"], values))
    header = [*factors, "estimand", "method", *_SHOWN]
    yield Sheet("performance", f"Performance in {results.request.scenario}.", header, rows)
