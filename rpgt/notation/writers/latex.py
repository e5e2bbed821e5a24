"""Formulas, equations and tables as LaTeX."""

from __future__ import annotations

from collections.abc import Iterable

from rpgt.notation.characters import in_lines
from rpgt.notation.document import Block, Equation, Heading, Inline, Picture, Piece, Table, pieces
from rpgt.notation.symbols import Math, word
from rpgt.notation.tex_characters import portable
from rpgt.notation.writers.text import plain_text

#: Put inside one side of an equation, it carries that side on to an indented line.
LINE_BREAK = r" \\ &\quad "

#: Sides with fewer characters than this in all share one line.
_LINE_LENGTH = 60
_PROSE_LENGTH = 90
#: The characters that cannot stand as they are in LaTeX's text mode.
_IN_TEXT = str.maketrans(
    {
        **{char: "\\" + char for char in "_&%$#{}"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "|": r"\textbar{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "[": "{[}",  # after \\ it would open an optional argument
        "*": "{*}",  # after \\ it would be read as \\*
    }
)


def math_latex(inline: Inline) -> str:
    """Write an inline as the inside of a LaTeX formula."""
    return "".join(map(_in_math_mode, pieces(inline)))


def _in_math_mode(piece: Piece) -> str:
    """Write a piece for the inside of a formula."""
    return piece.latex if isinstance(piece, Math) else word(piece)


def _in_text_mode(piece: Piece) -> str:
    """Write a piece for running text."""
    return f"${piece.latex}$" if isinstance(piece, Math) else text_latex(piece)


def text_latex(text: str) -> str:
    """Escape the characters that have a meaning in LaTeX's running text."""
    return text.translate(_IN_TEXT)


def aligned_latex(blocks: Iterable[Block], line_break: str) -> str:
    """Write blocks as one formula, with a line for each equation and each row of a table."""
    lines = []
    for block in blocks:
        match block:
            case Equation():
                sides = " = ".join(map(math_latex, block.right))
                lines.append(f"{math_latex(block.left)} &= {sides}")
            case Table():
                for term, *meanings in block.rows:
                    meaning = r"\quad ".join(map(math_latex, meanings))
                    lines.append(rf"{math_latex(term)} &:\ {meaning}")
            case Heading():
                lines += _prose(block.text)
            case Picture():
                lines += _prose(block.caption)
            case _:
                lines += _prose(block)
    return r"\begin{aligned}" + line_break.join(lines) + r"\end{aligned}"


def _prose(inline: Inline) -> list[str]:
    """Break a paragraph into lines of a formula, which does not wrap by itself."""
    return [f"&{math_latex(line)}" for line in in_lines(plain_text(inline), _PROSE_LENGTH)]


def equation_lines(equation: Equation) -> list[str]:
    """Write an equation with a line for each side, unless all are short. Each line has one &."""
    sides = [math_latex(side) for side in equation.right]
    is_broken = equation.continued or any(LINE_BREAK in side for side in sides)
    between = " = " if not is_broken and _is_short(equation) else r" \\ &= "
    opening = r"&\quad " if equation.continued else f"{math_latex(equation.left)} &= "
    return (opening + between.join(sides)).split(r" \\ ")


def _is_short(equation: Equation) -> bool:
    """Tell whether there is no need, or no place, to break between the sides."""
    if len(equation.right) == 1:
        return True
    return sum(len(plain_text(side)) for side in equation.right) < _LINE_LENGTH


def table_latex(table: Table) -> str:
    """Write a table as a tabular that needs no package."""

    def cell(inline: Inline) -> str:
        return "".join(map(_in_text_mode, pieces(inline, table.digits)))

    def row(cells: Iterable[Inline]) -> str:
        return " & ".join(map(cell, cells)) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in table.numeric())
    lines = [rf"\begin{{tabular}}{{{columns}}}"]
    if table.caption:
        lines.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{{cell(table.caption)}}} \\")
    lines += [r"\hline", row(table.header), r"\hline"]
    lines += map(row, table.rows)
    lines += [r"\hline", r"\end{tabular}"]
    return portable("\n".join(lines) + "\n")
