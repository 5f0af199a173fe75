"""A table as LaTeX, in the style of booktabs. All of its words are text, whatever they hold."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simstudy.reporting.sheets import MARKS, Sheet, Value

_PAGE_ROWS, _LONG_LABEL = 36, 45
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_SYMBOLS = {"−": "-", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∞": r"\infty"}
_SYMBOLS |= {chr(0x2080 + digit): f"_{digit}" for digit in range(10)} | {"√": r"\surd"}
_ESCAPES = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    '"': r"\texttt{\char34}",
}
_WITHOUT_PACKAGES = [
    r"% It looks best with \usepackage{booktabs,graphicx}. The next three lines do without them.",
    r"\ifdefined\toprule\else\let\toprule\hline\let\midrule\hline\let\bottomrule\hline",
    r"  \def\addlinespace{\noalign{\smallskip}}\def\cmidrule(#1)#2{\cline{#2}}\fi",
    r"\providecommand{\resizebox}[3]{#3}",
]


def as_latex(sheet: Sheet, notes: str, label: str) -> str:
    """A `table` environment that is no wider than the text. A long one goes on in further ones.

    A caption such as "Table A.7: …" keeps that number, and takes none of the document's.
    """
    label = re.sub(r"[^A-Za-z0-9:./+_-]+", "-", label)
    lines, starts = [], range(0, max(len(sheet.rows), 1), _PAGE_ROWS)
    for start in starts:
        part = replace(sheet, rows=sheet.rows[start : start + _PAGE_ROWS])
        lines += [r"\clearpage"] if start else []
        lines += [r"\begin{table}[htbp]", *_WITHOUT_PACKAGES, r"\centering"]
        if start:
            lines.append(rf"\tablename~\ref{{{label}}}, continued.\par")
        else:
            lines += _caption(sheet.caption, label)
        lines += [
            r"\smallskip\small\setlength{\tabcolsep}{4pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *_tabular(part),
            "}",
        ]
        if notes and start == starts[-1]:
            lines.append(rf"\par\smallskip{{\footnotesize\raggedright {escaped(notes)}\par}}")
        lines.append(r"\end{table}")
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    """One line that prints as `text` does. Scripts other than Latin and Greek need XeLaTeX."""
    line = "".join(map(_character, " ".join(unicodedata.normalize("NFC", text).split())))
    return re.sub("-(?=-)", "-{}", line)


def _character(character: str) -> str:
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.title() if character.isupper() else name}$"
    if character in _SYMBOLS:
        return f"${_SYMBOLS[character]}$"
    return _ESCAPES.get(character, character) if character.isprintable() else ""


def _caption(caption: str, label: str) -> Iterator[str]:
    numbered = re.fullmatch(r"Table ([A-Z]?[\d.]*\d)[:.,] (.*)", caption, re.S)
    if numbered:
        yield rf"\renewcommand{{\thetable}}{{{numbered[1]}}}"
        caption = re.sub(r"^[a-z]+\b", lambda word: word[0].title(), numbered[2])
    yield rf"\caption{{{escaped(caption)}}}\label{{{label}}}"
    if numbered:
        yield r"\addtocounter{table}{-1}"


def _tabular(sheet: Sheet) -> Iterator[str]:
    n = sheet.n_labels
    yield rf"\begin{{tabular}}{{{'l' * n}{'r' * (len(sheet.header) - n)}}}"
    yield r"\toprule"
    if spans := sheet.spans:
        yield _line([rf"\multicolumn{{{k}}}{{c}}{{{escaped(group)}}}" for group, k in spans])
        rules, end = [], 0
        for group, k in spans:
            end += k
            rules += [rf"\cmidrule(lr){{{end - k + 1}-{end}}}"] if group else []
        yield " ".join(rules)
    yield _line([_stacked(name) for name in sheet.headings])
    yield r"\midrule"
    lines = sheet.grouped()
    in_blocks = any(not cells[0] for cells in lines)
    for i, (row, cells) in enumerate(zip(sheet.rows, lines, strict=True)):
        if i and in_blocks and cells[0]:
            yield r"\addlinespace"
        yield _line([*map(_label, cells[:n]), *map(_number, row.values)])
    yield r"\bottomrule"
    yield r"\end{tabular}%"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _stacked(name: str) -> str:
    parts = [escaped(part) for part in name.strip().split("\n")]
    return parts[0] if len(parts) == 1 else r"\shortstack[r]{" + r"\\".join(parts) + "}"


def _number(value: Value | None) -> str:
    """The mark of a verdict stands raised beside the number, and leaves the digits in line."""
    if value is None:
        return "--"
    text, mark = escaped(re.sub(r"^-(?=\d)", "−", value.text)), MARKS.get(value.verdict or "")
    return rf"{text}\rlap{{\textsuperscript{{{escaped(mark)}}}}}" if mark else text


def _label(text: str) -> str:
    if len(text) > _LONG_LABEL:
        return rf"\parbox[t]{{18em}}{{\raggedright {escaped(text)}\strut}}"
    return escaped(text)
