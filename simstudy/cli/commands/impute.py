"""Impute a table in a file. Writes the completed data, diagnostics and any pooled fit."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from simstudy.cli.parser import Parser
from simstudy.data.files.flags import add_reading_flags

USAGE = "impute FILE --out DIR [--method NAME] [--m N] [--formula 'y ~ x'] [options]"


def main(arguments: Sequence[str]) -> int:
    options = _parser().parse(arguments)
    from simstudy.cli.imputing import impute_file

    impute_file(options)
    return 0


def _parser() -> Parser:
    parser = Parser("simstudy impute", description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="CSV, TSV, Excel, Parquet, SPSS, Stata or SAS")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder to write to")
    add("--method", metavar="NAME", help="from `simstudy list`, or file.py:name (default: by type)")
    add("--m", type=int, default=5, metavar="N", help="imputations (default: 5)")
    add("--maxit", type=int, metavar="N", help="iterations of each chain")
    add("--seed", type=int, default=1, metavar="N", help="(default: 1)")
    add("--n-jobs", type=int, default=1, metavar="N", help="worker processes; -1 for all cores")
    add("--formula", help="the analysis, such as 'y ~ x + g'")
    add("--model", help="linear (default), logistic, multinomial, ordinal, poisson or cox")
    add("--min-correlation", type=float, metavar="R", help="choose predictors by correlation")
    add("--cluster", metavar="COLUMN", help="the labels of the clusters of two-level data")
    add("--indicators", action="store_true", help="predict from where other columns have gaps")
    add("--ignore", metavar="CONDITION", help="rows that inform no model, such as 'test == 1'")
    _add_repeatable(parser.add_argument_group("each of these can be repeated"))
    add_reading_flags(parser)
    return parser


def _add_repeatable(group: argparse._ArgumentGroup) -> None:
    for flag, form, meaning in (
        ("--option", "KEY=VALUE", "a setting of the method, such as donors=3"),
        ("--column", "COLUMN=METHOD", "one column's method"),
        ("--type", "COLUMN=TYPE", "such as nominal or ignore, or levels in order: [low,mid,high]"),
        ("--predictors", "COLUMN=[A,B]", "what predicts a column"),
        ("--leave", "COLUMN", "keep this column's gaps"),
        ("--bounds", "COLUMN=[LOW,HIGH]", "for the imputed values; null is no bound"),
        ("--block", "[A,B]", "columns that are copied from one donor together"),
        ("--derived", "COLUMN=EXPRESSION", "such as bmi=weight/height**2"),
        ("--plot-by", "COLUMN", "draw the observed and imputed values against this column"),
        ("--delta", "COLUMN=OFFSET", "a number, an expression, or {offset:…,scale:…}"),
        ("--only-if", "COLUMN=CONDITION", "such as cigarettes=smoker==1; other gaps stay"),
    ):
        group.add_argument(flag, action="append", default=[], metavar=form, help=meaning)
