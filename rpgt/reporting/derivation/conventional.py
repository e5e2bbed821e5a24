"""The section on the conventional method: each measure's renewal equations, and its N and D."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from rpgt.errors import ModelError
from rpgt.model.measures import MTSF, LongRunReward, Measure, RenewalWords
from rpgt.notation.document import Block, Equation, Heading
from rpgt.notation.symbols import Math
from rpgt.notation.table import first_term, indexed, transition_distribution
from rpgt.numerics.arithmetic import Number
from rpgt.reporting.derivation.lines import Summand, broken_sum, displays, joined
from rpgt.reporting.derivation.sources import Sources
from rpgt.reporting.derivation.transforms import TransformSteps
from rpgt.solvers.conventional.method import Conventional

# The MTSF is N_0/D_0. The long-run measures are N_1/D_1, N_2/D_1, and so on.
_MTSF_NUMBER = 0
_FIRST_LONG_RUN_NUMBER = 1


class _Convolution(NamedTuple):
    """A term q_ij(t) * X_j(t) of a renewal equation."""

    transition: Math
    unknown: Math


def conventional_section(sources: Sources) -> Iterator[Block]:
    """Derive the measures from their Markov renewal equations."""
    method = Conventional(sources.kernel)
    transforms = TransformSteps(sources)
    yield Heading("The regenerative point technique")
    try:
        yield from _mtsf(sources, method, transforms)
        for number, measure in enumerate(sources.long_run, _FIRST_LONG_RUN_NUMBER):
            yield Heading(measure.title, 3)
            if measure.renewal is not None:
                yield from _long_run_equations(sources, measure, measure.renewal)
            yield from transforms.of_reward(measure, number)
            yield from _long_run_solution(sources, method, measure, number)
    except ModelError:
        yield (
            "The remaining formulas are too large to write out. The particular case gives the "
            "numerical results of this method."
        )


def _renewal_equation(
    sources: Sources, unknown: Math, first: Math | None, later: list[_Convolution]
) -> list[Block]:
    """Set X_i(t) = Y_i(t) + Σ_j q_ij(t) * X_j(t), where `first` is Y_i, or None if that is 0."""
    of_time = sources.of_time
    terms = [joined([of_time(part) for part in term], " * ", r" \ast ") for term in later]
    if first is not None:
        terms.insert(0, of_time(first))
    if not terms:
        terms.append(Math("0", "0"))
    return displays(of_time(unknown), [broken_sum([Summand.of(term) for term in terms])])


def _quotient(
    sources: Sources, measure: Measure, number: int, numerator: Number, denominator: Number
) -> Iterator[Block]:
    """Set a measure as N/D, and define N. The long-run measures share a D, which is given once."""
    denominator_number = min(number, _FIRST_LONG_RUN_NUMBER)
    above = sources.variable(indexed("N", number, "numerator"))
    below = sources.variable(indexed("D", denominator_number, "denominator"))
    yield Equation(sources.measure(measure), [above / below])
    yield from sources.typesetter.equation(above, sources.formula(numerator))
    if number == denominator_number:
        yield from sources.typesetter.equation(below, sources.formula(denominator))


def _mtsf(sources: Sources, method: Conventional, transforms: TransformSteps) -> Iterator[Block]:
    """Derive the MTSF."""
    chain = sources.kernel.first_passage
    yield Heading(MTSF.title, 3)
    if chain.starts_failed:
        yield "It is 0: the system starts in a failed state."
        return
    if not chain.fails_surely:
        yield "It is infinite: failure is not certain."
        return
    yield from _failure_equations(sources)
    yield from transforms.of_failure(_MTSF_NUMBER)
    yield sources.worded(
        "The MTSF is the limit of the transform of the reliability as s tends to 0:"
    )
    equations = method.failure_equations
    determinant = equations.determinant()  # multiplying by it clears N and D of fractions
    numerator = equations.reduce(chain.rooted.time) * determinant
    yield from _quotient(sources, MTSF, _MTSF_NUMBER, numerator, equations.remainder * determinant)


def _failure_equations(sources: Sources) -> Iterator[Block]:
    """Set the renewal equations of the time to failure."""

    def phi(state: Hashable) -> Math:
        meaning = f"distribution of the time to failure from state {state}"
        return sources.ours(indexed("phi", state, meaning))

    def to_failure(state: Hashable) -> Math:
        return sources.ours(transition_distribution(state, "F"))

    yield (
        "Take the failed states as absorbing, and let ",
        sources.of_time(phi("i")),
        " be the distribution function of the time to failure from state i. With ",
        sources.of_time(to_failure("i")),
        " for a failure before the next regeneration,",
    )
    chain = sources.kernel.first_passage
    failure = chain.size  # the failed states are merged into one, after all the others
    for state, row in chain.p.rows(chain.states.tolist(), chain.arithmetic).items():
        i = sources.name(state)
        first = to_failure(i) if failure in row else None
        targets = [sources.name(target) for target in row if target != failure]
        later = [_Convolution(sources.ours(transition_distribution(i, j)), phi(j)) for j in targets]
        yield from _renewal_equation(sources, phi(i), first, later)


def _long_run_equations(
    sources: Sources, measure: LongRunReward, words: RenewalWords
) -> Iterator[Block]:
    """Set the renewal equations of a long-run measure."""

    def unknown(state: Hashable) -> Math:
        return sources.ours(indexed(words.unknown, state, f"{measure.title} from state {state}"))

    def first(state: Hashable) -> Math:
        return sources.ours(first_term(state, measure, sources.system.measures))

    rewards = sources.kernel.reward(measure)
    yield (
        sources.of_time(unknown("i")),
        f" {sources.worded(words.meaning)} after a regeneration in state i, and ",
        sources.of_time(first("i")),
        " is the part of it that comes before the next regeneration.",
    )
    for state in sources.regenerative:
        i = sources.name(state)
        later = [
            _Convolution(sources.density(route), unknown(sources.name(route.target)))
            for route in sources.routes_from(state)
        ]
        own = None if rewards[state].is_zero() else first(i)
        yield from _renewal_equation(sources, unknown(i), own, later)


def _long_run_solution(
    sources: Sources, method: Conventional, measure: LongRunReward, number: int
) -> Iterator[Block]:
    """Give the limit of a measure's renewal equations as t grows."""
    chain = sources.kernel.embedded
    rewards = sources.kernel.reward(measure)
    if len(chain.classes) > 1:
        yield "In the limit, with each closed class weighted by the probability of reaching it,"
        value = sources.formula(method.long_run(rewards))
        yield from sources.typesetter.equation(sources.measure(measure), value)
        return
    yield sources.worded(
        "The long-run value is the limit of s times the transform as s tends to 0:"
    )
    equations = method.class_equations[0]
    determinant = equations.determinant()  # multiplying by it clears N and D of fractions
    numerator = equations.reduce(rewards) * determinant
    denominator = equations.reduce(chain.time) * determinant
    yield from _quotient(sources, measure, number, numerator, denominator)
