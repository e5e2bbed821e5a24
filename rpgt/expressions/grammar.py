"""The grammar of expressions, read by recursive descent. A user's text is never run.

    sum     = term {("+" | "-") term}
    term    = signed {("*" | "/") signed | power}      side by side means times: 2λ, 2(1 - p)
    signed  = {"+" | "-"} power
    power   = atom [("^" | "**") signed]
    atom    = number | name | function "(" sum ")" | "(" sum ")"

Text that people read in two ways, such as `1/2λ`, is refused.
"""

from __future__ import annotations

import re
from enum import Enum
from typing import NamedTuple

from rpgt import limits
from rpgt.errors import ModelError, brief, refusal
from rpgt.expressions.literals import exact_decimal
from rpgt.expressions.names import SPELT, spell
from rpgt.expressions.nodes import (
    FUNCTIONS,
    Call,
    Constant,
    Factor,
    Name,
    Node,
    Power,
    Precedence,
    Product,
    Sum,
    Term,
    text_of,
)

_GREEK = "".join(SPELT)
# A Greek letter starts a new name unless it follows an underscore, so "pλ" and "λμ" are products.
NAME_PATTERN = rf"[^\W\d](?:[^\W{_GREEK}]|(?<=_)[{_GREEK}])*'*"


class _Kind(Enum):
    """The kinds of token, each with its pattern, in the order in which they are tried."""

    NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
    # A repairman's measure or a reward, as in busy.expert or visits."night shift".
    MEASURE = r'(?i:busy|visits?|reward)\.(?:\w+|"[^"]+")'
    NAME = NAME_PATTERN
    SIGN = r"\*\*|[-+*/^()\[\]{}]"
    OTHER = r"\S"
    END = r"\Z"


class _Token(NamedTuple):
    """One word of an expression."""

    kind: _Kind
    text: str


_TOKEN = re.compile("|".join(f"(?P<{kind.name}>{kind.value})" for kind in _Kind))
_NAMES = (_Kind.NAME, _Kind.MEASURE)
_OPERANDS = (_Kind.NUMBER, *_NAMES)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
# These are functions in any letter case. Gamma is not among them, since gamma is often a rate.
_ANY_CASE_FUNCTIONS = {"exp": "exp", "log": "log", "ln": "log", "sqrt": "sqrt"}
# To read sin(x) as the product of sin and x would be a silent mistake.
_UNKNOWN_FUNCTIONS = re.compile("(sin|cos|tan)h?|min|max|abs|erf|pow|log10|log2")
_NOT_FINITE = ("nan", "inf", "infinity")


def read_tree(text: str, original: str) -> Node:
    """Parse text that `as_typed` has cleaned. Messages quote the `original`."""
    return _Parser(text, original).whole()


class _Parser:
    """A position in a list of tokens, with a method for each rule of the grammar."""

    def __init__(self, text: str, original: str) -> None:
        self.original = original
        self.tokens = [
            _Token(_Kind[str(match.lastgroup)], match[0]) for match in _TOKEN.finditer(text)
        ]
        self.position = 0
        #: The next token to be read.
        self.token = self.tokens[0]
        self.depth = 0

    def whole(self) -> Node:
        """Read a sum that reaches the end of the text."""
        node = self.sum()
        if self.token.kind is not _Kind.END:
            raise self.unexpected("an operator")
        return node

    def sum(self) -> Node:
        """Read terms that are joined by + and -."""
        terms = [Term(self.term())]
        while sign := self.take("+", "-"):
            terms.append(Term(self.term(), negative=sign == "-"))
        return terms[0].node if len(terms) == 1 else Sum(tuple(terms))

    def term(self) -> Node:
        """Read factors that are joined by * and /, or that stand side by side."""
        factors = [Factor(self.signed())]
        while True:
            following = self.token
            if sign := self.take("*", "/"):
                factors.append(Factor(self.signed(), divides=sign == "/"))
            elif following.kind in _NAMES or following.text in _CLOSING:
                if factors[-1].divides:
                    raise self.ambiguous_division(factors, self.power())
                factors.append(Factor(self.power()))
            else:
                break
        return factors[0].node if len(factors) == 1 else Product(tuple(factors))

    def signed(self) -> Node:
        """Read a power after any number of signs."""
        negative = False
        while sign := self.take("+", "-"):
            if sign == "-":
                negative = not negative
        node = self.power()
        return Sum((Term(node, negative=True),)) if negative else node

    def power(self) -> Node:
        """Read an atom and any exponent. All recursion passes here, so the depth is counted."""
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            problem = f"it nests more than {limits.EXPRESSION_DEPTH} deep."
            raise self.unreadable(problem, "Name its parts as parameters.")
        node = self.atom()
        if self.take("^", "**"):
            node = Power(node, self.exponent())
        self.depth -= 1
        return node

    def exponent(self) -> Node:
        """Read an exponent. λ^2w is λ²·w to everyone, but e^-λt and e^λt are read both ways."""
        negative = self.token.text == "-"
        node = self.signed()
        bracketed = self.tokens[self.position - 1].kind is _Kind.SIGN
        plain_number = isinstance(node, Constant) and not negative
        if self.token.kind is _Kind.NAME and not (bracketed or plain_number):
            problem = "it is ambiguous where the exponent ends."
            raise self.unreadable(problem, "Put the exponent in brackets.")
        return node

    def atom(self) -> Node:
        """Read a number, a name, a call, or a sum in brackets."""
        if opening := self.take(*_CLOSING):
            node = self.sum()
            if not self.take(_CLOSING[opening]):
                raise self.unexpected(f"the closing {_CLOSING[opening]!r}")
            return node
        if self.token.kind not in _OPERANDS:
            raise self.unexpected("a number or a name")
        token = self.advance()
        if token.kind is _Kind.NUMBER:
            return Constant(exact_decimal(token.text))
        if token.kind is _Kind.MEASURE:
            measure, _, repairman = token.text.partition(".")
            return Name(measure.lower() + "." + repairman.strip('"'))
        return self.name_or_call(token.text)

    def name_or_call(self, word: str) -> Node:
        """Read what starts with this word. A name that is no function multiplies a bracket."""
        name = spell(word)
        if name.lower() in _NOT_FINITE:
            raise self.unreadable(f"{word} is not a finite number.", "Give a finite one.")
        if self.token.text in _CLOSING:
            function = _ANY_CASE_FUNCTIONS.get(name.lower(), name)
            if function in FUNCTIONS:
                return Call(function, self.atom())
            if _UNKNOWN_FUNCTIONS.fullmatch(name.lower()):
                remedy = f"The functions are {', '.join(FUNCTIONS)}."
                raise self.unreadable(f"there is no function {word}.", remedy)
        return Name(name)

    def advance(self) -> _Token:
        """Step over the next token, and give it."""
        token = self.token
        self.position += 1
        self.token = self.tokens[self.position]
        return token

    def take(self, *signs: str) -> str | None:
        """Step over the next token if it is one of these signs, and give its text."""
        return self.advance().text if self.token.text in signs else None

    def unreadable(self, problem: str, remedy: str) -> ModelError:
        """Make the error for this text."""
        return refusal(f"cannot read {brief(self.original)}: {problem}", remedy)

    def unexpected(self, wanted: str) -> ModelError:
        """Make the error for a next token that is not the `wanted` one."""
        token = self.token
        if token.text == ",":
            remedy = "Write decimals with a point, and no thousands separator."
            return self.unreadable("a comma has no meaning here.", remedy)
        if token.kind is _Kind.END:
            return self.unreadable(f"it ends where {wanted} should come.", "Add the missing part.")
        remedy = "Expressions take numbers, names, + - * / ^ and ( )."
        return self.unreadable(f"{token.text!r} stands where {wanted} should.", remedy)

    def ambiguous_division(self, factors: list[Factor], following: Node) -> ModelError:
        """Make the error for `a/b c`, which shows both readings."""
        dividend = text_of(Product(tuple(factors[:-1])))
        divisor = text_of(factors[-1].node, Precedence.POWER)
        last = text_of(following, Precedence.POWER)
        remedy = f"Write {dividend}/({divisor}*{last}) or ({dividend}/{divisor})*{last}."
        return self.unreadable("it is ambiguous.", remedy)
