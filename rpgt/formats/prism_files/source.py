"""The parts of a PRISM file that stormpy does not hand over: its rewards, labels and comments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rpgt.errors import brief, listing, refusal, suggest
from rpgt.formats.reading import Failed
from rpgt.model.system import STATUSES

_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "’": "'", "‘": "'", "\xa0": " ", "→": "->"})
_LABEL = re.compile(r'\blabel\s*"(\w+)"\s*=([^;]*);')
_REWARDS = re.compile(r'(?<!")\brewards\b\s*(?:"(\w+)")?(.*?)\bendrewards\b', re.DOTALL)
_ITEM = re.compile(r"\s*(?:\[\s*(\w*)\s*\])?(.*)", re.DOTALL)
_TYPE = re.compile(r'(?<!")\b(i?(?:po)?mdp|ctmdp|(?:po)?pta|smg|nondeterministic)\b|\A\s*(ma)\b')
# The comments that `export` writes.
_MEASURE = re.compile(r'^// (.*): R\{"(\w+)"\}=\?', re.MULTILINE)
_RENAMED = re.compile(r"^const double (\w+).*; // the parameter (\S+)", re.MULTILINE)
_PROFIT = re.compile(r"^// profit = (.*)", re.MULTILINE)


class RewardText(NamedTuple):
    """One line of a reward structure."""

    reward: str
    action: str | None
    guard: str
    amount: str


class Source:
    """The text of a file."""

    def __init__(self, text: str) -> None:
        text = text.translate(_TYPOGRAPHY)
        #: The text with no comments. Every line keeps its number.
        self.code = re.sub("//.*", "", text)
        self.labels: dict[str, str] = dict(_LABEL.findall(self.code))
        #: If `export` wrote it: the measure of each reward structure, and the changed names.
        self.measures = {name: _unescaped(measure) for measure, name in _MEASURE.findall(text)}
        self.parameters = {name: _unescaped(own) for name, own in _RENAMED.findall(text)}
        self.is_export = "time" in self.measures and self.labels.keys() >= set(STATUSES)
        profit = _PROFIT.search(text)
        self.profit = _unescaped(profit[1]) if profit else None

    def require_chain(self) -> None:
        """Refuse, by its name, a kind of model that is no Markov chain."""
        remedy = "rpgt reads Markov chains: the file must start with ctmc or dtmc."
        if not re.search(r"\b(ctmc|dtmc|stochastic|probabilistic)\b", self.code):
            if other := _TYPE.search(self.code):
                raise refusal(f"the model's type is {other[0].strip()}.", remedy)
            raise refusal("it names no type, so PRISM takes it as an mdp.", remedy)
        if re.search(r"\bendsystem\b", self.code):
            remedy = "Remove it. Modules then synchronise on the actions that they share."
            raise refusal("system ... endsystem is not read.", remedy)
        if unbounded := re.search(r"(\w+)\s*:\s*(int|clock)\b", self.code):
            problem = f"the variable {unbounded[1]} has no range."
            raise refusal(problem, "Give it one, such as [0..10].")

    def rewards(self) -> Iterator[RewardText]:
        """Split up the reward structures. One with no name has its number, as in PRISM."""
        for number, (name, body) in enumerate(_REWARDS.findall(self.code), 1):
            for line in filter(str.strip, body.split(";")):
                item = _ITEM.fullmatch(line)
                assert item is not None
                # Each ? in the guard has a colon of its own.
                parts = item[2].split(":")
                cut = next(k for k in range(1, len(parts)) if "".join(parts[:k]).count("?") < k)
                guard, amount = ":".join(parts[:cut]), ":".join(parts[cut:])
                yield RewardText(name or str(number), item[1], guard, amount)

    def statuses(self, failed: Failed) -> dict[str, str]:
        """Give the condition for each status but up."""
        if failed is not None:
            return {"failed": self._condition(failed)}
        if "failed" not in self.labels:
            known = f" Its labels are {listing(self.labels)}." if self.labels else ""
            raise refusal(
                f'no state is failed, since there is no label "failed".{known}',
                'Give a label or a condition, as in --failed "x=0" (failed="x=0" in Python).',
            )
        wanted = ("failed", "idle", "reduced") if self.is_export else ("failed",)
        return {status: self.labels[status] for status in wanted}

    def _condition(self, failed: Failed) -> str:
        """Write `failed` in the variables: some labels or conditions, of which any may hold."""
        is_list = isinstance(failed, Iterable) and not isinstance(failed, str)
        text = ",".join(map(str, failed)) if is_list else str(failed)  # type: ignore[arg-type]
        if ";" in text or "//" in text:
            raise refusal(f"{brief(text)} is not a condition.", "Write it as x=0.", "failed")
        parts = [""]
        for piece in text.translate(_TYPOGRAPHY).split(","):
            parts[-1] += piece
            if parts[-1].count("(") > parts[-1].count(")"):
                parts[-1] += ","
            else:
                parts.append("")
        named = (f'"{each}"' if each in self.labels else each for each in map(str.strip, parts))
        conditions = [re.sub(r'"([^"]*)"', self._label, each) for each in named if each]
        return " | ".join(f"({each})" for each in conditions) or "false"

    def _label(self, found: re.Match[str]) -> str:
        """Give the condition of a label in quotes."""
        if found[1] not in self.labels:
            remedy = suggest(found[1], self.labels)
            raise refusal(f"there is no label {found[0]}.", remedy, "failed")
        return f"({self.labels[found[1]]})"


def _unescaped(text: str) -> str:
    """Read the escapes in a comment, which is in ASCII."""
    escape = r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U000[0-9a-f]{5})"
    return re.sub(escape, lambda found: chr(int(found[1][1:], 16)), text.strip())
