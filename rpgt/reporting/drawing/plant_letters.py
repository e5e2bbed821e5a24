"""A plant's states as the papers label them: AbC has its second subsystem failed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import ascii_uppercase

from rpgt.builders.plant_label import UnitCount, read_label
from rpgt.model.system import System
from rpgt.reporting.drawing.text import Text

_MOST_STARS = 2
_LETTERS_IN_A_LINE = 8


@dataclass(frozen=True)
class PlantLetters:
    """The short labels of some states, and their key. They are empty if the model is no plant."""

    labels: Mapping[int, Sequence[Text]] = field(default_factory=dict)
    #: Which subsystem each letter stands for.
    subsystems: Sequence[Text] = ()
    #: What each form of a letter means.
    forms: Sequence[Text] = ()

    @classmethod
    def of(cls, system: System, states: Sequence[int]) -> PlantLetters:
        """Shorten the labels that `plant` wrote. One that the user has changed stays as it is."""
        counts = _plant_states(system)
        drawn = [state for state in states if state in counts]
        if not drawn:
            return cls()
        alphabet = _Alphabet(system, counts)
        labels = {state: alphabet.label(counts[state]) for state in drawn}
        return cls(labels, alphabet.subsystems(), alphabet.forms())


def _plant_states(system: System) -> dict[int, list[UnitCount]]:
    """Read the labels that are a plant's: they list the same subsystems, whose repairs are busy."""
    found = {}
    for state, label in system.labels.items():
        counts = read_label(label)
        repaired = {" ".join(count.name.split()) for count in counts if count.under_repair}
        is_repaired_if_failed = bool(repaired) == any(count.failed for count in counts)
        if counts and is_repaired_if_failed and repaired <= set(system.state_kind(state).busy):
            found[state] = counts
    outlines = {state: tuple((c.name, c.units) for c in counts) for state, counts in found.items()}
    for usual, states in Counter(outlines.values()).most_common(1):
        if states > 1:
            return {state: found[state] for state in found if outlines[state] == usual}
    return {}


class _Alphabet:
    """The letters of one plant, with no more marks than are needed to tell its states apart."""

    def __init__(self, system: System, states: Mapping[int, Sequence[UnitCount]]) -> None:
        self._names = [count.name for count in next(iter(states.values()))]
        self._letters = _letters_for(self._names)
        working = [counts for state, counts in states.items() if not system.failed[state]]
        #: For each subsystem, the most failed units with which it works.
        self._spares = [
            max((counts[position].failed for counts in working), default=0)
            for position in range(len(self._names))
        ]
        distinct = {tuple(counts) for counts in states.values()}
        failures = {tuple(count.failed for count in counts) for counts in distinct}
        self._marks_repairs = len(failures) < len(distinct)
        self._most_repairs = max(count.under_repair for counts in distinct for count in counts)

    def label(self, counts: Sequence[UnitCount]) -> list[Text]:
        """Write one state, in lines of about equal length."""
        letters = [self._letter(position, count) for position, count in enumerate(counts)]
        lines = -(-len(letters) // _LETTERS_IN_A_LINE)
        length = -(-len(letters) // lines)
        return [Text().join(letters[k : k + length]) for k in range(0, len(letters), length)]

    def _letter(self, position: int, count: UnitCount) -> Text:
        """Write one subsystem."""
        letter = self._letters[position]
        if count.failed > self._spares[position]:
            written = Text.of(letter.lower())
        else:
            written = Text.of(letter, barred=count.failed > 0)
            if count.failed and self._spares[position] > 1:
                written = written.with_subscript(Text.of(str(count.failed)))
        if not self._marks_repairs:
            return written
        if count.under_repair > _MOST_STARS:
            return written.with_superscript(Text.of(str(count.under_repair))) + Text.of("*")
        return written + Text.of("*" * count.under_repair)

    def subsystems(self) -> list[Text]:
        """Name the subsystem of each letter, unless the letter is its name."""
        pairs = zip(self._letters, self._names, strict=True)
        return [Text.of(f"{letter}: {name}") for letter, name in pairs if letter != name]

    def forms(self) -> list[Text]:
        """Explain each form that is in use, on the letter that has the most."""
        spares = max(self._spares)
        letter = self._letters[self._spares.index(spares)]
        barred = Text.of(letter, barred=True)
        forms = [Text.of(f"{letter}: good")]
        if 1 in self._spares:
            single = Text.of(self._letters[self._spares.index(1)], barred=True)
            forms.append(single + Text.of(": working, one unit failed"))
        if spares > 1:
            forms.append(barred.with_subscript(Text.of("2")) + Text.of(": working, 2 units failed"))
        forms.append(Text.of(f"{letter.lower()}: failed"))
        if self._marks_repairs:
            forms.append(Text.of("*: a unit under repair"))
            if self._most_repairs > _MOST_STARS:
                several = Text.of(letter).with_superscript(Text.of("3"))
                forms.append(several + Text.of("*: 3 units under repair"))
        return forms


def _letters_for(names: Sequence[str]) -> list[str]:
    """Give the subsystems A, B, C and so on, unless their names are letters already."""
    capitals = [name.upper() for name in names]
    if set(capitals) <= set(ascii_uppercase) and len(set(capitals)) == len(names):
        return capitals
    places = (divmod(position, len(ascii_uppercase)) for position in range(len(names)))
    return [ascii_uppercase[letter] + "′" * primes for primes, letter in places]
