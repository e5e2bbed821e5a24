"""How a curve in time is named in a table and on a plot."""

from __future__ import annotations

from rpgt.model.measures import AVAILABILITY, TimeShare
from rpgt.model.time_measures import (
    RELIABILITY,
    UNRELIABILITY,
    Curve,
    IntervalReliability,
    PointValue,
    ProfitCurve,
    Total,
)
from rpgt.notation.symbols import Math, typeset

_SYMBOLS = {
    RELIABILITY.name: Math("R(t)", "R(t)"),
    UNRELIABILITY.name: Math("1 − R(t)", "1 - R(t)"),
    AVAILABILITY.name: Math("A(t)", "A(t)"),
}


def curve_symbol(curve: Curve) -> Math | None:
    """Give a curve's symbol, if it has one that every reader knows."""
    if isinstance(curve, IntervalReliability) and (length := curve.length.constant) is not None:
        return Math(f"R(t, {float(length):g})", f"R(t, {float(length):g})")
    if isinstance(curve, IntervalReliability) and curve.length.names == (curve.length.text,):
        name = typeset(curve.length.text)
        return Math(f"R(t, {name.text})", f"R(t, {name.latex})")
    return _SYMBOLS.get(curve.name)


def curve_label(curve: Curve) -> str:
    """Head a curve's column."""
    return _SYMBOLS[curve.name].text if curve.name in _SYMBOLS else curve.name


def curve_unit(curve: Curve) -> str:
    """Say what a curve measures. Curves can share an axis if this is the same."""
    match curve:
        case ProfitCurve():
            return curve.title
        case Total():
            return "Expected time" if isinstance(curve.reward, TimeShare) else "Expected number"
        case PointValue() if not isinstance(curve.reward, TimeShare):
            return "Rate"
    return "Probability"
