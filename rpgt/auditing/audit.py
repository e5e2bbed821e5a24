"""The audit of a model: each printed result goes to the check for its kind."""

from __future__ import annotations

from rpgt.auditing.entries import Entry, printed_number, read_entries
from rpgt.auditing.findings import Audit, Finding
from rpgt.auditing.formulas import check_formula
from rpgt.auditing.in_time import check_in_time, is_at_a_time, require_number
from rpgt.auditing.numbers import check_infinity, check_number, is_infinity
from rpgt.auditing.policies import check_policy
from rpgt.auditing.structure import check_structure, is_structure
from rpgt.errors import Faults
from rpgt.model.graph import ClockLaws, ModelGraph, ParameterValues
from rpgt.model.reader import read
from rpgt.numerics.floats import precise
from rpgt.replacement.policy import Policy


def audit(
    model: ModelGraph | Policy,
    *,
    values: ParameterValues | None = None,
    clocks: ClockLaws | None = None,
) -> Audit:
    """Check the results that a paper prints against the paper's own diagram.

    A number agrees when the true value rounds or truncates to it, and a formula when it is
    identical to the right one. The base state, the regenerative states and a state's circuits can
    be checked too.

    Parameters
    ----------
    model : networkx.DiGraph or Policy
        A model with printed results: see `Model.add_printed`, or ``[[printed]]`` in a file.
    values : mapping, optional
        Parameter values in place of the model's. A printed result's own `set` overrides them.
    clocks : mapping, optional
        Laws in place of the model's, by the name of the clock.

    Returns
    -------
    Audit
        A `Finding` for each printed result, in order.

    Raises
    ------
    ModelError
        If the model is invalid or has no printed results, or if one of them cannot be read or
        worked out. A result that is only wrong raises nothing.

    Examples
    --------
    >>> import rpgt
    >>> [finding.measure for finding in rpgt.audit(rpgt.example("instructions")).wrong]
    ['availability']
    """
    if isinstance(model, Policy):
        name = model.name
        entries = read_entries(model.printed)
    else:
        name = read(model).name
        entries = read_entries(model.graph.get("printed"))
    faults = Faults()
    findings = []
    for number, entry in enumerate(entries, 1):
        own_values = {**(values or {}), **entry.values}
        with faults.at(f"printed result {number} ({entry.measure})"), precise():
            findings.append(_check(model, entry, own_values, clocks))
    faults.raise_any()
    return Audit(name, findings)


def _check(
    model: ModelGraph | Policy, entry: Entry, values: ParameterValues, clocks: ClockLaws | None
) -> Finding:
    """Check one printed result. Only a number needs every value and law to be given."""
    if isinstance(model, Policy):
        return check_policy(model, entry, values, clocks)
    if is_structure(entry):
        return check_structure(read(model, values, clocks), entry)
    if is_at_a_time(read(model), entry):
        require_number(entry)
        return check_in_time(
            read(model, values, clocks, numeric=True, measures=entry.measure), entry
        )
    if is_infinity(entry):
        return check_infinity(read(model, values, clocks, numeric=True), entry)
    if number := printed_number(entry.text):
        return check_number(read(model, values, clocks, numeric=True), entry, number)
    return check_formula(model, entry, values, clocks)
