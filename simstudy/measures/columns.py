"""The output files' own columns, which no factor may be named like."""

from simstudy.study.replication import STATISTICS

ESTIMATES = ["rep", "method", "estimand", "truth", *STATISTICS]
SUMMARY = ["method", "estimand", "measure", "value", "mcse", "n_reps", "n_failed"]
FAILURES = ["rep", "method", "stage", "error"]
EVENTS = ["method", "event", "count", "n_reps"]
TIMING = ["method", "n_reps", "impute_seconds", "analyse_seconds"]
SCORES = ["method", "score", "value", "mcse", "n_reps"]
PRECISION = ["measure", "target_mcse", "mcse", "n_reps", "reached"]
_COMPARISON = ["table", "published", "decimals", "z", "tolerance", "verdict", "note"]

FIXED_COLUMNS = {"scenario", *ESTIMATES, *SUMMARY, *FAILURES, *EVENTS, *TIMING, *_COMPARISON}
FIXED_COLUMNS |= {*PRECISION, "detectable"}
