"""Test an imputer's contract and its statistical validity. Exits with 1 if it fails."""

from collections.abc import Sequence

from simstudy.cli.parser import Parser

USAGE = "check METHOD [--option key=value ...]"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("simstudy check", description=__doc__)
    parser.add_argument("method", metavar="METHOD", help="a name, file.py:name or module:name")
    parser.add_argument(
        "--option", action="append", default=[], metavar="key=value", help="one of its settings"
    )
    parser.add_argument("--n-reps", type=int, metavar="N", help="for each design (default 300)")
    parser.add_argument("--seed", type=int, metavar="N")
    parser.add_argument("--n-jobs", type=int, metavar="N", help="workers (default: all cores)")
    given = {k: v for k, v in vars(parser.parse(arguments)).items() if v is not None}
    from simstudy.checking.api import check_imputer
    from simstudy.running.config.overrides import parse_settings

    report = check_imputer(options=parse_settings(given.pop("option")), **given)
    print(report)
    return 0 if report.passed else 1
