"""The base class of the laws: all that the rest of the package may ask of one."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, ClassVar, TypeVar

from rpgt.errors import located, refusal, suggest
from rpgt.expressions.parser import parse
from rpgt.expressions.tree import Expression
from rpgt.expressions.values import Values
from rpgt.laws import registry
from rpgt.laws.arguments import NON_NEGATIVE, POSITIVE, Argument, Range
from rpgt.laws.closed_forms import ClosedForms, GammaPart, gamma_mixture_forms
from rpgt.numerics.distributions import Continuous, Distribution, Part

if TYPE_CHECKING:
    import sympy

    from rpgt.numerics.formulas import Formulas

T = TypeVar("T")

#: How far from 1 a sum of probabilities may be.
SUM_TOLERANCE = 1e-12


class Law:
    """The probability law of a clock's time.

    This is the base class of `Exponential`, `Weibull` and the others. Each argument of a law is a
    number or an expression in the model's parameters. `str(law)` is the text for a model file.

    Parameters
    ----------
    *positional : float or str
        The standard arguments, in order.
    **named : float or str
        Arguments by name: the standard ones, or another set that the law accepts.

    Raises
    ------
    ModelError
        If the arguments are not a set that the law accepts, or one cannot be read. Their ranges
        are checked later, with the model that gives the parameters their values.

    Notes
    -----
    A new law is one subclass. It sets `family` and `ranges`, and defines either `gamma_mixture`
    or `standardised`. With `closed_forms`, its transform and moments appear in formulas. Once the
    class is defined, text can name it.

    Examples
    --------
    >>> import rpgt
    >>> law = rpgt.Weibull(2, mean="1/alpha")
    >>> isinstance(law, rpgt.Law)
    True
    >>> law
    weibull(shape=2, mean=1/alpha)
    """

    #: The law's name in text, in lower case.
    family: ClassVar[str]
    #: Other names that text may use for it.
    aliases: ClassVar[tuple[str, ...]] = ()
    #: The standard arguments, in order, each with its range.
    ranges: ClassVar[Mapping[str, Range]]
    #: Other sets of arguments, each with the formulas for the standard arguments that it lacks.
    forms: ClassVar[Mapping[tuple[str, ...], Mapping[str, str]]] = {}
    #: Whether each argument is a list.
    listed: ClassVar[bool] = False
    #: Whether the law is valid throughout a sweep if it is valid where its arguments are extreme.
    ranges_suffice: ClassVar[bool] = True
    #: Whether `check` asks no more than that each argument lies in its range.
    ranges_only: ClassVar[bool] = False
    #: The first version of the file format that has this law.
    since_format: ClassVar[int] = 1
    #: The law's name in a sentence. A subclass that gives none has its family's.
    title: str

    def __init_subclass__(cls, register: bool = True) -> None:
        super().__init_subclass__()
        # A subclass with no family of its own only varies its parent, and takes no name.
        if register and "family" in vars(cls):
            cls.title = vars(cls).get("title", cls.family.replace("_", " "))
            cls.aliases = vars(cls).get("aliases", ())
            registry.register(cls)

    def __init__(self, *positional: object, **named: object) -> None:
        form = self._form_of(len(positional), list(named))
        supplied = dict(zip(self.ranges, positional, strict=False)) | named
        self._given: dict[str, Argument] = {}
        for name in form:
            with located(f"{self.family} {name}"):
                self._given[name] = Argument.read(name, supplied[name], self.listed)
        self._standard = {name: self._standard_argument(name, form) for name in self.ranges}

    def _form_of(self, positional: int, named: list[str]) -> tuple[str, ...]:
        """Find the set of arguments that a call uses, or refuse the call."""
        forms = [tuple(self.ranges), *self.forms]
        used = sorted([*list(self.ranges)[:positional], *named])
        for form in forms:
            if sorted(form) == used and positional <= len(self.ranges):
                return form
        calls = [f"{self.family}({', '.join(f'{name}=…' for name in form)})" for form in forms]
        usage = f"Write the law as {' or '.join(calls)}."
        known = sorted({name for form in forms for name in form})
        for name in named:
            if name not in known:
                raise refusal(f"{self.family} has no {name!r}.", f"{suggest(name, known)} {usage}")
        raise refusal(f"{self.family} does not take this set of arguments.", usage)

    def _standard_argument(self, name: str, form: tuple[str, ...]) -> Argument:
        """Take a standard argument as it was given, or work it out from those that were."""
        if name in self._given:
            return self._given[name]
        formula = self.forms[form][name]
        if self.listed:  # only another name for it
            return Argument(name, self._given[formula].values, self.listed)
        given = self._formula_values()
        if formula in given:
            return Argument(name, (given[formula],))
        return Argument(name, (parse(formula).substitute(given),))

    def _formula_values(self) -> dict[str, Expression]:
        """Give what the names in `forms` stand for."""
        return {each.name: each.values[0] for each in self._given.values()}

    def _range_of(self, name: str) -> Range:
        """Give an argument's range. Another name for a standard argument has the same one."""
        for formulas in self.forms.values():
            for standard, formula in formulas.items():
                if formula == name:
                    return self.ranges[standard]
        return self.ranges.get(name, POSITIVE)

    # Arguments

    def given_arguments(self) -> list[Argument]:
        """List the arguments as the user gave them."""
        return list(self._given.values())

    def argument(self, name: str) -> Expression:
        """Give a standard argument that is a single expression."""
        (expression,) = self._standard[name].values
        return expression

    def list_argument(self, name: str) -> tuple[Expression, ...]:
        """Give a standard argument that is a list."""
        return self._standard[name].values

    def expressions(self) -> list[Expression]:
        """List the expressions of all the standard arguments, in order."""
        return [value for argument in self._standard.values() for value in argument.values]

    def sums(self) -> list[Expression]:
        """List the expressions that must equal 1."""
        return []

    def check(self, values: Values) -> None:
        """Refuse an argument that is out of range, among those that have a value."""
        # The given arguments come first, so that a message names what the user wrote.
        for name, argument in (self._given | self._standard).items():
            allowed = self._range_of(name)
            for expression in filter(values.has, argument.values):
                allowed.check(f"{self.family} {name}", expression, values)

    def unsigned_arguments(self) -> list[Expression]:
        """List the arguments whose ranges hold every positive number, and no negative one."""
        arguments = (self._given | self._standard).values() if self.ranges_only else []
        return [
            expression
            for argument in arguments
            if self._range_of(argument.name) in (POSITIVE, NON_NEGATIVE)
            for expression in argument.values
        ]

    def specially_ruled(self) -> list[Expression]:
        """List the standard arguments that may be invalid although they are positive."""
        plain = self.unsigned_arguments()
        return [expression for expression in self.expressions() if expression not in plain]

    # Structure, of which the solvers take advantage

    @property
    def constant_rate(self) -> Expression | None:
        """The hazard rate, if the law is memoryless. Only the exponential has one."""
        return None

    @property
    def fixed_time(self) -> Expression | None:
        """The time, if the law is deterministic."""
        return None

    def gamma_mixture(self, value: Callable[[Expression], T]) -> list[GammaPart[T]] | None:
        """Write the law as a mixture of gamma laws, if it is one, in the numbers of `value`."""
        return None

    # Numbers

    def distribution(self, values: Values) -> Distribution:
        """Give the law at these values of the parameters."""
        standard, scale = self.standardised([float(values(each)) for each in self.expressions()])
        return standard.rescaled(scale)

    def standardised(self, numbers: Sequence[float]) -> tuple[Distribution, float]:
        """Give a distribution and the scale that stretches it to this law.

        `numbers` are the values of `expressions()`. Settings that differ only in scale then share
        one distribution, and a sweep integrates it once. A scale of 1 is always correct.
        """
        from scipy import stats

        number_of = dict(zip(self.expressions(), numbers, strict=True))
        mixture = self.gamma_mixture(number_of.__getitem__)
        if mixture is None:
            raise NotImplementedError(f"{self.family} must define standardised or gamma_mixture")
        parts = [
            Part(stats.gamma, (shape,), scale=1 / rate, weight=weight)
            for weight, shape, rate in mixture
            if weight
        ]
        return Continuous(tuple(parts)), 1.0

    def notes(self, numbers: Sequence[float]) -> list[str]:
        """List what a user should know of the law at these values of `expressions()`."""
        return []

    # Formulas

    def closed_forms(self, formulas: Formulas) -> ClosedForms:
        """Give the formulas that the law has, in the symbols of `formulas`."""
        mixture = self.gamma_mixture(lambda expression: _in_sympy(expression, formulas))
        return ClosedForms() if mixture is None else gamma_mixture_forms(mixture)

    def symbolic_arguments(self, formulas: Formulas) -> list[sympy.Expr]:
        """Give `expressions()` in SymPy, for a subclass's `closed_forms`."""
        return [_in_sympy(expression, formulas) for expression in self.expressions()]

    # The mean

    def mean_expression(self, values: Values) -> Expression:
        """Give the mean: as the user wrote it, or else as its number at these values."""
        if "mean" in self._given:
            return self._given["mean"].values[0]
        return parse(self.distribution(values).mean())

    def with_mean(self, mean: Expression, values: Values) -> Law:
        """Give the law of the same family that has this mean and, if it has a scale, this shape."""
        for form in self.forms:
            if "mean" in form:
                kept = {name: self.argument(name) for name in form if name != "mean"}
                return type(self)(mean=mean, **kept)
        return self.stretched(parse(f"({mean})/{self.distribution(values).mean()!r}"))

    def stretched(self, factor: Expression) -> Law:
        """Give the law of `factor` times the time. Only a law with no `mean=` form needs this."""
        problem = f"the {self.title} law cannot be given another mean."
        raise refusal(problem, "Use a law that takes mean=…, such as gamma or weibull.")

    # Text

    def first_format(self, values: Values) -> int:
        """Give the first version of the file format whose reader takes this law."""
        for name, argument in self._given.items():
            # In format 1, an argument under another name cannot be 0.
            numbers = map(values, filter(values.has, argument.values))
            if name not in self.ranges and not all(numbers):
                return 2
        return self.since_format

    def as_text(self) -> str:
        """Write the law for a file, or refuse if the text would not read back as this law."""
        return str(self)

    def __str__(self) -> str:
        return f"{self.family}({', '.join(map(str, self._given.values()))})"

    def __repr__(self) -> str:
        return str(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and str(self) == str(other)

    def __hash__(self) -> int:
        return hash(str(self))


def _in_sympy(expression: Expression, formulas: Formulas) -> sympy.Expr:
    """Give an argument as a SymPy expression, with the definitions of parameters put in."""
    from rpgt.numerics.to_sympy import to_sympy

    return to_sympy(formulas.value(expression))
