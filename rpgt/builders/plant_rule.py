"""The states of a plant and the transitions between them, as a rule for `explore`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, TypeVar

from rpgt.builders.explore import Attributes
from rpgt.builders.plant_label import UnitCount, write_label
from rpgt.builders.subsystem import CheckedSubsystem, multiple
from rpgt.expressions.doubles import constant
from rpgt.expressions.tree import Expression

T = TypeVar("T")

#: The numbers of a subsystem's repair bays that are in use, in rising order. A bay holds one unit
#: and one repairman. Where repair times follow a law, each bay has its own clock.
Bays: TypeAlias = tuple[int, ...]

#: What becomes of a repair that is left for a more urgent one. None if no repair is left.
Preemption: TypeAlias = Literal["repeat", "resume"] | None

#: The name of the first repairman. The others are repairman2, repairman3, and so on.
REPAIRMAN = "repairman"
MOST_REPAIRMEN = 1000


class PlantState(NamedTuple):
    """For each subsystem, the number of failed units and the repair bays in use."""

    failed: tuple[int, ...]
    bays: tuple[Bays, ...]
    #: The bays whose repair was left, and will be resumed.
    interrupted: tuple[Bays, ...]
    #: The seats that have no unit, where lives follow a law. Each seat has its own clock.
    empty_seats: tuple[tuple[int, ...], ...]

    @property
    def busy_repairmen(self) -> int:
        """The number of repairs in progress."""
        return sum(map(len, self.bays))


Transitions: TypeAlias = Iterator[tuple[PlantState, Attributes]]


@dataclass(frozen=True)
class PlantRule:
    """Subsystems in series that share repairmen. Nothing fails while the plant is stopped."""

    subsystems: Sequence[CheckedSubsystem]
    #: The positions of all the subsystems, the most urgent first.
    priority: Sequence[int]
    repairmen: int
    preemptive: Preemption

    @property
    def initial(self) -> PlantState:
        """The state in which every unit is good."""
        count = len(self.subsystems)
        nothing = ((),) * count
        return PlantState(
            failed=(0,) * count, bays=nothing, interrupted=nothing, empty_seats=nothing
        )

    def __call__(self, state: PlantState) -> tuple[Attributes, Transitions]:
        """Give a state's attributes and the transitions out of it."""
        counts = zip(self.subsystems, state.failed, strict=True)
        stopped = any(failed > subsystem.spare_units for subsystem, failed in counts)
        return self._attributes(state, stopped), self._transitions(state, stopped)

    def _attributes(self, state: PlantState, stopped: bool) -> Attributes:
        """Give a state's status, label, capacity and busy repairmen."""
        attributes: dict[str, object] = {"status": "up", "label": self._label(state)}
        capacities = [
            subsystem.reduced_capacity
            for subsystem, failed in zip(self.subsystems, state.failed, strict=True)
            if failed and subsystem.reduced_capacity is not None
        ]
        if stopped:
            attributes["status"] = "failed"
        elif capacities:
            attributes["status"] = "reduced"
            attributes["capacity"] = _least(capacities)
        if state.busy_repairmen:
            attributes["busy"] = self._busy(state)
        if paused := self._paused(state, stopped):
            attributes["paused"] = paused
        return attributes

    def _paused(self, state: PlantState, stopped: bool) -> list[str]:
        """Name the clocks of the interrupted repairs, and in a stopped plant those of the lives."""
        paused: list[str] = []
        for position, subsystem in enumerate(self.subsystems):
            paused += map(subsystem.clock, state.interrupted[position])
            if stopped:
                paused += map(subsystem.life_clock, self._full_seats(state, position))
        return paused

    def _full_seats(self, state: PlantState, position: int) -> list[int]:
        """List the seats of a subsystem that hold a unit."""
        seats = self.subsystems[position].seats
        return [seat for seat in seats if seat not in state.empty_seats[position]]

    def _label(self, state: PlantState) -> str:
        """Write good units out of all, with a star for each repair: "pump 1/2*, motor 1/1"."""
        parts = zip(self.subsystems, state.failed, state.bays, strict=True)
        return write_label(
            UnitCount(subsystem.name, subsystem.units, failed, len(bays))
            for subsystem, failed, bays in parts
        )

    def _busy(self, state: PlantState) -> list[str]:
        """Name the busy repairmen, and then the subsystems under repair."""
        others = [f"{REPAIRMAN}{number}" for number in range(2, state.busy_repairmen + 1)]
        in_use = zip(self.subsystems, state.bays, strict=True)
        return [REPAIRMAN, *others, *(subsystem.name for subsystem, bays in in_use if bays)]

    def _transitions(self, state: PlantState, stopped: bool) -> Transitions:
        """Yield each subsystem's failure and repairs. Their order fixes the states' numbers."""
        for position in range(len(self.subsystems)):
            if not stopped:
                yield from self._failures(state, position)
            if state.bays[position]:
                yield from self._repairs(state, position)

    def _failures(self, state: PlantState, position: int) -> Transitions:
        """Yield the transitions in which one more unit of a subsystem fails."""
        subsystem = self.subsystems[position]
        failed = state.failed[position] + 1
        target = self._assigned(state._replace(failed=_replaced(state.failed, position, failed)))
        visits = [subsystem.name]
        if target.busy_repairmen > state.busy_repairmen:
            visits.insert(0, REPAIRMAN)
        if (rate := subsystem.failure_rate(state.failed[position])) is not None:
            yield target, {"rate": rate, "visit": visits}
        # A spare that was waiting takes the seat at once, and the clock starts again for it.
        is_refilled = subsystem.units - failed >= len(subsystem.seats)
        for seat in self._full_seats(state, position):
            empty = () if is_refilled else tuple(sorted([*state.empty_seats[position], seat]))
            seated = target._replace(empty_seats=_replaced(state.empty_seats, position, empty))
            yield seated, {"clock": subsystem.life_clock(seat), "visit": visits}

    def _repairs(self, state: PlantState, position: int) -> Transitions:
        """Yield the transitions in which a repair ends, in a subsystem that is under repair."""
        subsystem = self.subsystems[position]
        bays = state.bays[position]
        if subsystem.repair_rate is None:
            for bay in bays:
                yield self._repaired(state, position, bay), {"clock": subsystem.clock(bay)}
        else:
            # Exponential repairs have no memory, so it does not matter which of them ends.
            rate = multiple(len(bays), subsystem.repair_rate)
            yield self._repaired(state, position, bays[-1]), {"rate": rate}

    def _repaired(self, state: PlantState, position: int, bay: int) -> PlantState:
        """Give the state that follows when the repair in one bay of a subsystem ends."""
        failed = _replaced(state.failed, position, state.failed[position] - 1)
        other_bays = tuple(other for other in state.bays[position] if other != bay)
        bays = _replaced(state.bays, position, other_bays)
        seats = _replaced(state.empty_seats, position, state.empty_seats[position][1:])
        return self._assigned(state._replace(failed=failed, bays=bays, empty_seats=seats))

    def _assigned(self, state: PlantState) -> PlantState:
        """Give the free repairmen their work, in order of priority."""
        # With pre-emption, every repairman is free to go to more urgent work.
        free = self.repairmen
        if not self.preemptive:
            free -= state.busy_repairmen
        bays = list(state.bays)
        interrupted = list(state.interrupted)
        for position in self.priority:
            committed = 0 if self.preemptive else len(bays[position])
            count = min(state.failed[position], committed + free)
            free -= count - committed
            if self.subsystems[position].repair_rate is not None:
                # Bays without clocks are all alike, so only their number is part of the state.
                bays[position] = tuple(range(count))
                continue
            begun = bays[position] + interrupted[position]
            bays[position] = _resized(begun, count)
            if self.preemptive == "resume":
                interrupted[position] = tuple(sorted(begun[count:]))
        return state._replace(bays=tuple(bays), interrupted=tuple(interrupted))


def _resized(begun: Bays, count: int) -> Bays:
    """Take `count` bays: first those whose repair has begun, in their order, then empty ones.

    A repair that goes on stays in its bay, so its clock keeps its age.
    """
    empty = [bay for bay in range(count) if bay not in begun]
    return tuple(sorted([*begun, *empty][:count]))


def _replaced(items: tuple[T, ...], position: int, item: T) -> tuple[T, ...]:
    """Copy a tuple, with one item replaced."""
    return (*items[:position], item, *items[position + 1 :])


def _least(capacities: Sequence[Expression]) -> str | float:
    """Give the capacity of the bottleneck. It is a formula if any capacity uses parameters."""
    formulas = [str(capacity) for capacity in capacities if capacity.names]
    numbers = [constant(capacity) for capacity in capacities if not capacity.names]
    candidates: list[str | float] = list(dict.fromkeys(formulas))
    if numbers:
        candidates.append(min(numbers))
    least, *others = candidates
    for other in others:
        # Expressions have no min, but min(a, b) = (a + b - |a - b|)/2.
        least = f"(({least}) + ({other}) - sqrt((({least}) - ({other}))^2))/2"
    return least
