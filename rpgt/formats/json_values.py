"""Values that a cell or an attribute holds as JSON."""

from __future__ import annotations

import json
from typing import Any

from rpgt.errors import brief, refusal


def read_json(text: str, remedy: str) -> Any:
    """Read a value that is written in JSON."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise refusal(f"cannot read {brief(text)}.", remedy) from None
