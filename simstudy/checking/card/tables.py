"""A scorecard's tables."""

from collections.abc import Iterator

import pandas as pd

from simstudy.checking.card.card import Card
from simstudy.checking.card.cases import FAILS, NOT_RUN, SKIPPED, UNDECIDED, VALID
from simstudy.checking.card.ranks import CRITERIA
from simstudy.checking.card.verdict import RULE, two_digits
from simstudy.measures.scores.cells import NOISE_WARNING
from simstudy.measures.scores.study import BUILT_IN
from simstudy.reporting.performance import ERRORS_NOTE, decimals
from simstudy.reporting.scores import with_error
from simstudy.reporting.sheets import Row, Sheet, Value

RANKS_NOTE = (
    "Rank 1 is the best. Coverage and bias are those of a design's worst estimand, and coverage "
    "above 95% is no merit. The last four criteria are scores on the real tables. A method that "
    "broke down comes last."
)


def tables(card: Card) -> list[Sheet]:
    sheets = [overview(card), _inference(card), _fidelity(card), _ranks(card), _cost(card)]
    return [
        sheet for sheet in (*sheets, _contract(card), _designs(card), _methods(card)) if sheet.rows
    ]


def overview(card: Card) -> Sheet:
    rows = []
    for name in card.methods:
        counts = [[VALID], [FAILS], [UNDECIDED, NOT_RUN], [SKIPPED]]
        values = [Value(str(card.count(name, *statuses))) for statuses in counts]
        ratios = [table["ratio"].get(name) for table in (card.rmse, card.energy, card.time)]
        shown = [
            ratio and Value(f"{ratio:.2f}" if ratio < 9.95 else two_digits(ratio))
            for ratio in ratios
        ]
        rows.append(Row([name], name, [*values, *shown]))
    header = [
        "Method",
        *(f"Designs\n{word}" for word in ("valid", "fails", "undecided", "skipped")),
    ]
    header += [f"Ratio to {card.reference}\n{word}" for word in ("rMSE", "energy", "time")]
    remarks = [
        "A ratio is a geometric mean over the designs that the method ran, and lower is better. "
        "The energy distance is that of the imputed rows from the true ones, on real tables.",
        RULE,
    ]
    return Sheet("overview", "Validity, error, fidelity and time.", header, rows, remarks)


def _inference(card: Card) -> Sheet:
    rows = []
    for case in card.cases[card.cases["inference"]].to_dict("records"):
        values = [
            *(with_error(case[name], case[f"{name}_mcse"], 2) for name in ("coverage", "bias")),
            *(
                with_error(case[name], case[f"{name}_mcse"], 2)
                for name in ("rmse_ratio", "width_ratio")
            ),
            *(with_error(case[name], float("nan"), 0) for name in ("n_reps", "n_failed")),
        ]
        rows.append(Row([case["design"], case["method"], case["status"]], case["method"], values))
    header = [
        "Design",
        "Method",
        "Verdict",
        "Worst estimand\ncoverage",
        "Worst estimand\n|bias| / SD",
    ]
    header += [f"Ratio to {card.reference}\n{word}" for word in ("rMSE", "width")]
    header += ["Replications\ndone", "Replications\nfailed"]
    remarks = [ERRORS_NOTE]
    return Sheet("inference", "Inference on each design.", header, rows, remarks)


def _fidelity(card: Card) -> Sheet:
    cases = card.cases[card.cases["fidelity"]].dropna(subset=[*BUILT_IN], how="all")
    rows = [row for _, group in cases.groupby("design", sort=False) for row in _scored(group)]
    header = ["Table", "Method", *BUILT_IN, "replications"]
    remarks = [f"Lower is better. {ERRORS_NOTE}", NOISE_WARNING]
    return Sheet("fidelity", "Scores of the imputed values on real tables.", header, rows, remarks)


def _scored(group: pd.DataFrame) -> Iterator[Row]:
    places = {name: min(decimals(group[f"{name}_mcse"].to_numpy()), 4) for name in BUILT_IN}
    for case in group.to_dict("records"):
        values = [with_error(case[name], case[f"{name}_mcse"], places[name]) for name in BUILT_IN]
        labels = [case["design"], case["method"]]
        yield Row(labels, case["method"], [*values, Value(f"{case['n_reps']:.0f}")])


def _ranks(card: Card) -> Sheet:
    found = {
        (row["method"], row["criterion"]): with_error(row["rank"], row["se"], 1)
        for row in card.ranks.to_dict("records")
    }
    rows = [Row([m], m, [found.get((m, name)) for name in CRITERIA]) for m in card.methods]
    remarks = [RANKS_NOTE, "Standard errors over the designs or tables are in brackets."]
    return Sheet("ranks", "Mean ranks.", ["Method", *CRITERIA.values()], rows, remarks)


def _cost(card: Card) -> Sheet:
    cases = card.cases[card.cases["cost"]]
    wide = cases.pivot(index="method", columns="rows", values="seconds").reindex(card.methods)
    rows = [
        Row(
            [str(name)],
            str(name),
            [None if pd.isna(s) else Value(two_digits(1000 * s)) for s in own],
        )
        for name, own in wide.dropna(how="all").iterrows()
    ]
    header = ["Method", *(f"Rows\n{float(n):,.0f}" for n in wide.columns)]
    return Sheet("cost", "Milliseconds for one imputation.", header, rows, [cost_note(card)])


def cost_note(card: Card) -> str:
    waiting = ", ".join(card.cases.loc[card.cases["waits"], "method"].unique())
    return (
        f"The table has {card.cases.query('cost')['about'].iloc[0].rpartition(',')[0]}. A time is "
        f"the least CPU time that {card.selection.m} imputations took, over their number."
        + (f" It is the time on the clock for {waiting}, which mostly waits." if waiting else "")
    )


def _contract(card: Card) -> Sheet:
    promises = list(dict.fromkeys(name for one in card.conduct.values() for name in one.kept))
    words = {True: Value("kept"), False: Value("broken"), None: None}
    rows = [
        Row([promise], [], [words[one.kept.get(promise)] for one in card.conduct.values()])
        for promise in promises
    ]
    remarks = ["A dash marks a promise that does not apply, or that could not be tested."]
    return Sheet("contract", "The contract.", ["Promise", *card.conduct], rows, remarks)


def _designs(card: Card) -> Sheet:
    designs = card.cases.drop_duplicates("design")[["design", "about", "planned"]].to_numpy()
    rows = [Row([name, about], [], [Value(str(n))]) for name, about, n in designs]
    return Sheet("designs", "The designs.", ["Design", "What it has", "Replications"], rows)


def _methods(card: Card) -> Sheet:
    rows = [Row([name, card.settings.get(name, "")], name, []) for name in card.methods]
    return Sheet("methods", "The methods.", ["Method", "Settings"], rows)
