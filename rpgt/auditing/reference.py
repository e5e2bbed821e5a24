"""What the diagram gives for a printed result, by the exact loop rule and by the product rule."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from contextlib import suppress

from rpgt.analysis.exact import Analysis, recurrent_states
from rpgt.auditing.reader import Reader
from rpgt.errors import ModelError
from rpgt.model.system import System
from rpgt.numerics.arithmetic import Number

#: The product loop rule is tried from at most this many base states.
_MOST_BASES = 40
#: How a symbol of the kernel begins, as against the name of a measure.
_SYMBOL_OPENING = re.compile(r"(p|mu|m|V)[\d_']|[μµ]|[pmV][₀-₉]")


def is_measure(system: System, name: str) -> bool:
    """Tell whether a name, in any letter case, is that of one of the system's measures."""
    try:
        system.measures.find(name)
    except ModelError:
        return False
    return True


def right_value(analysis: Analysis, name: str) -> Number:
    """Give a measure or a symbol of the kernel, in the arithmetic of the analysis."""
    system = analysis.system
    if not is_measure(system, name):
        reader = Reader(analysis)
        if _SYMBOL_OPENING.match(name) or name in reader.symbols.quotations:
            return reader.symbols["".join(reader.read(name).expression.names)]
    return analysis.measure(system.measures.find(name))


def product_bases(exact: Analysis, matches: Callable[[Analysis], bool]) -> tuple[Hashable, ...]:
    """Find the base states from which the product loop rule `matches` what is printed.

    That rule divides by Π(1 − gain) where 1 − Σ gain is right, so its result depends on the base.
    """
    kernel = exact.kernel
    bases = []
    # This only explains a difference, so the search may stop where the rule is refused.
    with suppress(ModelError):
        for state in recurrent_states(kernel)[:_MOST_BASES]:
            base = kernel.system.states[state]
            if matches(Analysis(kernel, base=base, loops="product")):
                bases.append(base)
    return tuple(bases)
