"""A table as LaTeX, in the style of booktabs. All of its words are text, whatever they hold."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simstudy.reporting.sheets import Sheet, Value

_PAGE_ROWS, _SIDEWAYS_ROWS, _WIDE, _LONG_LABEL = 36, 26, 20, 45
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_SYMBOLS = {"−": "-", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∞": r"\infty"}
_SYMBOLS |= {"√": r"\surd"}
_SCRIPTS = re.compile("(?=[₀-₉⁰¹²³⁴-⁹])([₀-₉]*)([⁰¹²³⁴-⁹]*)")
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

    A caption such as "Table A.7: …" keeps that number, and takes none of the document's. A table
    of very many columns lies on its side if the document has the package rotating.
    """
    label = re.sub(r"[^A-Za-z0-9:./+_-]+", "-", label)
    begin, end = r"\begin{table}[htbp]", r"\end{table}"
    if len(sheet.header) > _WIDE and len(sheet.rows) <= _SIDEWAYS_ROWS:
        begin = rf"\ifdefined\sidewaystable\begin{{sidewaystable}}\else{begin}\fi"
        end = rf"\ifdefined\sidewaystable\end{{sidewaystable}}\else{end}\fi"
    lines, starts = [], range(0, max(len(sheet.rows), 1), _PAGE_ROWS)
    for start in starts:
        part = replace(sheet, rows=sheet.rows[start : start + _PAGE_ROWS])
        lines += [r"\clearpage"] if start else []
        lines += [begin, *_WITHOUT_PACKAGES, r"\centering"]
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
        lines.append(end)
    return "\n".join(lines) + "\n"


def escaped(text: str) -> str:
    """One line that prints as `text` does. Scripts other than Latin and Greek need XeLaTeX."""
    line = "".join(map(_character, " ".join(unicodedata.normalize("NFC", text).split())))
    return re.sub("-(?=-)", "-{}", _SCRIPTS.sub(_scripts, line))


def _scripts(found: re.Match[str]) -> str:
    """Lowered digits and the raised ones that follow them, as in σ₁²."""
    digits = (unicodedata.normalize("NFKC", run) for run in found.groups())
    scripts = "".join(f"{sign}{{{run}}}" for sign, run in zip("_^", digits, strict=True) if run)
    return f"${scripts}$"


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
    n, (*groups, titles) = sheet.n_labels, sheet.head
    sides = ["l" if k < n else "r" for k in range(len(sheet.header))]
    columns = [r"@{\ }l" if beside else sides[k] for k, beside in enumerate(sheet.in_brackets)]
    yield rf"\begin{{tabular}}{{{''.join(columns)}}}"
    yield r"\toprule"
    for spans in groups:
        yield _line([_across(k, escaped(group)) for group, k in spans])
        rules, end = [], 0
        for group, k in spans:
            end += k
            rules += [rf"\cmidrule(lr){{{end - k + 1}-{end}}}"] if group else []
        yield " ".join(rules)
    yield _line([_across(k, _stacked(name)) if k > 1 else _stacked(name) for name, k in titles])
    yield r"\midrule"
    lines = sheet.grouped()
    in_blocks = any(not cells[0] for cells in lines)
    for i, (row, cells) in enumerate(zip(sheet.shown(), lines, strict=True)):
        if i and in_blocks and cells[0]:
            yield r"\addlinespace"
        yield _line([*map(_label, cells[:n]), *map(_number, row.values)])
    yield r"\bottomrule"
    yield r"\end{tabular}%"


def _across(columns: int, text: str) -> str:
    return rf"\multicolumn{{{columns}}}{{c}}{{{text}}}"


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _stacked(name: str) -> str:
    parts = [escaped(part) for part in name.strip().split("\n")]
    return parts[0] if len(parts) == 1 else r"\shortstack[r]{" + r"\\".join(parts) + "}"


def _number(value: Value | None) -> str:
    return "--" if value is None else escaped(re.sub(r"^-(?=\d)", "−", value.text))


def _label(text: str) -> str:
    if len(text) > _LONG_LABEL:
        return rf"\parbox[t]{{18em}}{{\raggedright {escaped(text)}\strut}}"
    return escaped(text)
