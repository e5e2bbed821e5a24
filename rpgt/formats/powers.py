"""Powers of ten, as they come from a paper or a word processor."""

from __future__ import annotations

import re

from rpgt.errors import brief, refusal

_LETTER_FOR_TIMES = re.compile(r"(?<![\w.])([0-9.,]+) ?[xX] ?(?=10[-^])")
_FLATTENED = re.compile(r"(?<![\w.,])10-([0-9]{1,2})(?![\w.,])")


def with_powers_of_ten(text: str) -> str:
    """Read 5x10^-3 as a product. Refuse 5*10-3, whose exponent was lost when it was copied."""
    text = _LETTER_FOR_TIMES.sub(r"\1*", text)
    if flattened := _FLATTENED.search(text):
        exponent = flattened[1]
        raise refusal(
            f"{brief(text)} may be a power of ten, or a subtraction.",
            f"Write 10^-{exponent} for the power, or (10 - {exponent}) with spaces.",
        )
    return text


def with_clear_subtractions(text: str) -> str:
    """Write 10-3 with spaces, so that it is read back as a subtraction."""
    return _FLATTENED.sub(r"10 - \1", text)
