"""The text on a diagram, in Graphviz's HTML-like labels. Users' text is always escaped."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Hashable
from enum import IntEnum
from fractions import Fraction

from rpgt.expressions.tree import ONE, Call, Constant, Expression, Name, Node, Power, Product, Sum
from rpgt.model.system import TransitionKind
from rpgt.notation.characters import in_lines, without_controls
from rpgt.notation.symbols import name_parts, number, state_number

#: The characters in a line of a state's description.
_LINE_LENGTH = 13
#: A longer line is broken even inside a word, as Chinese must be, which has no spaces.
_LONGEST_LINE = 24
_DIGITS = 6
_LARGEST_FLOAT = 1e308
#: One or two letters with a short subscript, such as F_wri.
_SUBSCRIPTED = re.compile(r"(?<![\w&#])([^\W\d_]{1,2})_([A-Za-z0-9]{1,4})(?!\w)")


class _Precedence(IntEnum):
    """How tightly a part of an expression binds."""

    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


def padded(label: str) -> str:
    """Put room around a label, so that it keeps clear of its line."""
    cell = f"<TR><TD>{label or ' '}</TD></TR>"
    return f'<<TABLE BORDER="0" CELLSPACING="0" CELLPADDING="4">{cell}</TABLE>>'


def name(text: str) -> str:
    """Write the name of a parameter, a clock or a symbol. A single letter is in italics."""
    parts = name_parts(text)
    stem = _escaped(parts.stem)
    if len(stem) == 1:
        stem = f"<I>{stem}</I>"
    return _scripted(stem, _escaped(parts.subscript), _escaped(parts.superscript)) + parts.primes


def state_name(state: Hashable) -> str:
    """Write a numbered state as S with a subscript, and any other as it is."""
    index = state_number(state)
    if index is None:
        return _escaped(str(state))
    return _scripted("<I>S</I>", str(index))


def state_description(text: str) -> str:
    """Break a state's label into lines, and give F_wri its subscript, as in the papers."""
    # A list of units breaks only after its commas.
    separator = r"(?<=,) +" if ", " in text else " +"
    lines = [""]
    for part in re.split(separator, text):
        if lines[-1] and len(lines[-1] + part) > _LINE_LENGTH:
            lines.append(part)
        else:
            lines[-1] = f"{lines[-1]} {part}".strip()
    lines = [short for line in lines for short in in_lines(line, _LONGEST_LINE)]
    return "<BR/>".join(_SUBSCRIPTED.sub(r"\1<SUB>\2</SUB>", _escaped(line)) for line in lines)


def transition_label(kind: TransitionKind) -> str:
    """Write the rate, or the clock's density g(t), after the probability if there is one."""
    if kind.bare:
        return _written(kind.probability.root)
    label = ""
    context = _Precedence.SUM
    if kind.probability != ONE:
        context = _Precedence.PRODUCT
        label = _written(kind.probability.root, context) + " "
    if kind.rate is not None:
        label += _written(kind.rate.root, context)
    else:
        label += f"{name(str(kind.clock))}(<I>t</I>)"
    if kind.restart:
        label += ", restart"
    elif kind.restarted:
        label += f", restart {', '.join(map(name, kind.restarted))}"
    return label


def expression(value: Expression) -> str:
    """Write a number or an expression."""
    return _written(value.root)


def _escaped(text: str) -> str:
    """Keep text from being read as markup. A backslash starts an escape even in these labels."""
    shown = html.escape(without_controls(text))
    return shown.replace("\\", "\\\\").replace("]", "&#93;")


def _scripted(stem: str, lower: str = "", upper: str = "") -> str:
    """Add a subscript and a superscript."""
    if lower:
        stem += f"<SUB>{lower}</SUB>"
    if upper:
        stem += f"<SUP>{upper}</SUP>"
    return stem


def _written(node: Node, context: _Precedence = _Precedence.SUM) -> str:
    """Write an expression, in brackets if it binds less tightly than its context needs."""
    text, precedence = _unbracketed(node)
    return f"({text})" if precedence < context else text


def _unbracketed(node: Node) -> tuple[str, _Precedence]:
    """Write an expression, and say how tightly it binds."""
    match node:
        case Constant():
            return _constant(node.value)
        case Name():
            return name(node.name), _Precedence.ATOM
        case Call():
            return f"{node.function}({_written(node.argument)})", _Precedence.ATOM
        case Power():
            exponent = _on_one_level(_written(node.exponent))
            base = _written(node.base, _Precedence.ATOM)
            return _scripted(base, upper=exponent), _Precedence.POWER
        case Product():
            text = _product(node)
            return text, _Precedence.SUM if text.startswith("−") else _Precedence.PRODUCT
        case Sum():
            return _sum(node), _Precedence.SUM


def _on_one_level(exponent: str) -> str:
    """Write an exponent's own superscripts with a caret, since Graphviz cannot nest them."""
    exponent = re.sub("</?SUB>", "", exponent)
    return exponent.replace("<SUP>", "^(").replace("</SUP>", ")")


def _is_negation(node: Node) -> bool:
    """Tell whether an expression is one term with a minus sign, such as −a."""
    return isinstance(node, Sum) and len(node.terms) == 1 and node.terms[0].negative


def _constant(value: Fraction) -> tuple[str, _Precedence]:
    """Write a number, with a power of ten if it is very large or very small."""
    rounded = float(value) if abs(value) < _LARGEST_FLOAT else math.inf
    mantissa, _, exponent = number(rounded, _DIGITS).text.partition("e")
    if not exponent:
        return mantissa, _Precedence.ATOM
    power = _scripted("10", upper=str(int(exponent)).replace("-", "−"))
    text = power if mantissa == "1" else f"{mantissa}×{power}"
    return text, _Precedence.PRODUCT


def _product(node: Product) -> str:
    """Write a product. A letter or a bracket needs no sign before it, except after a divisor."""
    text = ""
    after_divisor = False
    for factor in node.factors:
        if factor.divides:
            text += "/" + _written(factor.node, _Precedence.POWER)
        elif not text and _is_negation(factor.node):
            text = _written(factor.node)  # a sign at the start needs no brackets
        else:
            written = _written(factor.node, _Precedence.PRODUCT)
            if text and (after_divisor or not written.startswith(("<I>", "("))):
                text += "·"
            text += written
        after_divisor = factor.divides
    return text


def _sum(node: Sum) -> str:
    """Write a sum."""
    text = ""
    for term in node.terms:
        if text:
            text += " − " if term.negative else " + "
        elif term.negative:
            text = "−"
        # With no sign before it, the first term needs no brackets: −a + b.
        text += _written(term.node, _Precedence.PRODUCT if text else _Precedence.SUM)
    return text
