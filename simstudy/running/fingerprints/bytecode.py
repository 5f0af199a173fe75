"""What a function's compiled code does, without its docstring, layout and local names.

The compiled code is read, not the file, as a notebook may hold another version than the disk.
"""

import dis
import re
from bisect import bisect_left
from collections.abc import Iterator
from itertools import takewhile
from types import CodeType
from typing import Any, NamedTuple

_PADDING = ("NOP", "EXTENDED_ARG", "NOT_TAKEN")
_ATTRIBUTE = ("LOAD_ATTR", "LOAD_METHOD")
_CLASS_PROSE = ("__doc__", "__firstlineno__")


class Step(NamedTuple):
    operation: str
    argument: Any


class Import(NamedTuple):
    """`from <module> import <names>`, where a relative module has its leading dots."""

    module: str
    names: tuple[str, ...]


def steps(code: CodeType) -> list[Step]:
    """The arguments, the instructions, and the stretches that each `except` covers."""
    bytecode: Any = dis.Bytecode(code)
    kept: list[dis.Instruction] = []
    for instruction in bytecode:
        if instruction.opname == "STORE_NAME" and instruction.argval in _CLASS_PROSE:
            kept.pop()
        elif instruction.opname not in _PADDING:
            kept.append(instruction)
    arguments = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    variables = {name: number for number, name in enumerate(arguments)}
    found, offsets = [Step("arguments", arguments)], [-1]
    for instruction in kept:
        for step in _single_steps(instruction, variables):
            found.append(step)
            offsets.append(instruction.offset)
    found = [
        Step(name, bisect_left(offsets, target)) if dis.opmap.get(name) in dis.hasjrel else step
        for step in found
        for name, target in [step]
    ]
    for entry in bytecode.exception_entries:
        ends = entry.start, entry.end, entry.target
        found.append(Step("except", tuple(bisect_left(offsets, offset) for offset in ends)))
    return found


def _single_steps(instruction: dis.Instruction, variables: dict[str, int]) -> Iterator[Step]:
    """Python joins two uses of local variables into one instruction if they share a line."""
    name, argument = instruction.opname, instruction.argval
    if uses := re.findall("(?:LOAD|STORE|DELETE)_FAST", name):
        for use, variable in zip(uses, argument if len(uses) > 1 else [argument], strict=True):
            yield Step(use, variables.setdefault(variable, len(variables)))
    else:
        yield Step("LOAD_ATTR" if name in _ATTRIBUTE else name, argument)


def globals_read(found: list[Step]) -> Iterator[tuple[str, ...]]:
    """Each global name with the attributes that follow it, as ('np', 'linalg', 'solve')."""
    for i, (operation, argument) in enumerate(found):
        if isinstance(argument, CodeType):
            yield from globals_read(steps(argument))
        elif operation in ("LOAD_GLOBAL", "LOAD_NAME"):
            following = takewhile(lambda step: step.operation == "LOAD_ATTR", found[i + 1 : i + 9])
            yield argument, *(step.argument for step in following)


def imports(found: list[Step]) -> Iterator[Import]:
    """The imports inside a function."""
    for i, (operation, argument) in enumerate(found):
        if isinstance(argument, CodeType):
            yield from imports(steps(argument))
        elif operation == "IMPORT_NAME":
            dots, names = found[i - 2].argument, found[i - 1].argument
            yield Import("." * dots + argument, names or ())
