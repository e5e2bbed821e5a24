"""The section on the conventional method: each measure's renewal equations, and its N and D."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from rpgt.model.measures import MTSF, LongRunReward, RenewalWords, TransitionCount
from rpgt.notation.document import Block, Equation, Heading
from rpgt.notation.symbols import Math, typeset
from rpgt.notation.table import first_term, indexed, transition_distribution
from rpgt.reporting.derivation.densities import reward_rates
from rpgt.reporting.derivation.limits import FIRST_LONG_RUN_NUMBER, MTSF_NUMBER, Limits
from rpgt.reporting.derivation.lines import Summand, broken_sum, displays, joined
from rpgt.reporting.derivation.sources import Sources
from rpgt.reporting.derivation.transforms import TransformSteps

_MOST_LISTED = 4
_FEW_STATES = 12


class _Convolution(NamedTuple):
    """A term q_ij(t) * X_j(t) of a renewal equation."""

    transition: Math
    unknown: Math


def conventional_section(sources: Sources) -> Iterator[Block]:
    """Derive the measures from their Markov renewal equations."""
    transforms = TransformSteps(sources)
    limits = Limits(sources)
    yield Heading("The regenerative point technique", label="conventional")
    yield from _mtsf(sources, transforms, limits)
    for number, measure in enumerate(sources.long_run, FIRST_LONG_RUN_NUMBER):
        yield Heading(measure.title, 3)
        if measure.renewal is not None:
            yield from _long_run_equations(sources, measure, measure.renewal)
        yield from transforms.of_reward(measure, number)
        yield from limits.of_reward(measure, number)


def _renewal_equation(
    sources: Sources, unknown: Math, first: Math | None, later: list[_Convolution]
) -> list[Equation]:
    """Set X_i(t) = Y_i(t) + Σ_j q_ij(t) * X_j(t), where `first` is Y_i, or None if that is 0."""
    of_time = sources.of_time
    terms = [joined([of_time(part) for part in term], " * ", r" \ast ") for term in later]
    if first is not None:
        terms.insert(0, of_time(first))
    if not terms:
        terms.append(Math("0", "0"))
    return displays(of_time(unknown), [broken_sum([Summand.of(term) for term in terms])])


def _mtsf(sources: Sources, transforms: TransformSteps, limits: Limits) -> Iterator[Block]:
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
    yield from transforms.of_failure(MTSF_NUMBER)
    yield from limits.of_failure()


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
        sources.worded(" be the distribution function of the time to failure from state i. With "),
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

    has_reward = sources.kernel.arithmetic.nonzero(sources.kernel.reward(measure))
    rewarded = [state for state in sources.regenerative if has_reward[state]]
    yield (
        sources.of_time(unknown("i")),
        sources.worded(f" {words.meaning} after a regeneration in state i, and "),
        sources.of_time(first("i")),
        " is the part of it that comes before the next regeneration.",
    )
    # In a large model, the equations are written out for the first measure of each kind only.
    is_first = measure == next(each for each in sources.long_run if each.renewal == words)
    is_in_full = is_first or len(sources.regenerative) <= _FEW_STATES
    if not is_in_full:
        density = sources.lettering.general("q", "i", "j")
        total = Math(f"Σ_j {density.text}", rf"\sum_{{j}} {density.latex}")
        yield from _renewal_equation(
            sources, unknown("i"), first("i"), [_Convolution(total, unknown("j"))]
        )
    for state in sources.regenerative if is_in_full else ():
        i = sources.name(state)
        later = [
            _Convolution(sources.density(route), unknown(sources.name(route.target)))
            for route in sources.routes_from(state)
        ]
        own = first(i) if state in rewarded else None
        yield from _renewal_equation(sources, unknown(i), own, later)
    yield from _first_terms(
        sources, measure, {state: first(sources.name(state)) for state in rewarded}
    )


def _first_terms(
    sources: Sources, measure: LongRunReward, symbols: dict[int, Math]
) -> Iterator[Block]:
    """State each M_i(t) or W_i(t). For a count, it is simpler to state the derivative."""
    rates = {} if sources.general is None else reward_rates(sources.general.kernel, measure)
    stated = [state for state in symbols if state in rates]
    if stated:
        yield "The first terms that are not 0 are"
    time = typeset(sources.lettering.letter("t"))
    for state in stated:
        left = sources.of_time(symbols[state])
        if isinstance(measure, TransitionCount) and sources.system.is_discrete:
            name = symbols[state]
            later = Math(f"{name.text}({time.text} + 1)", f"{name.latex}({time.latex} + 1)")
            left = joined([later, left], " - ")
        elif isinstance(measure, TransitionCount):
            left = Math(
                f"d{left.text}/d{time.text}", rf"\mathrm{{d}}{left.latex}/\mathrm{{d}}{time.latex}"
            )
        yield from sources.typesetter.line(left, rates[state])
    yield from sources.typesetter.definitions()
    if unstated := [sources.of_time(symbols[state]) for state in symbols if state not in rates]:
        yield (
            "No formula is given for ",
            joined(unstated, ", ", r",\ ") if len(unstated) <= _MOST_LISTED else "some first terms",
            ". In the long run only the mean reward up to the next regeneration counts.",
        )
