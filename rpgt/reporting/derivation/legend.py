"""The table of notation, in the letters that the user's own names leave free."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from rpgt.notation import printers
from rpgt.notation.document import Block, Heading, Inline, Reference, Table
from rpgt.notation.symbols import Math
from rpgt.notation.table import Symbol
from rpgt.reporting.derivation.lines import joined
from rpgt.reporting.derivation.sources import Subject

_IN_STEPS = (
    "Time is discrete, and t counts steps. A convolution is a sum over the steps. So is a "
    "transform, which is the generating function at the exponential of minus s. Where it appears, "
    "δ is 1 at 0, and 0 elsewhere."
)


class _Row(NamedTuple):
    """A family of symbols, and its meaning."""

    math: Math
    meaning: Inline


def notation_section(sources: Subject) -> Iterator[Block]:
    """Explain the symbols that every report uses."""
    kernel_rows = _kernel_rows(sources) if sources.regenerative else []
    rows = [_Row(math, sources.worded(str(meaning))) for math, meaning in kernel_rows]
    if sources.system.clocks:
        rows.append(_clock_row(sources, next(iter(sources.system.clocks))))
    rows.append(
        _Row(
            sources.lettering.general("pi", "i"), sources.worded("long-run probability of state i")
        )
    )
    for measure in filter(None, [*sources.measures, sources.system.measures.profit]):
        if measure.letter is None:  # it is written in words
            continue
        symbol = sources.measure_symbol(measure)
        rows.append(_Row(symbol.math, symbol.meaning))
    yield Heading("Notation", label="notation")
    yield Reference("symbols"), " lists the symbols."
    if sources.system.is_discrete:
        yield sources.worded(_IN_STEPS)
    yield Table(("Symbol", "Meaning"), rows, "Notation.", label="symbols")


def _listed(*symbols: Math) -> Math:
    """Put commas between symbols."""
    return joined(symbols, ", ", r",\ ")


def _kernel_rows(sources: Subject) -> list[_Row]:
    """Explain the symbols of the kernel, and those of RPGT."""
    general = sources.lettering.general
    of_time = sources.of_time
    via = sources.ours(Symbol("p", ("i", "j"), "", ("k",)))
    law, total = ("probability", "sum") if sources.system.is_discrete else ("density", "integral")
    return [
        _Row(
            _listed(of_time(general("q", "i", "j")), of_time(general("Q", "i", "j"))),
            f"{law} and distribution of the time from "
            "regenerative state i to the next regeneration, in j",
        ),
        _Row(
            _listed(general("p", "i", "j"), via),
            "transition probability from state i to state j, directly or via the non-regenerative "
            "states k",
        ),
        _Row(
            general("m", "i", "j"),
            f"contribution of that transition to the mean time: the {total} of t times its {law}",
        ),
        _Row(general("mu", "i"), "mean sojourn time in state i"),
        _Row(general("mu'", "i"), "mean time from entering state i to the next regeneration"),
        _Row(
            general("V", "i", "j"),
            "mean number of regenerations in j between two in the base state i",
        ),
        _Row(Math("*", r"\ast"), "convolution; as a superscript, the Laplace transform"),
        _Row(Math("**", r"\ast\ast"), "as a superscript, the Laplace-Stieltjes transform"),
    ]


def _clock_row(sources: Subject, clock: str) -> _Row:
    """Explain the functions of a clock, with one of the model's own as the example."""
    time = sympy.Symbol("t", positive=True)
    functions = [
        sympy.Function(clock)(time),
        sympy.Function(f"{clock}_bar")(time),
        sympy.Symbol(f"E[{clock}]"),
    ]
    return _Row(
        _listed(*(printers.formula(sources.typesetter.shown(each)) for each in functions)),
        "density, survival function and mean of this general time, and likewise of any other. A "
        "prime on a transform marks its derivative",
    )
