"""The measures as formulas."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import get_args

from rpgt.analysis.derivation import Derivation, derived
from rpgt.analysis.exact import LoopRule, Method
from rpgt.analysis.formulas import Terms
from rpgt.analysis.own_symbols import OwnSymbols
from rpgt.analysis.request import Form, Request
from rpgt.errors import choose
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read


def derive(
    model: ModelGraph,
    terms: Terms = "parameters",
    method: Method = "rpgt",
    base: Hashable | None = None,
    loops: LoopRule = "exact",
    *,
    form: Form | None = None,
    measures: str | Iterable[str] | None = None,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Derivation:
    """Derive the measures of a model as formulas.

    Parameters stay symbols, except those in `values` and those defined by other parameters. A clock
    with no law stays general. A parameter that was given as a SymPy symbol comes back as that
    symbol, with its assumptions.

    Parameters
    ----------
    model : networkx.DiGraph
        The state transition diagram.
    terms : {"parameters", "transforms", "probabilities"}, default "parameters"
        What the formulas are written in: the parameters of the laws; the transforms g*(λ) and means
        E[g]; or the transition probabilities p_ij and mean sojourn times μ_i.
    method, base, loops : optional
        As for `solve`.
    form : {"fraction", "compact"}, optional
        "fraction" gives each measure in lowest terms. "compact" gives short formulas in helper
        symbols, which `.steps` defines, and takes far larger models. By default the values are
        fractions, and are printed in the compact form if they are long.
    measures : str or list of str, optional
        The measures to give, as for `solve`. One at a time, such as "reliability(t)", is a sum of
        exponentials if the laws have Erlang stages. It is in the parameters if its poles need at
        most square roots, and otherwise in numbers.
    values, clocks : mapping, optional
        Parameter values to put in, and laws that replace the model's own.

    Returns
    -------
    Derivation
        A read-only mapping from each measure's name to a SymPy expression.

    Raises
    ------
    ModelError
        If the model is invalid or too large. Each formula is worked out when it is first read, so
        one that is too large is refused then.

    Examples
    --------
    >>> import rpgt
    >>> rpgt.derive(rpgt.example("cold_standby"), terms="transforms")["availability"]
    1/(E[g]*lambda + g*(lambda))
    >>> short = rpgt.derive(rpgt.example("three_unit"), form="compact", measures="mtsf")
    >>> short["mtsf"], short.steps
    ((lambda1/(lambda2 + lambda3 + lambda4) + 1)/(lambda1 + lambda3 + lambda4), {})
    """
    system = read(model, values, clocks, measures=measures)
    own_symbols = OwnSymbols.of(system, [model.graph.get("parameters"), values])
    if form is not None:
        form = choose("form", form, get_args(Form))
    return derived(Request(system, terms, method, base, loops, own_symbols, form))
