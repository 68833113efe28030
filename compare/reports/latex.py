"""A document's tables as a LaTeX article, with booktabs, for pdflatex."""

import unicodedata
from itertools import starmap

from .document import Document, Table, printable

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage{booktabs,longtable}
\setlength{\parindent}{0pt}
\setlength{\parskip}{1ex}
\begin{document}"""

_GREEK = ["alpha", "beta", "gamma", "delta", "epsilon", "lambda", "mu", "rho", "sigma", "tau", "theta"]
_ESCAPES = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    # In braces, so that they are no argument of the command before them, and form no ligature.
    **{character: f"{{{character}}}" for character in "[]*-`'"},
    **{
        unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): f"$\\{name}$"
        for name in _GREEK
    },
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "×": r"$\times$",
    "−": "$-$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "–": "--",
    "…": r"\dots{}",
    "’": "'",
    "€": r"\texteuro{}",
    "\u0302": r"\^{}",
}
_LATIN_THAT_T1_LACKS = "ĦħĸĿŀŉŦŧſ"
_WIDEST_CELL = 60


def as_latex(document: Document) -> str:
    parts = [_PREAMBLE, f"{{\\LARGE {escaped(document.title)}}}", escaped(document.lead)]
    for section in document.sections:
        parts += [f"\\section*{{{escaped(section.title)}}}", *map(escaped, section.paragraphs)]
        for table in section.tables:
            parts += [f"\\subsection*{{{escaped(table.title)}}}", _tabular(table), escaped(table.explanation)]
    return "\n\n".join([*filter(None, parts), r"\end{document}"]) + "\n"


def escaped(text: str) -> str:
    """A character that pdflatex has no glyph for is shown by its code point."""

    def character(letter: str) -> str:
        is_latin = letter.isascii() or ("¡" <= letter <= "ž" and letter not in _LATIN_THAT_T1_LACKS)
        return _ESCAPES.get(letter) or (letter if is_latin else f"{{[U+{ord(letter):04X}]}}")

    return "".join(map(character, unicodedata.normalize("NFC", printable(text))))


def _tabular(table: Table) -> str:
    rows, numeric = table.rows, table.numeric
    widths = [max((len(row[column]) for row in rows), default=0) for column in range(len(numeric))]
    layout = "".join(
        "r" if right else "p{110mm}" if width > _WIDEST_CELL else "l"
        for right, width in zip(numeric, widths, strict=True)
    )

    def line(row: int, cells: list[str]) -> str:
        signed = (
            f"−{cell[1:]}" if right and cell.startswith("-") else cell
            for cell, right in zip(cells, numeric, strict=True)
        )
        texts = (
            f"\\textbf{{{escaped(cell)}}}" if (row, column) in table.bold else escaped(cell)
            for column, cell in enumerate(signed)
        )
        return " & ".join(texts) + r" \\"

    head = [
        f"{{\\small\\begin{{longtable}}[l]{{{layout}}}",
        r"\toprule",
        line(-1, table.headings),
        r"\midrule",
        r"\endhead",
    ]
    return "\n".join([*head, *starmap(line, enumerate(rows)), r"\bottomrule", r"\end{longtable}}"])
