"""Judge imputers beside the baselines: contract, inference, imputed values and cost."""

from collections.abc import Sequence

from simstudy.cli.parser import Parser

USAGE = "scorecard METHOD ... [--option key=value ...] [--size quick|full] [--out DIR]"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("simstudy scorecard", description=__doc__)
    add = parser.add_argument
    add("methods", nargs="+", metavar="METHOD", help="a name, file.py:name or module:name")
    add("--option", action="append", default=[], metavar="key=value", help="a setting of them all")
    add("--size", choices=["quick", "full"], help="quick, the default, takes a few minutes")
    add("--out", metavar="DIR", help="default outputs/scorecard; running again continues from it")
    add("--seed", type=int, metavar="N")
    add("--n-jobs", type=int, metavar="N", help="workers (default: all cores)")
    add("--n-reps", type=int, metavar="N", help="at most so many for each design")
    add("--minutes", type=float, metavar="X", help="for one method; a slower one runs less")
    add("--timeout", type=float, metavar="SECONDS", help="for one replication of one method")
    given = {k: v for k, v in vars(parser.parse(arguments)).items() if v is not None}
    from simstudy.checking.card.api import scorecard
    from simstudy.running.config.overrides import parse_settings

    print(scorecard(options=parse_settings(given.pop("option")), **given))
    return 0
