"""List the scenarios and methods."""

from collections.abc import Sequence

from simstudy.cli.parser import Parser

USAGE = "list"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("simstudy list", description=__doc__)
    parser.add_config_dir()
    options = parser.parse(arguments)
    from simstudy.config.catalogue import method_descriptions, scenario_descriptions

    lists = {
        "Scenarios": scenario_descriptions(options.config_dir),
        "Methods": method_descriptions(),
    }
    width = max(len(name) for entries in lists.values() for name in entries)
    for title, entries in lists.items():
        print(title)
        for name, description in entries.items():
            print(f"  {name:{width}}  {description}")
    return 0
