"""Checking a user's YAML before Hydra reads it, so that a mistake gets one plain message."""

from pathlib import Path

import yaml

from simstudy.base.errors import UserError
from simstudy.running.config.limits import check_size


def check_yaml(path: Path, siblings: bool = False, within: tuple[Path, ...] = ()) -> None:
    """With `siblings`, the files beside it that its `defaults` name are checked too."""
    if path in within:
        raise UserError(f"{path} builds on itself, through its defaults.")
    root = _nodes(path)
    if root is None:
        return
    if not isinstance(root, yaml.MappingNode):
        raise UserError(f"{path} is not a YAML mapping. Its lines must have the form key: value.")
    for key, value in root.value:
        if key.value != "defaults":
            continue
        if not isinstance(value, yaml.SequenceNode):
            raise UserError(f"In {path}, defaults must be a list, as in [robbins_mar, _self_].")
        for entry in value.value if siblings else ():
            if isinstance(entry, yaml.ScalarNode):
                base = path.parent / f"{entry.value.removesuffix('.yaml')}.yaml"
                if base.is_file():
                    check_yaml(base, siblings, (*within, path))


def _nodes(path: Path) -> yaml.Node | None:
    try:
        root: yaml.Node | None = yaml.compose(path.read_text("utf-8"), yaml.SafeLoader)
        size = _size(root, {}) if root else 0
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise UserError(f"{path} is not in the UTF-8 encoding. Save it as UTF-8.") from None
    except yaml.YAMLError as error:
        cause = " ".join(str(error).replace('in "<unicode string>", ', "at ").split())
        raise UserError(f"Cannot read the YAML of {path}: {cause}") from None
    except RecursionError:
        raise UserError(f"{path} is nested too deeply, or an alias holds itself.") from None
    check_size(f"With its aliases written out, {path}", size, "values")
    return root


def _size(node: yaml.Node, known: dict[int, int]) -> int:
    """The number of values under a node, where an alias counts as all that it stands for."""
    if isinstance(node, yaml.ScalarNode):
        return 1
    if id(node) not in known:
        pairs = isinstance(node, yaml.MappingNode)
        children = [part for pair in node.value for part in pair] if pairs else node.value
        known[id(node)] = 1 + sum(_size(child, known) for child in children)
    return known[id(node)]
