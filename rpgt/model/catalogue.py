"""The measures of one system, and the reading of their names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeVar

from rpgt.errors import ModelError, brief, located, refusal, suggest
from rpgt.expressions.linear import linear_form
from rpgt.expressions.parser import parse
from rpgt.model.arguments import wrong_type
from rpgt.model.measures import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    FAILURE_TIME_VARIANCE,
    MEAN_DOWN_TIME,
    MEAN_UP_TIME,
    MTSF,
    UNAVAILABILITY,
    BusyPeriod,
    LongRunReward,
    Measure,
    Profit,
    StateProbability,
    Visits,
)
from rpgt.model.rewards import rewards_of
from rpgt.model.time_measures import (
    RELIABILITY,
    TOTAL,
    UNRELIABILITY,
    AtTime,
    Curve,
    IntervalReliability,
    PointValue,
    ProfitCurve,
    Total,
)

if TYPE_CHECKING:
    from rpgt.model.system import System

#: What a user may give as `measures`. None, or an empty list, asks for the usual ones.
MeasureNames: TypeAlias = str | Iterable[str] | None
Named = TypeVar("Named", bound=Measure)

#: The names of measures that have no dot: those with no time, and those that need one.
PLAIN_MEASURES = (
    *(each.name for each in (MTSF, AVAILABILITY, UNAVAILABILITY, FAILURE_FREQUENCY)),
    *(each.name for each in (MEAN_DOWN_TIME, MEAN_UP_TIME, FAILURE_TIME_VARIANCE)),
    Profit.name,
)
CURVE_FAMILIES = (RELIABILITY.name, UNRELIABILITY.name, IntervalReliability.family)

_INFINITY = ("inf", "∞", "infinity")
_INTERVAL = IntervalReliability.family
_STATE = StateProbability.family + "."


class _Call(NamedTuple):
    """A name with arguments, such as interval_reliability(25, 5)."""

    family: str
    #: All that is between the brackets.
    written: str

    @classmethod
    def of(cls, name: str) -> _Call | None:
        """Split off the last pair of brackets. A state's name may have brackets of its own."""
        depth = 0
        for position in reversed(range(len(name) if name.endswith(")") else 0)):
            depth += (name[position] == ")") - (name[position] == "(")
            if depth == 0:
                return cls(name[:position].rstrip(), name[position + 1 : -1].strip())
        return None

    @property
    def arguments(self) -> list[str]:
        """Each argument. No expression has a comma in it."""
        return [each.strip() for each in self.written.split(",")]


class Measures(Mapping[str, Measure]):
    """The usual measures of one system by name, in the order that results list them.

    `find` also knows those that are given only on request.
    """

    def __init__(self, system: System) -> None:
        self.rewards = rewards_of(system)
        #: What the rewards are computed from. Results do not list these.
        self._unlisted = {part.name: part for each in self.rewards for part in each.parts}
        listed = [
            MTSF,
            AVAILABILITY,
            UNAVAILABILITY,
            *map(BusyPeriod, system.workers),
            *map(Visits, system.visitors),
            FAILURE_FREQUENCY,
            MEAN_DOWN_TIME,
            *self.rewards,
        ]
        self._states = system.states
        self._by_name = {measure.name: measure for measure in listed}
        self.long_run = tuple(each for each in listed if isinstance(each, LongRunReward))
        self.profit: Profit | None = None
        if system.profit is not None:
            uses = tuple(self[name] for name in system.profit.names if name in self)
            self.profit = Profit(system.profit, uses)
            self._by_name[self.profit.name] = self.profit

    def __getitem__(self, name: str) -> Measure:
        return self._unlisted.get(name) or self._by_name[name]

    def __contains__(self, name: object) -> bool:
        return name in self._by_name or name in self._unlisted

    def __iter__(self) -> Iterator[str]:
        return iter(self._by_name)

    def __len__(self) -> int:
        return len(self._by_name)

    def select(self, names: MeasureNames) -> list[Measure]:
        """Find the measures that a user asked for, each once."""
        return _selected(names, self.find) or list(self.values())

    def select_curves(self, names: MeasureNames) -> list[Curve]:
        """Find the curves that a user asked for, each once."""
        usual = [RELIABILITY, UNRELIABILITY, PointValue(AVAILABILITY)]
        return _selected(names, self.find_curve) or usual

    def find(self, name: object) -> Measure:
        """Find a measure by a name that a user gave, in any letter case, or refuse the name."""
        text = _as_text(name)
        if (measure := self._without_time(text)) is not None:
            return measure
        call = _Call.of(text)
        if call is not None and self._is_family(call.family):
            with located(f"measure {text}"):
                return self._at_time(call)
        if self._is_family(text):
            example = f"{text}(100, 8)" if text.lower() == _INTERVAL else f"{text}(100)"
            raise refusal(f"the measure {text} needs a time.", f"Write it as {example}.")
        if call is not None and self._without_time(call.family) is not None:
            problem = f"the measure {call.family} does not depend on time."
            raise refusal(problem, "Leave out the brackets.")
        if call is not None:
            raise self._unknown("measure", text, call.family, self._families())
        on_request = [MEAN_UP_TIME.name, FAILURE_TIME_VARIANCE.name]
        raise self._unknown("measure", text, text, [*self, *on_request, "reliability(t)"])

    def find_curve(self, name: object) -> Curve:
        """Find a function of time by a name that leaves out t, or refuse the name."""
        text = _as_text(name)
        if (curve := self._curve(text)) is not None:
            return curve
        call = _Call.of(text) or _Call(text, "")
        if call.family.lower() == _INTERVAL:
            if len(call.arguments) != 1 or not call.written:
                problem = f"the curve {_INTERVAL} takes only the length of the interval."
                raise refusal(problem, f"Write it as {_INTERVAL}(8).")
            with located(f"measure {text}"):
                return IntervalReliability(parse(call.written))
        if self._is_family(call.family):
            raise refusal("the name of a curve leaves out the time.", f"Write {call.family}.")
        if self._without_time(text) is not None:
            raise refusal(f"the measure {text} does not depend on time.", "Use solve.")
        raise self._unknown("curve", text, call.family, self._families())

    def _without_time(self, name: str) -> Measure | None:
        """Find a measure that has no arguments."""
        if name.lower().startswith(_STATE):
            return self._state(name[len(_STATE) :].strip())
        if self.profit is None and name.lower() == Profit.name:
            remedy = 'Give it one, such as profit = "1000*availability - 50".'
            raise refusal("the model has no profit.", remedy)
        known = [*self.values(), MEAN_UP_TIME, FAILURE_TIME_VARIANCE]
        found = _matches(name, [measure.name for measure in known])
        return known[found[0]] if found else None

    def _state(self, label: str) -> StateProbability | None:
        """Find the probability of the state that is printed so."""
        found = _matches(label, [str(state) for state in self._states])
        if len(found) > 1:
            raise refusal(f"two states are both written {label}.", "Rename one.")
        return StateProbability(str(self._states[found[0]]), (found[0],)) if found else None

    def _curve(self, family: str) -> Curve | None:
        """Find a curve that has no argument but t."""
        for curve in (RELIABILITY, UNRELIABILITY):
            if family.lower() == curve.name:
                return curve
        is_total = family.lower().startswith(TOTAL)
        measure = self._without_time(family[len(TOTAL) :] if is_total else family)
        if isinstance(measure, Profit):
            return _profit_curve(measure, is_total)
        if isinstance(measure, LongRunReward):
            return Total(measure) if is_total else PointValue(measure)
        return None

    def _is_family(self, name: str) -> bool:
        """Tell whether a name is that of a curve, less its arguments."""
        return name.lower() == _INTERVAL or self._curve(name) is not None

    def _at_time(self, call: _Call) -> AtTime:
        """Read the arguments of a curve."""
        time, *others = call.arguments
        curve = self._curve(call.family)
        if curve is None:
            if len(others) != 1:
                problem = "it takes the start of the interval, and its length."
                raise refusal(problem, f"Write it as {_INTERVAL}(100, 8).")
            curve = IntervalReliability(parse(others[0]))
        elif others or not time:
            remedy = f"Write it as {call.family}(100), with a point for any decimals."
            raise refusal("it takes one time.", remedy)
        if time.lower() not in _INFINITY:
            return AtTime(curve, parse(time), call.written)
        if not isinstance(curve, IntervalReliability):
            remedy = "Give a finite time. For a long-run value, leave out the brackets."
            raise refusal("its time is infinite.", remedy)
        return AtTime(curve, None, call.written)

    def _families(self) -> list[str]:
        """List the names of the curves, but for those of the states."""
        rewards = [
            measure.name
            for measure in (*self.long_run, *self.rewards, self.profit)
            if measure is not None
        ]
        totals = [TOTAL + name for name in rewards]
        return [RELIABILITY.name, UNRELIABILITY.name, _INTERVAL, *rewards, *totals]

    def _unknown(self, what: str, name: str, family: str, choices: list[str]) -> ModelError:
        """Make the error for an unknown name."""
        prefix = TOTAL if family.lower().startswith(TOTAL) else ""
        if family[len(prefix) :].lower().startswith(_STATE):
            choices = [f"{prefix}{_STATE}{state}" for state in self._states]
        return refusal(f"unknown {what} {brief(name)}.", suggest(family, choices))


def _as_text(name: object) -> str:
    """Refuse a name that is not text."""
    if not isinstance(name, str):
        raise wrong_type(name, "the name of a measure", "Give a name in quotes.", "measure")
    return name.strip()


def _matches(name: str, choices: list[str]) -> list[int]:
    """Find a name among some: as it is typed, or else in any letter case and spacing."""
    exact = [number for number, choice in enumerate(choices) if choice == name]
    key = loosely(name)
    return exact or [number for number, choice in enumerate(choices) if loosely(choice) == key]


def loosely(name: str) -> str:
    """Give a name without its spaces and capitals."""
    return "".join(name.lower().split())


def _selected(names: MeasureNames, find: Callable[[object], Named]) -> list[Named]:
    """Find what one name, or each of a list, stands for."""
    if names is None:
        return []
    if isinstance(names, str) or not isinstance(names, Iterable):
        return [find(names)]
    return list(dict.fromkeys(map(find, names)))


def _profit_curve(profit: Profit, is_total: bool) -> ProfitCurve:
    """Write the profit in curves. Only a linear one is the mean of what is really earned."""
    rewards = {part.name: part for part in profit.uses if isinstance(part, LongRunReward)}
    remedy = "Write it as a sum of prices times measures, or ask for the totals of those measures."
    for part in profit.uses:
        if part.name not in rewards:
            problem = f"the profit uses {part}, which has no value at a time t and no total."
            raise refusal(problem, remedy)
    form = linear_form(profit.expression, rewards)
    if form is None:
        raise refusal(
            "the profit is not linear in the measures, so it is not the mean of anything that is "
            "earned over time.",
            remedy,
        )
    terms = tuple((Total if is_total else PointValue)(rewards[name]) for name in form.coefficients)
    return ProfitCurve(
        is_total, form.constant, tuple(form.coefficients.values()), terms, profit.name
    )
