"""Build the manual into site/. A broken link or anchor fails the build.

The pages link to files all over the repository, and the generator reads one folder. So each page,
and all that it leads to, is first copied to the same path under build/manual.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
STAGE = ROOT / "build" / "manual"
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#]+")
_TABLE_ROW = re.compile(r"^\|.*", re.M)


def listing(folder: Path) -> str:
    """The page of a folder that has no README: a link to each file in it."""
    files = sorted(file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    links = "".join(f"- [`{file.as_posix()}`]({file.as_posix()})\n" for file in files)
    return f"# {folder.relative_to(ROOT).as_posix()}\n\n{links}"


def with_plain_bars(row: re.Match[str]) -> str:
    """Code in a table needs its bars escaped on GitHub. Here the backslash would show."""
    return re.sub(r"`[^`]+`", lambda code: code[0].replace(r"\|", "|"), row[0])


def stage(source: Path) -> None:
    copy = STAGE / source.relative_to(ROOT)
    if copy.exists():
        return
    copy.parent.mkdir(parents=True, exist_ok=True)
    if source.suffix != ".md":
        shutil.copyfile(source, copy)
        return

    def followed(link: re.Match[str]) -> str:
        if not (source.parent / link[0]).exists():
            sys.exit(f"{source.relative_to(ROOT)} links to {link[0]}, which does not exist.")
        target = Path(link[0], "README.md" if (source.parent / link[0]).is_dir() else "")
        stage((source.parent / target).resolve())
        return target.as_posix()

    copy.touch()  # Pages link to each other in circles.
    text = source.read_text("utf-8") if source.exists() else listing(source.parent)
    copy.write_text(_TABLE_ROW.sub(with_plain_bars, _LINK.sub(followed, text)), "utf-8")


if __name__ == "__main__":
    shutil.rmtree(STAGE, ignore_errors=True)
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), ROOT / "docs/site.css"]:
        stage(page)
    build = [sys.executable, "-m", "zensical", "build", "--clean", "--strict"]
    sys.exit(subprocess.run(build, cwd=ROOT).returncode)
