"""The words and formulas on a diagram, as the papers write them."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable
from enum import IntEnum
from fractions import Fraction

from rpgt.expressions.tree import ONE, Call, Constant, Expression, Name, Node, Power, Product, Sum
from rpgt.model.system import TransitionKind
from rpgt.notation.characters import in_lines, without_controls
from rpgt.notation.symbols import name_parts, number, state_number
from rpgt.reporting.drawing.text import Role, Text

#: The characters in a line of a state's description.
_LINE_LENGTH = 13
#: A longer line is broken even inside a word, as Chinese must be, which has no spaces.
_LONGEST_LINE = 24
_DIGITS = 6
_LARGEST_FLOAT = 1e308
#: One or two letters with a short subscript, such as F_wri.
_SUBSCRIPTED = re.compile(r"(?<![\w&#])([^\W\d_]{1,2})_([A-Za-z0-9]{1,4})(?!\w)")
_MINUS = "−"

#: The mark of a regeneration point.
DOT = Text.of("•", Role.SIGNS)


class _Precedence(IntEnum):
    """How tightly a part of an expression binds."""

    SUM = 0
    PRODUCT = 1
    POWER = 2
    ATOM = 3


def name(text: str) -> Text:
    """Write the name of a parameter, a clock or a symbol. A single letter is in italics."""
    parts = name_parts(text)
    role = Role.LETTER if len(parts.stem) == 1 else Role.NAME
    written = Text.of(parts.stem, role) + _signs(parts.primes)
    written = written.with_subscript(_index(parts.subscript))
    return written.with_superscript(_index(parts.superscript))


def names(texts: Iterable[str]) -> Text:
    """Write several names, with commas between them."""
    return Text.of(", ").join(map(name, texts))


def state_name(state: Hashable) -> list[Text]:
    """Write a numbered state as S with a subscript, and any other as it is, in lines."""
    index = state_number(state)
    if index is None:
        return [Text.of(line) for line in in_lines(without_controls(str(state)), _LONGEST_LINE)]
    return [Text.of("S", Role.LETTER).with_subscript(_signs(str(index)))]


def state_description(text: str) -> list[Text]:
    """Break a state's label into lines, and give F_wri its subscript, as in the papers."""
    text = without_controls(text)
    # A list of units breaks only after its commas.
    separator = r"(?<=,) +" if ", " in text else " +"
    lines = [""]
    for part in re.split(separator, text):
        if lines[-1] and len(lines[-1] + part) > _LINE_LENGTH:
            lines.append(part)
        else:
            lines[-1] = f"{lines[-1]} {part}".strip()
    lines = [short for line in lines for short in in_lines(line, _LONGEST_LINE)]
    return [_with_subscripts(line) for line in lines if line]


def transition_label(kind: TransitionKind) -> Text:
    """Write the rate, or the clock's density g(t), after the probability if there is one."""
    if kind.bare:
        return _written(kind.probability.root)
    label = Text()
    context = _Precedence.SUM
    if kind.probability != ONE:
        context = _Precedence.PRODUCT
        label = _written(kind.probability.root, context) + _signs(" ")
    if kind.rate is not None:
        label += _written(kind.rate.root, context)
    else:
        label += name(str(kind.clock)) + _bracketed(name("t"))
    if kind.restart:
        label += Text.of(", restart")
    elif kind.restarted:
        label += Text.of(", restart ") + names(kind.restarted)
    return label


def expression(value: Expression) -> Text:
    """Write a number or an expression."""
    return _written(value.root)


def _signs(characters: str) -> Text:
    """Write digits, operators or brackets."""
    return Text.of(characters, Role.SIGNS)


def _bracketed(inside: Text) -> Text:
    """Put brackets around a formula."""
    return _signs("(") + inside + _signs(")")


def _index(characters: str) -> Text:
    """Write a name's subscript or superscript. As in the formulas, a lone letter is in italics."""
    is_letter = len(characters) == 1 and characters.isalpha()
    return Text.of(characters, Role.LETTER if is_letter else Role.NAME)


def _with_subscripts(line: str) -> Text:
    """Lower the subscripts in a line of words."""
    written = Text()
    end = 0
    for found in _SUBSCRIPTED.finditer(line):
        written += Text.of(line[end : found.end(1)]).with_subscript(Text.of(found[2]))
        end = found.end()
    return written + Text.of(line[end:])


def _written(node: Node, context: _Precedence = _Precedence.SUM) -> Text:
    """Write an expression, in brackets if it binds less tightly than its context needs."""
    text, precedence = _unbracketed(node)
    return _bracketed(text) if precedence < context else text


def _unbracketed(node: Node) -> tuple[Text, _Precedence]:
    """Write an expression, and say how tightly it binds."""
    match node:
        case Constant():
            return _constant(node.value)
        case Name():
            return name(node.name), _Precedence.ATOM
        case Call():
            function = Text.of(node.function, Role.NAME)
            return function + _bracketed(_written(node.argument)), _Precedence.ATOM
        case Power():
            base = _written(node.base, _Precedence.ATOM)
            return base.with_superscript(_written(node.exponent)), _Precedence.POWER
        case Product():
            text = _product(node)
            is_negative = text.spans[0].characters == _MINUS
            return text, _Precedence.SUM if is_negative else _Precedence.PRODUCT
        case Sum():
            return _sum(node), _Precedence.SUM


def _is_negation(node: Node) -> bool:
    """Tell whether an expression is one term with a minus sign, such as −a."""
    return isinstance(node, Sum) and len(node.terms) == 1 and node.terms[0].negative


def _constant(value: Fraction) -> tuple[Text, _Precedence]:
    """Write a number, with a power of ten if it is very large or very small."""
    rounded = float(value) if abs(value) < _LARGEST_FLOAT else math.inf
    mantissa, _, exponent = number(rounded, _DIGITS).text.partition("e")
    if not exponent:
        return _signs(mantissa), _Precedence.ATOM
    ten = _signs("10" if mantissa == "1" else f"{mantissa}×10")
    power = ten.with_superscript(_signs(str(int(exponent)).replace("-", _MINUS)))
    return power, _Precedence.PRODUCT


def _product(node: Product) -> Text:
    """Write a product. A letter or a bracket needs no sign before it, except after a divisor."""
    text = Text()
    after_divisor = False
    for factor in node.factors:
        if factor.divides:
            text += _signs("/") + _written(factor.node, _Precedence.POWER)
        elif not text and _is_negation(factor.node):
            text = _written(factor.node)  # a sign at the start needs no brackets
        else:
            written = _written(factor.node, _Precedence.PRODUCT)
            first = written.spans[0]
            stands_alone = first.role is Role.LETTER or first.characters == "("
            if text and (after_divisor or not stands_alone):
                text += _signs("·")
            text += written
        after_divisor = factor.divides
    return text


def _sum(node: Sum) -> Text:
    """Write a sum."""
    text = Text()
    for term in node.terms:
        if text:
            text += _signs(f" {_MINUS} " if term.negative else " + ")
        elif term.negative:
            text = _signs(_MINUS)
        # With no sign before it, the first term needs no brackets: −a + b.
        text += _written(term.node, _Precedence.PRODUCT if text else _Precedence.SUM)
    return text
