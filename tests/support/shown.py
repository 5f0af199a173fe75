"""Compares the output that a page shows with what its example printed."""

import re

NUMBER = re.compile(r"-?\d+(?:\.(\d+))?(?:e([-+]\d+))?")
LEFT_OUT = "..."


def _words(line):
    """A line without its numbers, nor the spaces and rules whose length depends on them."""
    return re.sub(r"[-─━]{2,}", "-", NUMBER.sub("#", line)).split()


def excerpt(shown, printed):
    """The printed lines that have the words of the shown ones. If there are none, all lines."""
    lines = [line.rstrip() for line in printed.strip("\n").splitlines()]
    words, found, start = [_words(line) for line in lines], [], 0
    parts = re.split(rf"^{re.escape(LEFT_OUT)}\n", shown, flags=re.M)
    for part in parts if len(parts) > 1 else []:
        wanted = [_words(line) for line in part.splitlines()]
        places = [i for i in range(start, len(lines) + 1) if words[i : i + len(wanted)] == wanted]
        if not places:
            break
        start = places[0] + len(wanted)
        found.append("".join(f"{line}\n" for line in lines[places[0] : start]))
    if len(found) < len(parts):
        return "\n".join(lines) + "\n"
    return f"{LEFT_OUT}\n".join(found)


def _close(shown, printed):
    """Within 2%, or one unit of a decimal's last digit, as another CPU may round otherwise."""
    unit = 10.0 ** (int(shown[2] or 0) - len(shown[1])) if shown[1] else 0
    expected = float(shown[0])
    return abs(float(printed[0]) - expected) <= max(1.01 * unit, 0.02 * abs(expected))


def agree(shown, printed):
    numbers = NUMBER.finditer(shown), NUMBER.finditer(printed)
    return _words(shown) == _words(printed) and all(map(_close, *numbers))
