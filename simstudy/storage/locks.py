"""One writer at a time. The system drops a lock when its process ends, so none is ever stale."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from simstudy.base.errors import UserError
from simstudy.base.files import TEMPORARY, writing_to


@contextmanager
def store_lock(out: Path) -> Iterator[None]:
    """The right to add to the store. A run that was killed just now gets a second to let go."""
    with ExitStack() as held:
        with writing_to(out):
            (out / "store").mkdir(parents=True, exist_ok=True)
            try:
                held.enter_context(FileLock(out / "store" / "run-lock", timeout=1))
            except Timeout:
                raise UserError(
                    f"Another run is using out={out}. Wait for it, stop it, or choose another "
                    "out. `simstudy report` shows what it has so far."
                ) from None
        yield


@contextmanager
def outputs_lock(out: Path) -> Iterator[None]:
    """Wait for the right to write the files beside the store.

    Whoever reads the store under this lock cannot put partial results over finished ones.
    """
    with writing_to(out), FileLock(out / "store" / "outputs-lock"):
        for folder in (out, out / "tables", out / "figures"):
            for path in list(folder.glob(TEMPORARY)):
                path.unlink()
        yield
