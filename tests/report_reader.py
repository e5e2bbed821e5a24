"""Reads a Markdown report as a person would, and works out its equations from its own tables."""

import re
from collections import defaultdict

import sympy
from sympy.parsing.sympy_parser import implicit_multiplication, parse_expr, standard_transformations

BRACES = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
SYMBOL = re.compile(
    rf"(?:\\mathrm{BRACES}|\\[A-Za-z]+|[A-Za-z])\s*'*(?:_{BRACES})?"
    rf"(?:\^(?=\{{(?:\\mathrm\{{)?\(){BRACES})?"
)
LAYOUT = re.compile(r"\\(?:begin|end)\{aligned\}|\\quad|\\\\|&|\\left|\\right|\\displaystyle")


def name_of(latex):
    return re.sub(r"\s", "", latex)


class Report:
    def __init__(self, path):
        text = path.read_text(encoding="utf-8")
        #: Each symbol in the numerical tables, with every value that it is given.
        self.values = defaultdict(list)
        for symbol, value in re.findall(r"\$([^$=]+) = ([^$=]+)\$", text.split("Numerical res")[1]):
            number = value.replace(r"\infty", "inf").replace(r" \times 10^{", "e").rstrip("}")
            self.values[name_of(symbol)].append(float(number))
        #: Each symbol that the two methods define, with every definition.
        self.definitions = defaultdict(list)
        methods = text.split(" The regenerative point graphical")[1].split(" Particular case")[0]
        for equation in self._equations(methods):
            left, *sides = equation.split("=")
            if "(" not in SYMBOL.sub("", left):  # not a renewal equation
                # A factor is given as paths of states, and then as probabilities.
                self.definitions[name_of(left)].append(sides[min(1, len(sides) - 1)])

    @staticmethod
    def _equations(text):
        equations = []
        for display in re.findall(r"\$\$\n(.*?)\n\\tag\{\d+\}\n\$\$", text, re.DOTALL):
            for line in display.split(" \\\\\n"):
                line = LAYOUT.sub(" ", line).replace("{}", "").strip()
                if line.startswith(("+", "-", "=")):
                    equations[-1] += line
                else:
                    equations.append(line)
        return equations

    def value(self, name):
        (meaning,) = self.values.get(name, []) or self.definitions[name][:1]
        return meaning if isinstance(meaning, float) else self.work_out(meaning)

    def work_out(self, latex):
        values = {}

        def placeholder(match):
            key = f"x{len(values)}"
            values[key] = sympy.Float(self.value(name_of(match[0])))
            return f" {key} "

        text = SYMBOL.sub(placeholder, latex.replace(r"\frac", "@"))
        while "@" in text:
            text = re.sub(rf"@({BRACES})({BRACES})", r"(\1/\2)", text)
        text = text.translate(str.maketrans("{}[]", "()()")).replace("^", "**")
        rules = (*standard_transformations, implicit_multiplication)
        return float(parse_expr(text, values, rules))
