"""A subsystem of a plant: as the user gives it, and after checking."""

from __future__ import annotations

from copy import copy
from dataclasses import KW_ONLY, dataclass, fields
from typing import TYPE_CHECKING, Literal

from rpgt import limits
from rpgt.builders.counts import count_value
from rpgt.builders.rate_or_law import RateOrLaw
from rpgt.errors import brief, choose, refusal
from rpgt.expressions.doubles import constant
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Constant, Expression, Name
from rpgt.expressions.values import Values
from rpgt.laws import parse_law

if TYPE_CHECKING:
    from rpgt.expressions.parser import ExpressionLike
    from rpgt.laws import LawLike

Spares = Literal["cold", "warm", "hot"]
_KINDS_OF_SPARES: tuple[Spares, ...] = ("cold", "warm", "hot")


@dataclass(frozen=True)
class Subsystem:
    """A group of identical units in a `plant`, of which a given number must work.

    Parameters
    ----------
    name : str
        It names the subsystem's measures too, as in ``busy.pump``.
    failure : number, expression or law
        The failure rate of a working unit, or the law of its life. A unit ages only while it works,
        or is a hot spare, and the plant runs. A repair makes it as good as new.
    repair : number, expression or law
        The repair rate of a unit, or the law of its repair time.
    units : int or expression, default 1
        The number of units. If it is a parameter, it can be swept and optimised.
    needed : int or expression, default 1
        The number of units that must work. The others are spares.
    spares : {"cold", "warm", "hot"}, optional
        Cold spares cannot fail, warm spares fail at the rate `spare_failure`, and hot spares fail
        as working units do. The default is "warm" if `spare_failure` is given, and else "cold".
    spare_failure : number or expression, optional
        The failure rate of a warm spare.
    reduced_capacity : number or expression, optional
        The subsystem's capacity, from 0 to 1, while any of its units is failed.

    Examples
    --------
    Two out of three pumps, with a hot spare:

    >>> import rpgt
    >>> pumps = rpgt.Subsystem("pump", units=3, needed=2, spares="hot", failure=0.1, repair=1)
    >>> round(rpgt.solve(rpgt.plant([pumps]))["mtsf"], 6)
    25.0
    """

    name: str
    _: KW_ONLY
    failure: ExpressionLike | LawLike
    repair: ExpressionLike | LawLike
    units: int | str = 1
    needed: int | str = 1
    spares: Spares | None = None
    spare_failure: ExpressionLike | None = None
    reduced_capacity: ExpressionLike | None = None


#: The keys that a subsystem may have in a file. Its name is the name of its table.
SUBSYSTEM_KEYS = tuple(field.name for field in fields(Subsystem) if field.name != "name")


class CheckedSubsystem:
    """A subsystem with its values checked and parsed.

    Exactly one of `repair_rate` and `repair_law` is None.
    """

    def __init__(self, given: Subsystem, reader: RateOrLaw) -> None:
        if given.failure is None or given.repair is None:
            raise refusal(
                "it needs both `failure` and `repair`.",
                "Give a rate or a law for each.",
            )
        self.name = str(given.name)
        self.units, self.needed = unit_counts(given, reader.values)
        self.spares = _kind_of_spares(given)
        if reader.is_law(given.spare_failure):
            raise refusal(
                "`spare_failure` takes a rate, not a law.",
                "For warm spares that age, use explore.",
            )
        #: The failure rate of a working unit, or None if its life has a law with a memory.
        self.failure: Expression | None = None
        self.life_law: LawLike | None = None
        if not reader.is_law(given.failure):
            self.failure = parse(given.failure)
        elif (law := parse_law(given.failure)) is not None and law.constant_rate is not None:
            self.failure = law.constant_rate
        else:
            self.life_law = given.failure
        self.spare_failure = parse(0 if given.spare_failure is None else given.spare_failure)
        self.reduced_capacity = _capacity(given.reduced_capacity)
        self.repair_rate: Expression | None = None
        self.repair_law: LawLike | None = None
        if reader.is_law(given.repair):
            # The model keeps the law as it was given. Parsing it here puts any fault in its place.
            parse_law(given.repair)
            self.repair_law = given.repair
        else:
            self.repair_rate = parse(given.repair)

    def with_units(self, units: int, needed: int) -> CheckedSubsystem:
        """Give the same subsystem at another size."""
        resized = copy(self)
        resized.units, resized.needed = units, needed
        return resized

    @property
    def spare_units(self) -> int:
        """The number of units that may be failed while the subsystem works."""
        return self.units - self.needed

    @property
    def seats(self) -> range:
        """The places in which a unit ages. There are none if its failure rate is constant."""
        if self.failure is not None:
            return range(0)
        return range(self.units if self.spares == "hot" else self.needed)

    def life_clock(self, seat: int) -> str:
        """Name the clock of the unit in a seat: life_pump, life_pump_2, and so on."""
        return f"life_{self.name}" if seat == 0 else f"life_{self.name}_{seat + 1}"

    def failure_rate(self, failed: int) -> str | None:
        """Write the total of the constant failure rates, with so many units failed, if any."""
        waiting = self.spare_units - failed
        if self.failure is None:
            return (
                multiple(waiting, self.spare_failure) if self.spares == "warm" and waiting else None
            )
        if self.spares == "hot":
            return multiple(self.needed + waiting, self.failure)
        of_working = multiple(self.needed, self.failure)
        if self.spares == "warm" and waiting:
            return f"{of_working} + {multiple(waiting, self.spare_failure)}"
        return of_working

    def clock(self, bay: int) -> str:
        """Name the clock of a repair bay: g_pump, g_pump_2, and so on."""
        return f"g_{self.name}" if bay == 0 else f"g_{self.name}_{bay + 1}"


def unit_counts(given: Subsystem, values: Values) -> tuple[int, int]:
    """Evaluate a subsystem's `units` and `needed`."""
    units = count_value("units", given.units, values, limits.EXPLORED_STATES)
    return units, count_value("needed", given.needed, values, units)


def multiple(count: int, rate: Expression) -> str:
    """Write count·rate, with brackets only around a rate that has several parts."""
    if count == 1:
        return str(rate)
    if isinstance(rate.root, Name | Constant):
        return f"{count}*{rate}"
    return f"{count}*({rate})"


def _kind_of_spares(given: Subsystem) -> Spares:
    """Read `spares`, which must agree with `spare_failure`."""
    has_rate = given.spare_failure is not None
    default = "warm" if has_rate else "cold"
    word = given.spares if isinstance(given.spares, str | None) else brief(given.spares)
    spares = choose("kind of spares", word or default, _KINDS_OF_SPARES)
    if (spares == "warm") != has_rate:
        raise refusal('`spare_failure` and spares = "warm" go together.', "Give both or neither.")
    return spares


def _capacity(given: ExpressionLike | None) -> Expression | None:
    """Read `reduced_capacity`. One that uses parameters is checked with the whole model."""
    if given is None:
        return None
    capacity = parse(given)
    if not capacity.names and not 0 <= constant(capacity) <= 1:
        raise refusal(f"reduced_capacity is {capacity}.", "Make it a share, between 0 and 1.")
    return capacity
