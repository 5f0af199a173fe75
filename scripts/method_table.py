"""Regenerate methods/index.json, and the table in docs/methods.md, from the methods' code."""

import json
import re
from pathlib import Path

from simstudy.base.sources import ROOT
from simstudy.imputers.catalogue import method_files
from simstudy.imputers.listing import INDEX, read_entry

PAGE = ROOT / "docs" / "methods.md"
_HEADER = (
    "| Method | Columns | What it does | Settings and defaults | Proper |\n|---|---|---|---|---|\n"
)


def generated() -> dict[Path, str]:
    entries, table = {name: read_entry(name) for name in method_files()}, _HEADER
    for name, entry in entries.items():
        settings = ", ".join(f"`{setting}`" for setting in entry["settings"].split(", ") if setting)
        does = entry["summary"] + (f" From {entry['source']}." if entry["source"] else "")
        cells = f"`{name}`", entry["columns"], does, settings, entry["proper"]
        table += f"| {' | '.join(cells)} |\n"
    page = re.sub(r"\| Method \| Columns \|.*\n(\|.*\n)+", lambda _: table, PAGE.read_text("utf-8"))
    return {INDEX: json.dumps(entries, indent=1, ensure_ascii=False) + "\n", PAGE: page}


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, "utf-8")
