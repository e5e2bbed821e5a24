"""Tell a rate from a law, where a plant takes either. `name(x)` can be a product, or a call."""

from __future__ import annotations

import re

from rpgt.errors import ModelError, brief, refusal
from rpgt.expressions.names import as_typed, spell
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.laws import is_law_object, names_a_law, parse_law

_CALL = re.compile(r"(?P<name>[A-Za-z_.][\w. -]*?)\s*\((?P<rest>.*)", re.DOTALL)
# A long word before a bracket is taken as a law, perhaps misspelt.
_LONG_WORD = re.compile(r"[A-Za-z_.][A-Za-z_. ]{4,}")
# These long words are usual names of parameters, so alpha(1 - p) is a product.
_GREEK_NAMES = ("alpha", "lambda", "theta", "delta", "epsilon", "kappa", "omega", "sigma")


class RateOrLaw:
    """Tells rates from laws, by the names and the values of a plant's parameters."""

    def __init__(self, names: frozenset[str], values: Values) -> None:
        self._names = names
        self.values = values

    def is_law(self, value: object) -> bool:
        """Say whether the value is meant as a law. Refuse text that may well be either."""
        if not isinstance(value, str):
            return is_law_object(value)
        if "=" in value or value.strip().lower() == "general":
            return True
        call = _CALL.fullmatch(as_typed(value).strip())
        if call is None:
            return False
        name = call["name"]
        if name.lower() == "exp":
            self._refuse_if_exponential_law(value, call["rest"].removesuffix(")"))
            return False
        if _reads_as_law(value):
            return True
        # gamma is a law too, but that law has two arguments.
        rate = _as_rate(value)
        if rate is not None and spell(name) in self._names:
            return False
        if value.lstrip()[0].isascii() and names_a_law(name):
            return True
        return bool(_LONG_WORD.fullmatch(name)) and name.lower() not in _GREEK_NAMES

    def _refuse_if_exponential_law(self, text: str, argument: str) -> None:
        """Refuse exp(x), unless x cannot be the rate of a law, as in exp(-2)."""
        exponent = _as_rate(argument)
        if exponent is None:
            return
        if self.values.has(exponent):
            if self.values(exponent) <= 0:
                return
        elif exponent.text.startswith("-"):
            return
        raise refusal(
            f"{brief(text)} is ambiguous: it may be the exponential law, or a power of e.",
            f'For the law, write just its rate, "{exponent}". '
            f'For the power, write "1*exp({exponent})".',
        )


def _as_rate(text: str) -> Expression | None:
    """Read text as an expression, if it is one."""
    try:
        return parse(text)
    except ModelError:
        return None


def _reads_as_law(text: str) -> bool:
    """Say whether text is a law with the right arguments."""
    try:
        parse_law(text)
    except ModelError:
        return False
    return True
