"""What the results of several analyses have in common."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from functools import cached_property
from types import MappingProxyType
from typing import Any, TypeVar

from rpgt.analysis.exact import Analysis
from rpgt.analysis.kernel_table import KernelTable, Value
from rpgt.analysis.notes import accuracy_notes, shortfall_notes
from rpgt.analysis.output import Output
from rpgt.model.measures import Measure, needs_long_run
from rpgt.model.system import System
from rpgt.model.time_measures import by_kind
from rpgt.notation.document import Inline, Table
from rpgt.notation.results import Printable, Result, blocks_of, plain_data
from rpgt.notation.writers import as_text
from rpgt.numerics.arithmetic import Number

Entry = TypeVar("Entry")
Kept = TypeVar("Kept", bound=Printable)


class SystemResult(Result[str, Entry]):
    """A result that keeps the system that it is about."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.name = system.name


def measure_of(result: SystemResult[Entry], name: str) -> Measure:
    """Give the object for a measure that a result names."""
    return result._system.measures.find(name)


def about(system: System, result: Kept) -> Kept:
    """Let any result, also a frozen one, keep the system that it is about."""
    object.__setattr__(result, "_system", system)
    return result


def system_of(result: Printable) -> System | None:
    """Give the system that a result is about, if it keeps one."""
    return getattr(result, "_system", None)


def measures_of(result: Printable) -> dict[str, Measure]:
    """Give the measures that a result may name, if it is about a system."""
    system = system_of(result)
    return {} if system is None else {**system.measures, **{m.name: m for m in system.asked}}


class ExactResult(SystemResult[Value]):
    """Measure -> value by an exact method, with the steps that lead there.

    The steps are worked out when they are first read. Reading one part never changes another.
    """

    def __init__(self, analysis: Analysis, output: Output[Value], notes: Iterable[str]) -> None:
        super().__init__(analysis.system)
        self._analysis = analysis
        self._output = output
        self._first_notes = tuple(notes)

    @property
    def _whole(self) -> Analysis:
        """The analysis that gives the steps. It is sound for every measure, asked or not."""
        return self._analysis

    @property
    def _is_direct(self) -> bool:
        """Whether a long-run measure was asked, and regeneration points do not recur."""
        return self._has_long_run and not self._analysis.kernel.regenerates

    @property
    def _has_long_run(self) -> bool:
        """Whether the long run was asked for, or costs little."""
        has_overlap = self._analysis.kernel.dynamics.regeneration.has_overlap
        return needs_long_run(self._system.asked) or (self._uses_kernel and not has_overlap)

    @property
    def _uses_kernel(self) -> bool:
        """Whether any measure but those at a time was asked for."""
        from_kernel, _ = by_kind(self._system.asked)
        return bool(from_kernel)

    @property
    def method(self) -> str:
        """The method: "rpgt", "regenerative", or "direct" if regeneration points do not recur."""
        with self._output.working():
            return "direct" if self._is_direct else self._analysis.name

    @cached_property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]  # worked out when first read
        """How the result was found, where that matters, and any caveats."""
        with self._output.working():
            return tuple(dict.fromkeys([*self._first_notes, *self._method_notes()]))

    def _method_notes(self) -> list[str]:
        """Give the notes on the kernel and the method."""
        kernel = self._analysis.kernel
        if not self._uses_kernel:
            return []
        if not kernel.dynamics.regeneration.has_overlap:
            return self._analysis.notes()
        # With an overlap, a part of the kernel that no measure needs may be beyond reach.
        if all(name in self for name in self._system.measures):
            notes = self._analysis.notes()
        else:
            notes = [*kernel.caveats.notes, *accuracy_notes(kernel.caveats.error)]
        return [*notes, *shortfall_notes(kernel.caveats.overlap)]

    @cached_property
    def base(self) -> Hashable:
        """The base state ξ, or None if regeneration points do not recur."""
        with self._output.working():
            if not self._whole.kernel.regenerates:
                return None
            return self._system.states[self._whole.method.base]

    @cached_property
    def states(self) -> Mapping[Hashable, Value]:
        """The long-run probability of every state."""
        with self._output.working():
            probabilities = map(self._output.convert, self._whole.probabilities())
            return MappingProxyType(dict(zip(self._system.states, probabilities, strict=True)))

    @cached_property
    def factors(self) -> Mapping[Hashable, Value | Decimal]:
        """V(ξ, j) for each regenerative state j that the base state reaches."""
        names = self._system.states
        with self._output.working():
            self._whole.kernel.require_regeneration("factors V")
            factors = self._whole.method.factors()
            return MappingProxyType(
                {names[state]: self._convert_factor(factor) for state, factor in factors.items()}
            )

    def _convert_factor(self, factor: Number) -> Value | Decimal:
        """Turn one V(ξ, j) into the user's form."""
        return self._output.convert(factor)

    @cached_property
    def kernel(self) -> KernelTable[Value]:
        """The transition probabilities and mean sojourn times."""
        with self._output.working():
            self._whole.kernel.require_regeneration("semi-Markov kernel")
        return KernelTable(self._whole.kernel, self._output)

    def to_dict(self, details: bool = False) -> dict[str, Any]:
        """Give plain data, as `--json` prints it.

        Parameters
        ----------
        details : bool, default False
            Whether to add the state probabilities, the V factors and the kernel.
        """
        data = super().to_dict()
        if details:
            data["states"] = plain_data(self.states)
        if details and self.base is not None:
            kernel = self.kernel.to_dict()
            del kernel["notes"]  # the result's own notes cover the kernel
            data["factors"] = plain_data(self.factors)
            data["kernel"] = kernel
        return data

    def to_text(self, details: bool = False) -> str:
        """Give the text that `print` shows.

        Parameters
        ----------
        details : bool, default False
            Whether to add the state probabilities, the V factors and the kernel.
        """
        if not details:
            return str(self)
        kernel = [] if self.base is None else blocks_of(self.kernel)
        return as_text(self._page(self._state_table(), *kernel))

    def _state_table(self) -> Table:
        """Tabulate each state's status, probability and V factor."""
        header = ["state", "status", "probability"]
        rows: list[list[Inline]] = [
            [str(state), self._system.state_kind(index).status, self.states[state]]
            for index, state in enumerate(self._system.states)
        ]
        if self.base is not None:
            header.append(f"V({self.base}, j)")
            for row, state in zip(rows, self._system.states, strict=True):
                row.append(self.factors.get(state, ""))
        return Table(header, rows)

    def _byline(self) -> str:
        """Name the method and the base state."""
        if self.method == "direct":
            return "Solved directly: some clock always keeps its age, so no regeneration recurs."
        if not self._has_long_run:
            return f"By {self._analysis.title}."
        return f"By {self._analysis.title}, from base state {self.base}."
