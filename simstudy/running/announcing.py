"""What a run says on standard error before and while it computes."""

from collections.abc import Sequence

from simstudy.base.console import counted, say
from simstudy.study.request import Request


def show_request(request: Request, workers: str) -> None:
    """Say what is to run: the scenario, its size, and the arms."""
    size = ("up to " if request.target_mcse else "") + counted(request.n_reps, "replication")
    cells = f" in each of {len(request.cells)} cells" if len(request.cells) > 1 else ""
    shard = ", shard {}/{}".format(*request.shard) if request.shard else ""
    say(f"{request.scenario}: {size}{cells}{shard}, seed {request.parts['seed']}, {workers}")
    m = {arm.name: arm.parts["m"] for arm in request.arms}
    say(f"  Arms: {', '.join(name if m[name] is None else f'{name} (m={m[name]})' for name in m)}")


def show_recomputing(request: Request, earlier: Sequence[Request]) -> None:
    """Say why an arm that has run here before cannot use what is stored."""
    for arm in request.arms:
        before = [r.parts | a.parts for r in earlier for a in r.arms if a.name == arm.name]
        now = request.parts | arm.parts
        if before and now not in before:
            changed = ", ".join(n for n in now | before[-1] if now.get(n) != before[-1].get(n))
            say(
                f"Recomputing {arm.name}, as this changed: {changed}. The earlier results are kept."
            )
