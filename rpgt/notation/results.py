"""What all results share: they print themselves, in a terminal or a notebook, and give data."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, TypeVar

from rpgt.errors import suggest
from rpgt.notation.document import Block, Heading
from rpgt.notation.writers import as_html, as_text

K = TypeVar("K")
V = TypeVar("V")


class Printable:
    """A result that can be printed. A subclass defines `_blocks`, `_data` and `_heading`."""

    #: The heading of its section in a report.
    _heading: ClassVar[str] = ""
    #: The model's name.
    name: str = ""
    #: How the result was found, where that matters, and any caveat.
    notes: tuple[str, ...] = ()

    def _blocks(self) -> list[Block]:
        """Give its tables, equations and paragraphs, without its name and notes."""
        raise NotImplementedError

    def _data(self) -> dict[str, object]:
        """Give the entries of `to_dict`, without its notes."""
        raise NotImplementedError

    def _page(self, *more: Block) -> list[Block]:
        """Give all that is printed: its name, its blocks, any `more`, and its notes."""
        page: list[Block] = []
        if self.name:
            page.append(Heading(self.name))
        page += self._blocks()
        page += more
        page += [f"Note: {note}" for note in self.notes]
        return page

    def to_dict(self) -> dict[str, Any]:
        """Give the result as plain data, as `--json` prints it.

        Returns
        -------
        dict
            It holds only what JSON can. Infinity is "inf", and a missing number is None.
        """
        entries = self._data() | {"notes": self.notes}
        return {key: plain_data(value) for key, value in entries.items()}

    def to_excel(self, path: str | os.PathLike[str]) -> None:
        """Write the result's tables as an Excel workbook, with every digit of each number.

        Parameters
        ----------
        path : str or path
            A name that ends in .xlsx.

        Raises
        ------
        ModelError
            If the result has no table, or the file cannot be written.
        """
        # openpyxl is slow to load, and most runs do not need it.
        from rpgt.notation.writers.saving import suffix_of, write_file
        from rpgt.notation.writers.xlsx import result_sheets, workbook_bytes

        suffix_of(path, "a workbook", ("xlsx",))
        blocks = [*self._sheet_blocks(), *(f"Note: {note}" for note in self.notes)]
        write_file(path, workbook_bytes(result_sheets(self.name, blocks)))

    def _sheet_blocks(self) -> list[Block]:
        """Give the blocks for a workbook, which has room for more than is printed."""
        return self._blocks()

    def __str__(self) -> str:
        return as_text(self._page())

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str | None:
        """Show the result in a notebook."""
        return as_html(self._page())


class Result(Printable, Mapping[K, V]):
    """A printable result that is also a read-only mapping."""

    _values: Mapping[K, V]

    def __getitem__(self, key: K) -> V:
        return self._values[self._key(key)]

    def __contains__(self, key: object) -> bool:
        return key in self._values or self._respaced(key) is not None

    def _key(self, key: K) -> K:
        """Give a key as the result spells it, or raise KeyError."""
        if key in self._values:
            return key
        if (known := self._respaced(key)) is None:
            raise KeyError(f"the result has no {key!r}. {suggest(key, self._values)}")
        return known

    def _respaced(self, key: object) -> K | None:
        """Find a name such as "reliability(2 * T)" whose arguments are spaced in another way."""
        if not isinstance(key, str) or not key.endswith(")"):
            return None
        wanted = "".join(key.split())
        return next((each for each in self._values if "".join(str(each).split()) == wanted), None)

    def __iter__(self) -> Iterator[K]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)


def blocks_of(result: Printable) -> list[Block]:
    """Give a result's tables, equations and paragraphs, without its name and notes."""
    return result._blocks()


def heading_of(result: Printable) -> str:
    """Give the heading of a result's section in a report: its own, or else its class's name."""
    return result._heading or type(result).__name__


def plain_data(value: object) -> object:
    """Convert a value to what JSON can hold. A formula or a Decimal becomes its text."""
    if isinstance(value, Mapping):
        return {str(key): plain_data(item) for key, item in value.items()}
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return plain_data(value.tolist())
    if isinstance(value, list | tuple):
        return [plain_data(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    if isinstance(value, str | int | float | None):
        return value
    return str(value)
