"""A scorecard in words: the verdict on each method, and a paragraph of methods for a paper."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simstudy.base.console import counted
from simstudy.checking.card.card import Card
from simstudy.checking.card.cases import (
    FAILS,
    LARGEST_FINITE_BIAS,
    NOT_RUN,
    SKIPPED,
    TO_PASS,
    UNDECIDED,
    VALID,
)
from simstudy.checking.card.ranks import judged
from simstudy.checking.validity import MOST_FAILED
from simstudy.measures.margins import ERRORS, LARGEST_BIAS, LOWEST_COVERAGE
from simstudy.running.allowance import MOST_TIMEOUTS

RULE = (
    f"A method fails on a design if, for any estimand, its 95% intervals cover less than "
    f"{LOWEST_COVERAGE:.1%} of the time or its bias exceeds {LARGEST_BIAS} SD of the estimates, by "
    f"more than {ERRORS:g} Monte Carlo errors, or if it crashes, runs out of time, or gives no "
    f"result in over {MOST_FAILED:.0%} of the replications. It is valid if {TO_PASS} replications "
    "or more show no such fault, and otherwise undecided. On a real table, the margin for bias "
    f"is {LARGEST_FINITE_BIAS:g} SD."
)


@dataclass(frozen=True)
class Finding:
    """A sentence, and the `details` that it introduces."""

    topic: str
    sentence: str
    details: Sequence[str] = ()

    @property
    def alarming(self) -> bool:
        return self.topic in ("Not run", "Breaks down", "Fails") or (
            self.topic == "Contract" and bool(self.details)
        )

    def line(self, most: int = 3) -> str:
        more = ["and others"] if len(self.details) > most else []
        listed = "; ".join([*self.details[:most], *more])
        return f"{self.topic}: {self.sentence}" + (f" {listed}." if listed else "")


def verdict(card: Card, method: str) -> list[Finding]:
    own = card.cases[card.cases["method"] == method]
    return [
        *_breakdowns(card, method, own),
        *_validity(card, method, own),
        *_fidelity(card, method),
        *_cost(card, method, own),
        *_left_out(card, own),
        *_sensitivity(card, own),
    ]


def _breakdowns(card: Card, method: str, own: pd.DataFrame) -> Iterator[Finding]:
    if conduct := card.conduct.get(method):
        broken = sum(not kept for kept in conduct.kept.values())
        if broken:
            faults = [f"{fault[0].lower()}{fault[1:-1]}" for fault in conduct.faults]
            yield Finding("Contract", f"It breaks {counted(broken, 'promise')}:", faults)
        else:
            yield Finding("Contract", f"It keeps all {len(conduct.kept)} promises.")
    if n := (own["status"] == NOT_RUN).sum():
        yield Finding(
            "Not run",
            f"It timed out {MOST_TIMEOUTS} times, at {card.selection.timeout:g} seconds for "
            f"{card.selection.m} imputations, and was not run on {counted(n, 'design')}. If it is "
            "slow and does not hang, raise --timeout.",
        )
    elsewhere = own.drop(judged(own).index)
    if len(broke := elsewhere[elsewhere["broke"].eq(True) & (elsewhere["status"] == FAILS)]):
        yield Finding("Breaks down", "Beside the designs below, on", _reasons(broke))


def _validity(card: Card, method: str, own: pd.DataFrame) -> Iterator[Finding]:
    rows = judged(own)
    if not (total := card.n_judged(method)):
        return
    same = judged(card.cases)
    same = same[same["design"].isin(rows.loc[rows["status"] != SKIPPED, "design"])]
    valid = (same["status"] == VALID).groupby(same["method"]).sum()
    others = ", ".join(f"{b} {valid[b]}" for b in card.selection.baselines if b != method)
    names = ", ".join(rows.loc[rows["status"] == VALID, "design"])
    which = f": {names}" if names else ""
    yield Finding(
        "Valid",
        f"On {valid[method]} of {counted(total, 'design')}{which}. On the same designs: {others}.",
    )
    if len(
        failing := rows[rows["status"] == FAILS].sort_values(
            ["broke", "coverage"], ascending=[False, True]
        )
    ):
        yield Finding("Fails", f"On {len(failing)}, the worst first:", _reasons(failing))
    if len(open_ := rows[rows["status"] == UNDECIDED]):
        yield Finding(
            "Undecided",
            f"On {len(open_)}, where it had {_span(open_['n_reps'])} replications, which is too "
            "few to call it valid.",
        )


def _sensitivity(card: Card, own: pd.DataFrame) -> Iterator[Finding]:
    """The largest faults that may have gone unseen where the method is called valid."""
    if len(valid := own[own["inference"] & (own["status"] == VALID)]):
        n = int(valid["n_reps"].min())
        shares = np.arange(n) / n
        seen = shares[shares + ERRORS * np.sqrt(shares * (1 - shares) / n) < LOWEST_COVERAGE]
        yield Finding(
            "Limits",
            f"With {n} replications, it takes a coverage of {seen.max():.0%} or a bias of "
            f"{LARGEST_BIAS + ERRORS / n**0.5:.2f} SD to fail. Smaller faults can pass"
            f"{', and --size full sees more of them' if card.selection.size == 'quick' else ''}.",
        )


def _reasons(cases: pd.DataFrame) -> list[str]:
    """A breakdown that is the same on several designs is told once."""
    return [
        f"{group['design'].iloc[0]} ({group['about'].iloc[0]}): {why}"
        if len(group) == 1
        else f"{', '.join(group['design'])}: {why}"
        for why, group in cases.groupby("why", sort=False)
    ]


def _fidelity(card: Card, method: str) -> Iterator[Finding]:
    ranks = card.ranks[card.ranks["criterion"] == "energy"].set_index("method")["rank"]
    if method in card.energy.index:
        ratio, n = card.energy["ratio"][method], card.energy["n"][method]
        against = "" if method == card.reference else f" is {times(ratio)} {card.reference}'s, and"
        yield Finding(
            "Imputed values",
            f"On {counted(n, 'real table')}, their energy distance from the deleted values"
            f"{against} has the mean rank {ranks[method]:.1f} of {len(ranks)}. Lower is better.",
        )


def _cost(card: Card, method: str, own: pd.DataFrame) -> Iterator[Finding]:
    if method not in card.time.index:
        return
    timed = own.dropna(subset="seconds")
    clock = "On the clock" if timed["waits"].any() else "In CPU time"
    if len(growing := timed[timed["cost"]]):
        ends = growing.iloc[[0, -1]].drop_duplicates("rows")
        taken = " and ".join(
            f"{duration(seconds)} for {rows:,.0f} rows"
            for seconds, rows in ends[["seconds", "rows"]].to_numpy()
        )
    else:
        taken = f"typically {duration(timed['seconds'].median())}"
    ratio = f" That is {times(card.time['ratio'][method])} as long as {card.reference}."
    ratio = "" if method == card.reference else ratio
    yield Finding("Cost", f"{clock}, one imputation takes {taken}.{ratio}")


def _left_out(card: Card, own: pd.DataFrame) -> Iterator[Finding]:
    if len(skipped := own[own["status"] == SKIPPED]):
        yield Finding("Skipped", f"{counted(len(skipped), 'design')}:", _reasons(skipped))
    short = own[own["broke"].eq(False) & (own["n_reps"] + own["n_failed"] < own["planned"])]
    if len(short):
        yield Finding(
            "Too slow",
            f"To keep to {card.selection.minutes:g} minutes, it had fewer replications than "
            f"planned on {counted(len(short), 'design')}. --minutes allows more.",
        )


def _span(counts: Iterable[float]) -> str:
    return " to ".join(f"{n:.0f}" for n in sorted({min(counts), max(counts)}))


def times(ratio: float) -> str:
    return f"{two_digits(ratio)} times"


def two_digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 9.95 else f"{value:#.2g}"


def duration(seconds: float) -> str:
    return f"{two_digits(seconds)} s" if seconds >= 1 else f"{two_digits(1000 * seconds)} ms"


def methods_paragraph(card: Card) -> str:
    cases, versions, selection = card.cases, dict(card.versions), card.selection
    inference, fidelity = (cases[cases[part]] for part in ("inference", "fidelity"))
    baselines = [name for name in selection.baselines if name not in card.entrants]
    compared = f" were compared with {', '.join(baselines)}" if baselines else " were compared"
    simstudy, machine = versions.pop("simstudy"), versions.pop("machine")
    slower = (cases["n_reps"] + cases["n_failed"] < cases["planned"]).any()
    return (
        f"The imputations of {', '.join(card.entrants)}{compared} on the {selection.size} "
        f"scorecard of simstudy {simstudy}, with the seed {card.seed}. All methods were given the "
        f"same incomplete data sets and made {selection.m} imputations of each, whose analyses "
        f"were pooled by Rubin's rules. Inference was judged on {inference['design'].nunique()} "
        f"designs with values missing at random, in {_span(inference['planned'])} replications each"
        f"{', or fewer for a method that was slow or broke down' if slower else ''}. {RULE} "
        f"The imputed values were scored on {fidelity['unit'].nunique()} real tables, with up to "
        f"{_span(fidelity['planned'])} replications for each mechanism, by the energy distance "
        "between the incomplete rows as they were and as imputed, by the continuous ranked "
        "probability and Brier scores of the deleted cells, and by the pooled model's loss on "
        f"fresh rows. The software was {', '.join(f'{k} {v}' for k, v in versions.items())}, on "
        f"{machine}."
    )
