"""`derive` against Storm's parametric engine."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import families
from measuring import Row, best_of, in_a_process, peak_megabytes, require_agreement

import rpgt

QUERIES = {"mtsf": 'T=? [F "failed"]', "availability": 'LRA=? ["up"]'}
TIME_OUT = 300


def storm(family: str, size: int, measure: str, eliminate: bool) -> tuple[float, float]:
    """Storm's time for one formula, not counting the building of its model, and the formula's
    value.
    """
    import stormpy

    stormpy.developer.set_log_level(stormpy.developer.LogLevel.ERR)
    model = getattr(families, family)(size)
    point = model.graph.pop("parameters")
    with tempfile.TemporaryDirectory() as folder:
        rpgt.export(model, Path(folder, "model.prism"))
        program = stormpy.parse_prism_program(Path(folder, "model.prism"), prism_compatibility=True)
    query = stormpy.parse_property(QUERIES[measure], program)
    chain = stormpy.build_model[stormpy.RationalFunction](program, [query])
    settings = stormpy.environments.default(chain)
    if eliminate:
        settings.solver().set_linear_equation_solver_type(
            stormpy.environments.EquationSolverType.ELIMINATION
        )
    seconds, result = best_of(
        1,
        lambda: stormpy.model_checking(
            chain, query, only_initial_states=True, environment=settings
        ),
    )
    formula = result[chain.initial_states[0]]
    values = {
        each: stormpy.RationalFunctionCoefficient(str(Fraction(point[each.name])))
        for each in formula.gather_variables()
    }
    return seconds, float(formula.evaluate(values))


def ours(
    family: str, size: int, measures: list[str], form: str = "fraction"
) -> tuple[float, dict[str, float], float]:
    """The time from the graph to SymPy expressions, their values, and the peak memory."""
    import sympy

    model = getattr(families, family)(size)

    def derive() -> tuple[dict[str, Any], dict[Any, Any]]:
        sympy.core.cache.clear_cache()
        formulas = rpgt.derive(model, form=form, measures=measures)
        return dict(formulas), formulas.steps

    rpgt.derive(families.plant(1), form=form)["mtsf"]  # loads the modules
    seconds, (formulas, steps) = best_of(7 if len(measures) > 1 else 1, derive)
    memory = peak_megabytes()
    point = {
        sympy.Symbol(name): sympy.Rational(value)
        for name, value in model.graph["parameters"].items()
    }
    for symbol, formula in steps.items():
        point[symbol] = formula.xreplace(point)
    values = {measure: float(formula.xreplace(point)) for measure, formula in formulas.items()}
    return seconds, values, memory


def derive() -> Iterator[Row]:
    for family, size in (("plant", 3), ("spares", 30), ("pools", 4)):
        seconds, values, _ = in_a_process(ours, family, size, list(QUERIES))
        peer = 0.0
        for measure, value in values.items():
            # Storm gets the faster of its two solvers for each measure.
            first = in_a_process(storm, family, size, measure, True, timeout=TIME_OUT)
            second = in_a_process(
                storm, family, size, measure, False, timeout=first[0] + 5 if first else TIME_OUT
            )
            best = min(filter(None, (first, second)))
            require_agreement(f"{family}({size}) {measure}", value, best[1])
            peer += best[0]
        in_steps, same, _ = in_a_process(ours, family, size, list(QUERIES), "compact")
        for measure, value in values.items():
            require_agreement(f"{family}({size}) {measure}, compact", same[measure], value)
        for form, time, target in (("fraction", seconds, 300), ("compact", in_steps, 1000)):
            yield Row(
                f"derive {family}({size}), {form}",
                f"{time:.4f} s",
                f"{peer:.1f} s",
                f"{peer / time:.0f}x faster",
                f"{target}x",
                peer > target * time,
            )


def large_formula() -> Iterator[Row]:
    seconds, values, memory = in_a_process(ours, "plant", 4, ["availability"])
    require_agreement(
        "plant(4)",
        values["availability"],
        rpgt.solve(families.plant(4), "regenerative")["availability"],
    )
    runs = [
        in_a_process(storm, "plant", 4, "availability", eliminate, timeout=TIME_OUT)
        for eliminate in (True, False)
    ]
    peer = min((run[0] for run in runs if run), default=TIME_OUT)
    said = f"{peer:.0f} s" if any(runs) else f"no answer in {TIME_OUT} s"
    ratio = f"{'' if any(runs) else 'over '}{peer / seconds:.0f}x faster"
    yield Row(
        "derive plant(4), availability",
        f"{seconds:.1f} s, {memory:.0f} MB",
        said,
        ratio,
        "20x, 2 GB",
        peer > 20 * seconds and memory < 2000,
    )
