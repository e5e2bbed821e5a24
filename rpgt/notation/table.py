"""The one table of symbols: what each means, how it is printed, and how papers spell it.

Each function makes the symbols of one letter. It takes states by their own names, not by their
positions in the system.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING

from rpgt.notation.symbols import Math, literal, tag, typeset

if TYPE_CHECKING:
    from rpgt.model.measures import Measure

#: The superscript of a quantity that stops at the first failure.
_FAILURE_FREE = ("up",)


@dataclass(frozen=True)
class Symbol:
    """One of the papers' symbols, such as p₁₅⁽²⁾, with its meaning.

    Examples
    --------
    >>> symbol = transition_probability(1, 5, via=[2])
    >>> symbol.name, symbol.math.text
    ('p_1_5^(2)', 'p₁₅⁽²⁾')
    >>> symbol.meaning
    'transition probability from state 1 to state 5 via state 2'
    """

    #: A Latin letter or the name of a Greek one, with any prime of its own: "p", "mu'".
    letter: str
    subscripts: tuple[str, ...]
    meaning: str
    superscripts: tuple[str, ...] = ()
    #: Whether papers lack it, so that a report must explain it apart from the usual ones.
    unusual: bool = False
    #: The primes that were added to tell it from another symbol of the same name.
    primes: int = 0

    @property
    def name(self) -> str:
        """Its name in a SymPy formula."""
        name = "_".join([self.letter, *self.subscripts])
        if raised := ",".join(self.superscripts):
            name += f"^({raised})"
        return name + "'" * self.primes

    @property
    def math(self) -> Math:
        """The symbol as it is printed."""
        return typeset(self.name)

    def primed(self) -> Symbol:
        """Give the same symbol with one more prime."""
        return replace(self, primes=self.primes + 1)

    def spellings(self) -> tuple[str, ...]:
        """List the plain names by which a paper's formula may refer to it.

        A name cannot hold a superscript, so that is spelt as `superscript_spelling` gives it.

        Examples
        --------
        >>> transition_probability(1, 5, via=[2]).spellings()
        ('p15_via_2', 'p1_5_via_2', 'p_15_via_2', 'p_1_5_via_2')
        """
        # The letter's own prime may stand after the subscript or before it: mu1' or mu'1.
        bare = self.letter.removesuffix("'")
        own_prime = self.letter.removeprefix(bare)
        forms = [(bare, own_prime), (self.letter, "")]
        ending = superscript_spelling(self.superscripts) + "'" * self.primes
        spellings = (
            letter + before + between.join(self.subscripts) + prime + ending
            for (letter, prime), before, between in product(forms, ("", "_"), ("", "_"))
        )
        return tuple(dict.fromkeys(spellings))


def superscript_spelling(states: Iterable[Hashable]) -> str:
    """Spell the superscript (2,3) as the end of a plain name: "_via_2_3"."""
    tags = _tags(*states)
    return "_".join(["_via", *tags]) if tags else ""


def _tags(*states: Hashable) -> tuple[str, ...]:
    """Write states as they stand in a subscript."""
    return tuple(map(tag, states))


# Transitions between regeneration points.


def _of_transition(
    letter: str, what: str, i: Hashable, j: Hashable, via: Iterable[Hashable]
) -> Symbol:
    """Make the symbol of a quantity that belongs to the transition from i to j."""
    passed = tuple(via)
    meaning = f"{what} from state {i} to state {j}"
    if passed:
        noun = "state" if len(passed) == 1 else "states"
        meaning += f" via {noun} {', '.join(map(str, passed))}"
    return Symbol(letter, _tags(i, j), meaning, _tags(*passed))


def transition_probability(i: Hashable, j: Hashable, via: Iterable[Hashable] = ()) -> Symbol:
    """Make p_ij, or p_ij^(k) for a transition via the non-regenerative states k."""
    return _of_transition("p", "transition probability", i, j, via)


def transition_time(i: Hashable, j: Hashable, via: Iterable[Hashable] = ()) -> Symbol:
    """Make m_ij = ∫ t dQ_ij(t)."""
    return _of_transition("m", "contribution to the mean time of the transition", i, j, via)


def transition_density(i: Hashable, j: Hashable, via: Iterable[Hashable] = ()) -> Symbol:
    """Make q_ij, the derivative of Q_ij."""
    return _of_transition("q", "density of the time of the transition", i, j, via)


def transition_distribution(i: Hashable, j: Hashable) -> Symbol:
    """Make Q_ij, an entry of the semi-Markov kernel."""
    return _of_transition("Q", "distribution function of the time of the transition", i, j, ())


def occupancy_probability(i: Hashable, k: Hashable) -> Symbol:
    """Make P_ik, a transition function of the chain that runs between two regenerations."""
    meaning = f"probability of being in state {k} at time t after entering state {i}"
    return Symbol("P", _tags(i, k), f"{meaning}, if no clock expires")


# States.


def indexed(letter: str, i: Hashable, meaning: str) -> Symbol:
    """Make any symbol that has one state as its subscript, such as φ_i, A_i or M_i."""
    return Symbol(letter, _tags(i), meaning)


def state_symbol(i: Hashable) -> Symbol:
    """Make S_i."""
    return indexed("S", i, f"state {i}")


def sojourn_time(i: Hashable) -> Symbol:
    """Make μ_i."""
    return indexed("mu", i, f"mean sojourn time in state {i}")


def regeneration_time(i: Hashable) -> Symbol:
    """Make μ′_i = Σ_j m_ij."""
    return indexed("mu'", i, f"mean time from entering state {i} to the next regeneration")


def state_probability(i: Hashable) -> Symbol:
    """Make π_i."""
    return indexed("pi", i, f"long-run probability of state {i}")


# The factors of RPGT.


def probability_factor(base: Hashable, j: Hashable) -> Symbol:
    """Make V_ξj, for the base state ξ."""
    meaning = f"mean number of regenerations in state {j} between two in state {base}"
    return Symbol("V", _tags(base, j), meaning)


def failure_free_factor(i: Hashable, j: Hashable) -> Symbol:
    """Make F_ij, which is V_ij over the paths that have no failure."""
    meaning = f"mean number of regenerations in state {j} from state {i}"
    return Symbol("F", _tags(i, j), f"{meaning}, up to a failure or a return to state {i}")


# Symbols that only unusual diagrams need.


def occupancy_time(i: Hashable, k: Hashable) -> Symbol:
    """Make μ_i^(k), the part of μ′_i that is spent in state k.

    μ_i^(i) is more than μ_i if the system can come back to i before it regenerates.
    """
    meaning = f"mean time in state {k} between entering state {i} and the next regeneration"
    if k == i:
        meaning += ", over all its visits"
    return Symbol("mu", _tags(i), meaning, _tags(k), unusual=True)


def mean_count(i: Hashable, measure: Measure) -> Symbol:
    """Make n_i, for a count that the next regenerative state does not determine."""
    meaning = f"mean count for {measure.name} between entering state {i} and the next regeneration"
    return Symbol("n", _tags(i), meaning, (measure.subject or "failures",), unusual=True)


def failure_free_probability(i: Hashable, j: Hashable) -> Symbol:
    """Make p_ij^(up), the part of p_ij that passes no failed state."""
    meaning = f"transition probability from state {i} to state {j} with no failure"
    return Symbol("p", _tags(i, j), meaning, _FAILURE_FREE, unusual=True)


def failure_probability(i: Hashable) -> Symbol:
    """Make p_iF^(up) = 1 − Σ_j p_ij^(up)."""
    meaning = f"probability of a failure between entering state {i} and the next regeneration"
    return Symbol("p", _tags(i, "F"), meaning, _FAILURE_FREE, unusual=True)


def failure_free_time(i: Hashable) -> Symbol:
    """Make μ_i^(up), which is μ′_i cut short at a failure."""
    meaning = f"mean time from entering state {i} to the next regeneration or failure"
    return Symbol("mu", _tags(i), meaning, _FAILURE_FREE, unusual=True)


def first_term(i: Hashable, measure: Measure, measures: Mapping[str, Measure]) -> Symbol:
    """Make M_i, W_i or H_i: the part of a measure at time t that precedes the next regeneration.

    A measure that shares its letter, or has none, is told apart by a superscript.
    """
    meaning = f"part of {measure.name} that comes before the next regeneration, from state {i}"
    if measure.renewal is None:
        return Symbol("Y", _tags(i), meaning, _tags(measure.name))
    return Symbol(
        measure.renewal.first, _tags(i), meaning, measure_symbol(measure, measures).superscripts
    )


# Measures.


def measure_symbol(measure: Measure, measures: Mapping[str, Measure]) -> Symbol:
    """Make the papers' symbol for a measure, such as T_0 or A_0. One with no letter is in words.

    Where several of the system's `measures` share the letter, as the busy periods of two
    repairmen do, a superscript numbers them.
    """
    meaning = measure.title[0].lower() + measure.title[1:]
    if measure.letter is None:
        return Symbol(literal(meaning), (), meaning)
    symbol = indexed(measure.letter, 0, meaning)
    alike = [other.name for other in measures.values() if other.letter == measure.letter]
    if len(alike) > 1:
        return replace(symbol, superscripts=(str(alike.index(measure.name) + 1),))
    return symbol
