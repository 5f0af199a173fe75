"""What a run says on standard error before and while it computes."""

from collections.abc import Sequence

from simstudy.base.console import counted, describe_settings, say
from simstudy.study.request import Request


def show_request(request: Request, workers: str) -> None:
    size = "up to " * bool(request.target_mcse) + counted(request.n_reps, "replication")
    cells = f" in each of {len(request.cells)} cells" * (len(request.cells) > 1)
    shard = ", shard {}/{}".format(*request.shard) if request.shard else ""
    say(f"{request.scenario}: {size}{cells}{shard}, seed {request.parts['seed']}, {workers}")
    for arm in request.arms:
        m = "" if arm.parts["m"] is None else f", m={arm.parts['m']}"
        say(f"  {arm.name}: {describe_settings(arm.parts['settings'])}{m}")


def show_recomputing(request: Request, earlier: Sequence[Request]) -> None:
    """Say why an arm that has run here before cannot use what is stored."""
    for arm in request.arms:
        before = [r.parts | a.parts for r in earlier for a in r.arms if a.name == arm.name]
        now = request.parts | arm.parts
        if before and now not in before:
            changed = ", ".join(name for name in now if now[name] != before[-1].get(name))
            say(
                f"Recomputing {arm.name}, as this changed: {changed}. The earlier results are kept."
            )
