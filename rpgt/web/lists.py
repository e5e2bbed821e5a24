"""Numbers in the page's boxes, where a comma may be a decimal mark or may separate them."""

from __future__ import annotations

import re

from rpgt.errors import refusal

_WITH_COMMA = re.compile("([0-9]+),([0-9]+)")
_NUMBERS_WITH_SPACES = re.compile(r"[0-9][-+0-9.,eE]*(?:\s+[0-9][-+0-9.,eE]*)+")


def with_decimal_point(text: str) -> str:
    """Write a single number such as 1,5 with a point. Refuse 1,500, which may be either."""
    text = text.strip()
    if (found := _WITH_COMMA.fullmatch(text)) is None:
        return text
    whole, fraction = found.groups()
    if len(fraction) == 3 and whole != "0":
        remedy = f"Write {whole}{fraction} or {whole}.{fraction}."
        raise refusal(f"in {text}, the comma may mark thousands or decimals.", remedy)
    return f"{whole}.{fraction}"


def split_list(text: str) -> list[str]:
    """Split a list at its semicolons, or else at its commas or spaces."""
    text = text.strip()
    if _WITH_COMMA.fullmatch(text):
        remedy = f"Write {text.replace(',', '.')} for one, or {text.replace(',', '; ')} for two."
        raise refusal(f"{text} may be one number or two.", remedy)
    if ";" in text:
        parts = text.split(";")
    elif re.search(r",\s", text):
        parts = re.split(r",\s", text)
    elif _NUMBERS_WITH_SPACES.fullmatch(text):
        parts = text.split()
    else:
        parts = text.split(",")
    return [with_decimal_point(part) for part in parts if part.strip()]
