"""SymPy expressions in the field's notation, such as 2w/(2w + 5λ) and g*′(λ).

A general clock appears in a formula as undefined functions: g is its density, `g_bar` its survival
function and `g*` its Laplace transform. SymPy finds each `_print_<Class>` method by its name.
"""

from __future__ import annotations

import re

import sympy
from sympy.core.function import AppliedUndef, UndefinedFunction
from sympy.printing.latex import LatexPrinter
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from rpgt.notation.symbols import Math, raised, typeset

#: Holds the place of a transform's star while products are rewritten.
_STAR = "\ue000"
#: SymPy's ordering is slow, so a sum of more terms than this keeps the order that it has.
_SORT_UP_TO = 500
#: A higher derivative is written with its order, as in g⁽⁴⁾.
_MOST_PRIMES = 3
_DIGITS = re.compile("[0-9]+")
_TWO_DIGITS = re.compile("[0-9]{2}")
_WHOLE_POWER = re.compile(r"\*\*([0-9]+)")
#: The 5* of 5*λ, unless dropping the star would make a number (5e3) or a longer name.
_COEFFICIENT = re.compile(r"(?<![\w.^,/])([0-9]+)\*(?=[^\WeE0-9]|\()")


def terms(expr: sympy.Expr) -> list[sympy.Expr]:
    """List the terms of a sum in the order of handwriting: 1 - p·q, not -p·q + 1."""
    if expr.has(sympy.Integral):
        # SymPy would put terms in order by their values, and so work out every integral.
        found = sorted(sympy.Add.make_args(expr), key=lambda term: term.has(sympy.Integral))
    elif len(expr.args) <= _SORT_UP_TO:
        found = _in_natural_order(expr)
    else:
        found = list(sympy.Add.make_args(expr))
    return sorted(found, key=lambda term: (_has_minus_sign(term), not term.is_Number))


def _in_natural_order(expr: sympy.Expr) -> list[sympy.Expr]:
    """List the terms in SymPy's order, but with λ₂ before λ₁₀."""
    symbols = expr.atoms(sympy.Symbol)
    if not any(_TWO_DIGITS.search(symbol.name) for symbol in symbols) or expr.has(sympy.Subs):
        return list(expr.as_ordered_terms())
    padded = {each: sympy.Symbol(_DIGITS.sub(_padded, each.name) + each.name) for each in symbols}
    terms = {term.xreplace(padded): term for term in sympy.Add.make_args(expr)}
    ordered = sympy.Add(*terms, evaluate=False).as_ordered_terms()
    return [terms[term] for term in ordered]


def _padded(digits: re.Match[str]) -> str:
    """Give a number within a name a fixed length."""
    return digits[0].zfill(8) + " "


def _has_minus_sign(term: sympy.Expr) -> bool:
    """Tell whether a term's numeric coefficient is negative."""
    coefficient, _ = term.as_coeff_Mul()
    return bool(coefficient.is_negative)


def _unstarred(name: str) -> str:
    """Give a function's name without the one or two stars of its transform."""
    return name.removesuffix("*").removesuffix("*")


class _Notation:
    """What the two printers share: the order of terms, and derivatives written with primes."""

    def applied(self, function: UndefinedFunction, order: int, argument: sympy.Expr) -> str:
        """Write a clock's function, or its derivative of some order, at an argument."""
        raise NotImplementedError

    def _as_ordered_terms(self, expr: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        return terms(expr)

    def _print_Derivative(self, expr: sympy.Derivative) -> str:
        if not isinstance(expr.expr, AppliedUndef):
            # A report may have given the function a short name. SymPy then writes d/dx.
            return str(super()._print_Derivative(expr))  # type: ignore[misc]
        return self.applied(expr.expr.func, expr.derivative_count, expr.expr.args[0])

    def _print_Subs(self, expr: sympy.Subs) -> str:
        # This is how SymPy holds a derivative at a point that is not a lone symbol.
        derivative = expr.expr
        return self.applied(derivative.expr.func, derivative.derivative_count, expr.point[0])


class _Text(_Notation, StrPrinter):
    """Unicode text, but with * and ** for products and powers, which `text` then rewrites."""

    def applied(self, function: UndefinedFunction, order: int, argument: sympy.Expr) -> str:
        name = function.__name__
        stem = typeset(_unstarred(name)).text
        star = _STAR * (len(name) - len(_unstarred(name)))
        primes = "′" * order if order <= _MOST_PRIMES else raised(f"({order})")
        return f"{stem}{star}{primes}({self._print(argument)})"

    def _print_Symbol(self, expr: sympy.Symbol) -> str:
        return typeset(expr.name).text.replace("*", _STAR)

    def _print_Function(self, expr: sympy.Function) -> str:
        if isinstance(expr, AppliedUndef):
            return self.applied(expr.func, 0, expr.args[0])
        printed: str = super()._print_Function(expr)
        return printed.replace("gamma(", "Γ(").replace("upperΓ", "Γ")

    def _print_Sum(self, expr: sympy.Sum) -> str:
        index, first, last = map(self._print, expr.limits[0])
        return f"Σ({self._print(expr.function)} for {index} = {first} to {last})"

    def _print_Integral(self, expr: sympy.Integral) -> str:
        printed = self._print(expr.function)
        for variable, low, high in (map(self._print, limits) for limits in expr.limits):
            printed = f"∫({printed} d{variable}, {low} to {high})"
        return str(printed)

    def _print_Infinity(self, expr: sympy.Expr) -> str:
        return "inf"


class _Latex(_Notation, LatexPrinter):
    """LaTeX, with no surrounding dollar signs."""

    def applied(self, function: UndefinedFunction, order: int, argument: sympy.Expr) -> str:
        name = function.__name__
        written = typeset(_unstarred(name).removesuffix("_bar")).latex
        if name.endswith("_bar"):
            written = rf"\overline{{{written}}}"
        if "'" in written or "^" in written:
            # To TeX a prime is a superscript too, and a second superscript needs a group.
            written = f"{{{written}}}"
        star = name.removeprefix(_unstarred(name))
        primes = r"\prime" * order if order <= _MOST_PRIMES else f"({order})"
        if star or primes:
            written += f"^{{{star}{primes}}}"
        return f"{written}({self._print(argument)})"

    def _print_Symbol(self, expr: sympy.Symbol, style: str = "plain") -> str:
        return typeset(expr.name).latex

    def _print_Function(self, expr: sympy.Function, exp: str | None = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return str(super()._print_Function(expr, exp))
        written = self.applied(expr.func, 0, expr.args[0])
        return written if exp is None else _bracketed_power(written, exp)

    def _print_Mul(self, expr: sympy.Mul) -> str:
        """Set a sum of fractions beside a fraction, where it keeps its size, and not within it."""
        tall = tall_factors(expr)
        if not tall:
            return str(super()._print_Mul(expr))
        rest = sympy.Mul(*(factor for factor in expr.args if factor not in tall))
        lead = {sympy.S.One: "", sympy.S.NegativeOne: "- "}.get(rest)
        if lead is None:
            lead = (
                f"\\left({self._print(rest)}\\right) " if rest.is_Add else f"{self._print(rest)} "
            )
        return lead + " ".join(map(self._bracketed, tall))

    def _bracketed(self, factor: sympy.Expr) -> str:
        """Write a whole power of a sum, also a negative one, with brackets."""
        base, power = factor.as_base_exp()
        return rf"\left({self._print(base)}\right)" + ("" if power == 1 else f"^{{{power}}}")

    def _print_Pow(self, expr: sympy.Pow) -> str:
        if tall_factors(expr):
            return self._bracketed(expr)
        if _needs_brackets(expr.base) and expr.exp.is_Integer and expr.exp > 1:
            return _bracketed_power(self._print(expr.base), str(expr.exp))
        return str(super()._print_Pow(expr))

    def _print_ExpBase(self, expr: sympy.Expr, exp: str | None = None) -> str:
        """Write e^{-(λ + μ)t}, where SymPy has t·(-λ - μ)."""
        factors = sympy.Mul.make_args(expr.args[0])
        negated = [part for part in factors if part.is_Add and all(map(_has_minus_sign, part.args))]
        if len(negated) != 1 or exp is not None:
            return str(super()._print_ExpBase(expr, exp))
        exponent = f"-({self._print(-negated[0])})"
        rest = sympy.Mul(*(part for part in factors if part not in negated))
        if rest != 1:
            exponent += self.parenthesize(rest, PRECEDENCE["Mul"])
        return f"e^{{{exponent}}}"


def tall_factors(product: sympy.Expr) -> list[sympy.Expr]:
    """List the factors of a fraction that are sums of fractions, or whole powers of such sums."""
    if not _is_fraction(product):
        return []
    powers = ((factor, *factor.as_base_exp()) for factor in sympy.Mul.make_args(product))
    tall = (each for each, base, power in powers if power.is_Integer and _has_fraction(base))
    return sorted(tall, key=lambda factor: factor.is_Pow)


def _is_fraction(product: sympy.Expr) -> bool:
    """Tell whether a product has a denominator that is not a number."""
    factors = sympy.Mul.make_args(product)
    return any(each.is_Pow and each.exp.is_Integer and each.exp < 0 for each in factors)


def _has_fraction(total: sympy.Expr) -> bool:
    """Tell whether a sum has a fraction among its terms, or within their brackets."""
    return bool(total.is_Add) and any(
        _is_fraction(term) or any(map(_has_fraction, sympy.Mul.make_args(term)))
        for term in total.args
    )


def _needs_brackets(base: sympy.Expr) -> bool:
    """Tell whether an exponent would run into the base's own superscript or argument."""
    if isinstance(base, AppliedUndef | sympy.Derivative | sympy.Subs):
        return True
    if not base.is_Symbol or base.name.startswith("E["):
        return False
    return "^" in base.name or "'" in base.name


def _bracketed_power(base: str, exponent: str) -> str:
    """Write [base]^exponent in LaTeX."""
    return rf"\left[{base}\right]^{{{exponent}}}"


def text(expr: sympy.Expr) -> str:
    """Write a formula as Unicode text.

    Examples
    --------
    >>> rate, w = sympy.symbols("lambda w")
    >>> text(1 - 5 * rate**2 * w)
    '1 - 5λ²·w'
    """
    printed: str = _Text().doprint(expr)
    printed = _WHOLE_POWER.sub(lambda power: raised(power[1]), printed)
    printed = printed.replace("**", "^")
    printed = _COEFFICIENT.sub(r"\1", printed)
    return printed.replace("*", "·").replace(_STAR, "*")


def latex(expr: sympy.Expr) -> str:
    """Write a formula in LaTeX."""
    return str(_Latex({"ln_notation": True}).doprint(expr))


def formula(expr: sympy.Expr) -> Math:
    """Write a formula in both ways."""
    return Math(text(expr), latex(expr))
