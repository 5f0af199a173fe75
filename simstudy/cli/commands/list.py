"""List the scenarios and methods."""

from collections.abc import Sequence

from simstudy.cli.parser import Parser

USAGE = "list"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("simstudy list", description=__doc__)
    parser.add_config_dir()
    options = parser.parse(arguments)
    from simstudy.imputers.catalogue import plugin_descriptions
    from simstudy.imputers.listing import method_entries
    from simstudy.running.config.scenarios import scenario_descriptions

    methods = {name: _line(**entry) for name, entry in method_entries().items()}
    lists = {
        "Scenarios": scenario_descriptions(options.config_dir),
        "Methods": methods | plugin_descriptions(),
    }
    width = max(len(name) for entries in lists.values() for name in entries)
    for title, entries in lists.items():
        print(title)
        for name, description in entries.items():
            print(f"  {name:{width}}  {description}")
    return 0


def _line(summary: str, **entry: str) -> str:
    return f"{summary} [{'; '.join(f'{key}: {text}' for key, text in entry.items() if text)}]"
